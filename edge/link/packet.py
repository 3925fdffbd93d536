"""The envelope of everything on air: version, kind, node, counter, body, tag (docs/packets.md)."""

from __future__ import annotations

import hmac
import struct
from dataclasses import dataclass
from enum import IntEnum, StrEnum

from edge.link.keys import Key, NodeKey

VERSION = 1
KIND_BITS = 5
TAG_BYTES = 6
MAX_PACKET_BYTES = 1024

_HEADER = struct.Struct(">BBI")
ENVELOPE_BYTES = _HEADER.size + TAG_BYTES


class Kind(IntEnum):
    """0 to 15 travel from a node; 16 to 31 are kept for the far end."""

    STATUS = 0


class Drop(StrEnum):
    """Why something from the radio was not believed."""

    BAD_FRAMING = "bad-framing"
    OVERSIZED = "oversized"
    TRUNCATED = "truncated"
    UNKNOWN_VERSION = "unknown-version"
    UNKNOWN_KIND = "unknown-kind"
    OTHER_NODE = "other-node"
    BAD_TAG = "bad-tag"
    REPLAYED = "replayed"
    BAD_BODY = "bad-body"


class PacketError(Exception):
    """The fault of a peer or of the channel, never of the caller."""

    def __init__(self, cause: Drop) -> None:
        super().__init__(cause.value)
        self.cause = cause


@dataclass(frozen=True)
class Packet:
    """A packet whose tag has been checked."""

    kind: Kind
    sender: NodeKey
    counter: int
    body: bytes


def seal(key: NodeKey, kind: Kind, counter: int, body: bytes) -> bytes:
    message = _HEADER.pack(VERSION << KIND_BITS | kind, key.node, counter) + body
    return message + _tag(key, message)


def unseal(key: Key, data: bytes) -> Packet:
    if len(data) > MAX_PACKET_BYTES:
        raise PacketError(Drop.OVERSIZED)
    if len(data) < ENVELOPE_BYTES:
        raise PacketError(Drop.TRUNCATED)
    first, node, counter = _HEADER.unpack_from(data)
    version, kind = divmod(first, 1 << KIND_BITS)
    if version != VERSION:
        raise PacketError(Drop.UNKNOWN_VERSION)
    if kind not in tuple(Kind):
        raise PacketError(Drop.UNKNOWN_KIND)
    sender = key.for_node(node)
    if sender is None or node == 0:
        raise PacketError(Drop.OTHER_NODE)
    message, tag = data[:-TAG_BYTES], data[-TAG_BYTES:]
    if not hmac.compare_digest(tag, _tag(sender, message)):
        raise PacketError(Drop.BAD_TAG)
    return Packet(Kind(kind), sender, counter, message[_HEADER.size :])


def _tag(key: NodeKey, message: bytes) -> bytes:
    return hmac.digest(key.uplink_mac_key, message, "sha256")[:TAG_BYTES]
