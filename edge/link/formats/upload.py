"""What a node and the station share of an upload over IP (docs/reference/http.md)."""

from __future__ import annotations

import hmac
from dataclasses import dataclass
from typing import Any

from edge.journal.folder import SIGNALS, VITALS, Position
from edge.link.formats.reply import Message
from edge.link.keys import NodeKey

VERSION = 1
PATH = "/api/uplink"
SCHEME = "Node"  # of the Authorization header: "Node 3 TAG"
ANSWER_HEADER = "Answer-Tag"
MAX_BYTES = 4_000_000
MAX_EVENTS = 200
FRESH_S = 5.0  # of a status; uploads come every second


@dataclass(frozen=True)
class Answer:
    counter: int  # the highest that the station has had from this node
    stored: list[int]  # numbers of events
    messages: list[Message]
    reached: dict[str, Position]  # by series of the journal


def read_answer(document: Any) -> Answer:
    """Raises ValueError. The tag vouches for the station's key, and not for its release."""
    try:
        return Answer(
            _count(document["counter"]),
            list(map(_count, document["stored"])),
            [
                Message(_count(number), _count(kind), _count(casualty), bytes.fromhex(payload))
                for number, kind, casualty, payload in document["messages"]
            ],
            {series: Position(*map(_count, document[series])) for series in (VITALS, SIGNALS)},
        )
    except (KeyError, TypeError) as error:
        raise ValueError("a field is missing, or of another type") from error


def _count(value: object) -> int:
    if type(value) is not int or not 0 <= value < 2**32:
        raise ValueError("a number is out of range")
    return value


def upload_tag(key: NodeKey, body: bytes) -> str:
    """Its first byte is no packet's, so neither can pass for the other."""
    return hmac.digest(key.uplink.mac, b"upload " + body, "sha256").hex()


def answer_tag(key: NodeKey, of_upload: str, body: bytes) -> str:
    """Binds the answer to its upload, so that an old one confirms nothing."""
    return hmac.digest(key.downlink.mac, b"upload " + of_upload.encode() + body, "sha256").hex()
