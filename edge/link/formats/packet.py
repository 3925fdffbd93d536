"""The envelope of a node's packets: kind, node, counter, body, tag (docs/reference/packets.md)."""

from __future__ import annotations

import hmac
import struct
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import NamedTuple

from edge.errors import MissingExtraError, import_extra
from edge.link.keys import Key, NodeKey, OneWayKeys

VERSION = 1
KIND_BITS = 5
TAG_BYTES = 6
MAX_PACKET_BYTES = 1024
FROM_FAR_END = 0x10  # a bit of the first byte

_ENCRYPTED, _INVITES, _KIND_MASK = 0x08, 0x04, 0x03
_HEADER = struct.Struct(">BBI")
_AES_BLOCK_BYTES = 16
ENVELOPE_BYTES = _HEADER.size + TAG_BYTES


class Kind(IntEnum):
    STATUS = 0
    EVENTS = 1
    MIXED = 2


class Drop(StrEnum):
    """Why something from the radio was not believed."""

    BAD_FRAMING = "bad-framing"
    OVERSIZED = "oversized"
    TRUNCATED = "truncated"
    UNKNOWN_VERSION = "unknown-version"
    UNKNOWN_KIND = "unknown-kind"
    OTHER_NODE = "other-node"
    CANNOT_DECRYPT = "cannot-decrypt"
    BAD_TAG = "bad-tag"
    REVOKED = "revoked"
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
    invites: bool = False  # the node will listen for a reply
    encrypted: bool = False


class Header(NamedTuple):
    """What a packet claims, before any key has vouched for it."""

    kind: Kind
    node: int
    counter: int


def seal(
    key: NodeKey,
    kind: Kind,
    counter: int,
    body: bytes,
    *,
    invites: bool = False,
    encrypt: bool = False,
) -> bytes:
    first = VERSION << KIND_BITS | kind | _INVITES * invites | _ENCRYPTED * encrypt
    header = _HEADER.pack(first, key.node, counter)
    return header + protect(key.uplink, header, body, encrypt=encrypt)


def read_header(data: bytes) -> Header:
    if len(data) > MAX_PACKET_BYTES:
        raise PacketError(Drop.OVERSIZED)
    if len(data) < ENVELOPE_BYTES:
        raise PacketError(Drop.TRUNCATED)
    first, node, counter = _HEADER.unpack_from(data)
    if first >> KIND_BITS != VERSION:
        raise PacketError(Drop.UNKNOWN_VERSION)
    if first & FROM_FAR_END or first & _KIND_MASK not in tuple(Kind):
        raise PacketError(Drop.UNKNOWN_KIND)
    return Header(Kind(first & _KIND_MASK), node, counter)


def unseal(key: Key, data: bytes) -> Packet:
    kind, node, counter = read_header(data)
    sender = key.for_node(node)
    if sender is None or node == 0:
        raise PacketError(Drop.OTHER_NODE)
    encrypted = bool(data[0] & _ENCRYPTED)
    body = verify(sender.uplink, data[: _HEADER.size], data[_HEADER.size :], encrypted=encrypted)
    return Packet(kind, sender, counter, body, bool(data[0] & _INVITES), encrypted)


def protect(keys: OneWayKeys, header: bytes, body: bytes, *, encrypt: bool) -> bytes:
    """The body, in clear or not, and its tag. The header ends with the node's counter."""
    tag = _tag(keys, header + body)
    return (_keystream(keys, header, tag, body) if encrypt else body) + tag


def verify(keys: OneWayKeys, header: bytes, protected: bytes, *, encrypted: bool) -> bytes:
    body, tag = protected[:-TAG_BYTES], protected[-TAG_BYTES:]
    if encrypted:
        try:
            body = _keystream(keys, header, tag, body)
        except MissingExtraError:
            raise PacketError(Drop.CANNOT_DECRYPT) from None
    if not hmac.compare_digest(tag, _tag(keys, header + body)):
        raise PacketError(Drop.BAD_TAG)
    return body


def require_cipher() -> None:
    """Raises the error that says how to install it."""
    import_extra("cryptography.hazmat.primitives.ciphers", "encrypt")


def _tag(keys: OneWayKeys, message: bytes) -> bytes:
    return hmac.digest(keys.mac, message, "sha256")[:TAG_BYTES]


def _keystream(keys: OneWayKeys, header: bytes, tag: bytes, data: bytes) -> bytes:
    """AES-CTR. The tag is in the nonce (SIV), so even a counter used twice repeats no nonce."""
    ciphers = import_extra("cryptography.hazmat.primitives.ciphers", "encrypt")
    first_block = (header[-_HEADER.size :] + tag).ljust(_AES_BLOCK_BYTES, b"\0")
    cipher = ciphers.Cipher(ciphers.algorithms.AES(keys.cipher), ciphers.modes.CTR(first_block))
    return bytes(cipher.encryptor().update(data))
