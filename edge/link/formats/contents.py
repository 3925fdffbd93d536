"""What a node's packet holds: statuses, pieces of events, and ECG (docs/reference/packets.md)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from edge.link.formats.events import MAX_EVENT_BYTES
from edge.link.formats.packet import Kind
from edge.link.formats.status_frame import MAX_CASUALTY
from edge.link.formats.wire import Reader, require, varint, with_length

JOURNAL_BYTES = 3
MIXED_OVERHEAD_BYTES = 4  # at most: the lengths of two sections

_MORE, _CONTINUES = 1, 2


class Piece(NamedTuple):
    """Part of an event, placed by byte, so that links of any frame size can share the work."""

    number: int
    offset: int
    data: bytes
    last: bool
    age_s: int = 0  # these two travel only with the first piece
    age_is_minimum: bool = False

    def encode(self) -> bytes:
        form = len(self.data) << 2 | _CONTINUES * (self.offset > 0) | _MORE * (not self.last)
        where = self.offset or self.age_s << 1 | self.age_is_minimum
        return varint(self.number) + varint(form) + varint(where) + self.data


class Chunk(NamedTuple):
    """A stretch of one casualty's streamed ECG."""

    casualty: int
    end_s: int  # on that casualty's clock
    strip: bytes

    def encode(self) -> bytes:
        return varint(self.casualty) + varint(self.end_s) + with_length(self.strip)


@dataclass(frozen=True)
class Contents:
    statuses: bytes = b""  # a status body
    journal: int = 0
    pieces: Sequence[Piece] = ()
    chunks: Sequence[Chunk] = ()

    def encode(self) -> tuple[Kind, bytes]:
        events = b"".join(piece.encode() for piece in self.pieces)
        events = events and self.journal.to_bytes(JOURNAL_BYTES, "big") + events
        if not self.chunks and not (events and self.statuses):
            return (Kind.EVENTS, events) if events else (Kind.STATUS, self.statuses)
        ecg = b"".join(chunk.encode() for chunk in self.chunks)
        return Kind.MIXED, with_length(self.statuses) + with_length(events) + ecg


def decode_contents(kind: Kind, body: bytes) -> Contents:
    require(body)
    if kind is Kind.STATUS:
        return Contents(body)
    reader = Reader(body)
    statuses = reader.with_length() if kind is Kind.MIXED else b""
    events = Reader(reader.with_length() if kind is Kind.MIXED else reader.rest())
    journal = events.integer(JOURNAL_BYTES) if events.left else 0
    pieces, chunks = [], []
    while events.left:
        pieces.append(_read_piece(events))
    while reader.left:
        chunks.append(Chunk(reader.varint(), reader.varint(), reader.with_length()))
        require(1 <= chunks[-1].casualty <= MAX_CASUALTY)
    return Contents(statuses, journal, pieces, chunks)


def _read_piece(reader: Reader) -> Piece:
    number, form, where = reader.varint(), reader.varint(), reader.varint()
    data, last = reader.take(form >> 2), not form & _MORE
    require(data)
    if not form & _CONTINUES:
        return Piece(number, 0, data, last, where >> 1, bool(where & 1))
    require(0 < where <= MAX_EVENT_BYTES - len(data))
    return Piece(number, where, data, last)
