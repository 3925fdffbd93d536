"""What a node and the station share of an upload over IP (docs/ip-link.md)."""

from __future__ import annotations

import hmac

from edge.link.keys import NodeKey

VERSION = 1
PATH = "/api/uplink"
SCHEME = "Node"  # of the Authorization header: "Node 3 TAG"
ANSWER_HEADER = "Answer-Tag"
MAX_BYTES = 4_000_000
MAX_EVENTS = 200
FRESH_S = 5.0  # of a status; uploads come every second


def upload_tag(key: NodeKey, body: bytes) -> str:
    """Its first byte is no packet's, so neither can pass for the other."""
    return hmac.digest(key.uplink.mac, b"upload " + body, "sha256").hex()


def answer_tag(key: NodeKey, of_upload: str, body: bytes) -> str:
    """Binds the answer to its upload, so that an old one confirms nothing."""
    return hmac.digest(key.downlink.mac, b"upload " + of_upload.encode() + body, "sha256").hex()
