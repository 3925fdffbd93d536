"""Which bytes of which events one link sends next. No I/O and no clock.

A set of an event's bytes is an integer with a bit for each.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from edge.link.formats.contents import Piece
from edge.link.sending.outbox import Outbox, Pending

_REPEAT_AFTER_S = (0, 20, 60, 180, 600, 1800, 3600)  # each time that no reply has come
_OLDEST_FIRST_EVERY = 6  # frames, so that urgent events starve no others
_FRAMES_REMEMBERED = 32
_LEAST_PIECE_BYTES = 8
_SHORT_BYTES = 36


@dataclass
class _Progress:
    heard: int = 0  # by the far end, which may yet forget them
    sent: int = 0  # in this round
    rounds: int = 0  # since the last reply
    due_s: float = -math.inf


_UNTOUCHED = _Progress()


class Backlog:
    def __init__(self, outbox: Outbox, *, encrypted: bool) -> None:
        self._outbox = outbox
        self._encrypted = encrypted
        self._progress: dict[int, _Progress] = {}
        self._flights: deque[tuple[int, list[Piece]]] = deque(maxlen=_FRAMES_REMEMBERED)
        self._frames = 0

    @property
    def awaits_reply(self) -> bool:
        return any(number in self._outbox for number in self._progress)

    def take(self, now: float, counter: int, room: int, reply_within_s: float) -> list[Piece]:
        """The pieces for the packet with this counter, in `room` bytes."""
        pieces: list[Piece] = []
        for pending in self._queue(now):
            if room < _LEAST_PIECE_BYTES:
                break
            while piece := self._next_piece(pending, now, room, first=not pieces):
                pieces.append(piece)
                room -= len(piece.encode())
                if self._note_sent(pending, piece, now + reply_within_s):
                    break
        if pieces:
            self._frames += 1
            self._flights.append((counter, pieces))
        return pieces

    def note_reply(self, frames_heard: Sequence[int]) -> None:
        """Whatever a reply does not mention was lost, and is due at once."""
        heard = {number: progress.heard for number, progress in self._progress.items()}
        for counter, pieces in self._flights:
            for piece in pieces if counter in frames_heard else ():
                heard[piece.number] = heard.get(piece.number, 0) | _bytes_of(piece)
        self._flights.clear()
        self._progress = {
            number: _Progress(heard[number])
            for pending in self._outbox
            # All heard, yet unconfirmed: the far end has restarted, or could not store it.
            if 0 < heard.get(number := pending.entry.number, 0) < _whole(pending)
        }

    def _queue(self, now: float) -> list[Pending]:
        if len(self._progress) > len(self._outbox):  # another link has had them confirmed
            self._progress = {n: p for n, p in self._progress.items() if n in self._outbox}
        oldest_first = self._frames % _OLDEST_FIRST_EVERY == _OLDEST_FIRST_EVERY - 1
        ranked = []
        for pending in self._outbox:
            entry = pending.entry
            progress = self._progress.get(entry.number, _UNTOUCHED)
            if progress.due_s <= now and (self._encrypted or not pending.private):
                urgency = 0 if oldest_first else entry.event.urgency
                ranked.append((urgency + progress.rounds, entry.number, pending))
        return [pending for *_, pending in sorted(ranked)]

    def _next_piece(self, pending: Pending, now: float, room: int, *, first: bool) -> Piece | None:
        entry = pending.entry
        progress = self._progress.get(entry.number, _UNTOUCHED)
        left = _whole(pending) & ~(progress.heard | progress.sent)
        start = _lowest(left)
        stop = start + _lowest(~(left >> start))
        age_s = max(0, round(now - pending.made_s))
        last = stop == len(entry.body)
        piece = Piece(
            entry.number, start, entry.body[start:stop], last, age_s, entry.age_is_minimum
        )
        size = len(piece.encode())
        if size <= room:
            return piece
        fits = len(piece.data) - (size - room)
        # A short event waits for a frame that holds it whole, so that it depends on no other.
        if fits < 1 or (not first and (fits < _LEAST_PIECE_BYTES or size <= _SHORT_BYTES)):
            return None
        return piece._replace(data=piece.data[:fits], last=False)

    def _note_sent(self, pending: Pending, piece: Piece, reply_by_s: float) -> bool:
        """True if that ends the event's round."""
        progress = self._progress.setdefault(piece.number, _Progress())
        progress.sent |= _bytes_of(piece)
        if progress.sent | progress.heard != _whole(pending):
            return False
        progress.due_s = (
            reply_by_s + _REPEAT_AFTER_S[min(progress.rounds, len(_REPEAT_AFTER_S) - 1)]
        )
        progress.sent, progress.rounds, pending.sent = 0, progress.rounds + 1, True
        return True


def _whole(pending: Pending) -> int:
    return (1 << len(pending.entry.body)) - 1


def _bytes_of(piece: Piece) -> int:
    return (1 << len(piece.data)) - 1 << piece.offset


def _lowest(bits: int) -> int:
    return (bits & -bits).bit_length() - 1
