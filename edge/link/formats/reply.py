"""The far end's reply to one node, or its beacon with one for each (docs/reference/packets.md).

Each reply has its own tag under its node's key, so that no node can speak for the far end to
another. Its counter is the node's own, echoed: the far end needs none.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from edge.link.formats.contents import JOURNAL_BYTES
from edge.link.formats.packet import (
    FROM_FAR_END,
    KIND_BITS,
    MAX_PACKET_BYTES,
    TAG_BYTES,
    VERSION,
    protect,
    verify,
)
from edge.link.formats.wire import Reader, require, varint
from edge.link.keys import NodeKey

MAX_RUNS, MAX_FRAMES = 15, 7
MAX_PAYLOAD_BYTES = 20  # of a message, so that it fits the smallest named profile

_REPLY = VERSION << KIND_BITS | FROM_FAR_END
_BEACON = _REPLY | 1
_SCHEDULE = struct.Struct(">HHBB")
_STEPS_PER_S = 20
_ADDRESS = struct.Struct(">BBI")
_ENCRYPTED = _HAS_MESSAGE = 0x80
_CALL_SIGN = 0  # in place of a node's number

REPLY_OVERHEAD_BYTES = _ADDRESS.size + TAG_BYTES
BEACON_HEADER_BYTES = 1 + _SCHEDULE.size


class MessageKind(IntEnum):
    STRIP = 0  # its payload is the most bytes to spend, as a varint; 0 is lossless
    DESTINATION = 1  # its payload is the hospital's name, in UTF-8


class Message(NamedTuple):
    """From the far end to a node, which answers it with a `receipt` event."""

    id: int  # 32 random bits
    kind: int
    casualty: int
    payload: bytes = b""


class Schedule(NamedTuple):
    """A cycle is the beacon's frames, a slot for each node, and an open slot for newcomers."""

    wait_s: float  # from the end of this frame to the first node's slot
    slot_s: float
    nodes: int
    beacon_frames: int

    @property
    def period_s(self) -> float:
        return (self.beacon_frames + self.nodes + 1) * self.slot_s


@dataclass(frozen=True)
class Reply:
    echo: int  # the highest counter believed from this node
    slot: int | None = None  # in a beacon, and only there
    journal: int = 0
    stored: Sequence[range] = ()  # numbers of events that are safe at the far end
    frames: Sequence[int] = ()  # counters of packets heard, whose events are not yet whole
    message: Message | None = None

    def encode(self) -> bytes:
        counts = _HAS_MESSAGE * bool(self.message) | len(self.frames) << 4 | len(self.stored)
        parts = [bytes([counts] if self.slot is None else [self.slot, counts])]
        if self.stored:
            parts.append(self.journal.to_bytes(JOURNAL_BYTES, "big"))
        parts += [varint(run.start) + varint(len(run) - 1) for run in self.stored]
        parts += [varint(self.echo - counter) for counter in self.frames]
        if message := self.message:
            parts += [message.id.to_bytes(4, "big"), bytes([message.kind])]
            parts += [varint(message.casualty), message.payload]
        return b"".join(parts)

    @property
    def size(self) -> int:
        return REPLY_OVERHEAD_BYTES + len(self.encode())

    def cut_to(self, room: int) -> Reply:
        """Whatever is left out is only sent again."""
        reply = self
        while reply.size > min(room, REPLY_OVERHEAD_BYTES + _ENCRYPTED - 1):
            if len(reply.stored) > max(len(reply.frames), 1):
                reply = replace(reply, stored=reply.stored[:-1])
            elif reply.frames:
                reply = replace(reply, frames=reply.frames[:-1])
            elif reply.message:
                reply = replace(reply, message=None)
            else:
                return replace(reply, stored=())
        return reply


class Addressed(NamedTuple):
    key: NodeKey
    reply: Reply
    encrypt: bool = False


def call_sign_entry(text: bytes) -> bytes:
    return bytes([_CALL_SIGN, len(text)]) + text if text else b""


def seal_replies(replies: Sequence[Addressed], schedule: Schedule | None = None) -> bytes:
    head = bytes([_REPLY])
    if schedule:
        steps = (min(round(seconds * _STEPS_PER_S), 0xFFFF) for seconds in schedule[:2])
        head = bytes([_BEACON]) + _SCHEDULE.pack(*steps, *schedule[2:])
    parts = [head]
    for key, reply, encrypt in replies:
        body = reply.encode()
        address = _ADDRESS.pack(key.node, len(body) | _ENCRYPTED * encrypt, reply.echo)
        parts += [address, protect(key.downlink, head + address, body, encrypt=encrypt)]
    return b"".join(parts)


def is_from_far_end(data: bytes) -> bool:
    return len(data) <= MAX_PACKET_BYTES and data[:1] in (bytes([_REPLY]), bytes([_BEACON]))


def open_reply(key: NodeKey, data: bytes) -> tuple[Schedule | None, Reply | None]:
    """The schedule is vouched for only if a reply to this node comes with it."""
    reader, schedule = Reader(data), None
    if reader.integer() == _BEACON:
        wait, slot, nodes, frames = _SCHEDULE.unpack(reader.take(_SCHEDULE.size))
        schedule = Schedule(wait / _STEPS_PER_S, slot / _STEPS_PER_S, nodes, frames)
        require(slot and nodes and frames)
    head = data[: len(data) - reader.left]
    require(reader.left)
    while reader.left:
        node, form = reader.take(2)
        if node == _CALL_SIGN:
            reader.take(form)
            continue
        echo, protected = reader.integer(4), reader.take(form % _ENCRYPTED + TAG_BYTES)
        if node == key.node:
            header = head + _ADDRESS.pack(node, form, echo)
            body = verify(key.downlink, header, protected, encrypted=form >= _ENCRYPTED)
            return schedule, _decode(Reader(body), echo, schedule)
    return schedule, None


def _decode(reader: Reader, echo: int, schedule: Schedule | None) -> Reply:
    slot = None
    if schedule:
        slot = reader.integer()
        require(slot < schedule.nodes)  # a later one would lie on the next beacon
    counts = reader.integer()
    journal = reader.integer(JOURNAL_BYTES) if counts & MAX_RUNS else 0
    runs = [(reader.varint(), reader.varint()) for _ in range(counts & MAX_RUNS)]
    frames = tuple(echo - reader.varint() for _ in range(counts >> 4 & MAX_FRAMES))
    message = None
    if counts & _HAS_MESSAGE:
        message = Message(reader.integer(4), reader.integer(), reader.varint(), reader.rest())
    require(not reader.left)
    stored = tuple(range(first, first + more + 1) for first, more in runs)
    return Reply(echo, slot, journal, stored, frames, message)
