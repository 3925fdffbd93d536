"""A node's end of one link: frames out, replies in. No I/O and no clock."""

from __future__ import annotations

import math
import random
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from edge.errors import Notice
from edge.link.budget import DEFAULT_DUTY, LEAST_EVENT_BYTES, Budget
from edge.link.formats import ax25
from edge.link.formats.contents import JOURNAL_BYTES, MIXED_OVERHEAD_BYTES, Contents, Piece
from edge.link.formats.events import Entry
from edge.link.formats.packet import ENVELOPE_BYTES, Drop, PacketError, read_header, seal
from edge.link.formats.reply import Message, is_from_far_end, open_reply
from edge.link.formats.status_frame import casualties_that_fit, encode_statuses, packet_bytes
from edge.link.keys import NodeKey
from edge.link.sending.access import SILENT_AFTER, Access
from edge.link.sending.backlog import Backlog
from edge.link.sending.outbox import Outbox
from edge.link.sending.scheduler import Scheduler
from edge.link.sending.streaming import Streamer, Tape
from edge.status import Status

IDENTIFY_EVERY_S = 600

_INVITE_EVERY_S = 60  # where the far end could not otherwise get a word in
_LONGEST_UNINVITING_S = 120
_FRESH_FRAMES = 64  # a reply that echoes an older counter gives no slot and no message
_BEHIND = Notice(
    "The far end has heard higher packet counters than this node has used: it has lost its state "
    "directory, or another node has the same key. It carries on above them."
)


class Counters(Protocol):
    def take(self) -> int | None:
        """A number higher than any before; None if there is none just now."""

    def pass_over(self, counter: int) -> bool: ...


@dataclass(frozen=True)
class Options:
    callsign: str = ax25.DEFAULT_CALLSIGN
    encrypt: bool = False
    stream: bool = True  # ECG, where there is room
    nodes: int = 1  # known to share the channel
    trust: Path | None = None  # the station's certificate, or that of its authority


@dataclass
class Heard:
    confirmed: list[Entry] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)  # the same one may come many times
    notices: list[Notice] = field(default_factory=list)


class Sender:
    def __init__(
        self,
        key: NodeKey,
        budget: Budget,
        counters: Counters,
        outbox: Outbox,
        tapes: Mapping[int, Tape],
        options: Options,
        chance: random.Random,
    ) -> None:
        self.budget = budget
        self.dropped: Counter[Drop] = Counter()
        self.replied_s: float | None = None  # when the far end was last heard
        self._key, self._counters, self._outbox, self._options = key, counters, outbox, options
        self._access = Access(chance, options.nodes)
        self._scheduler = Scheduler()
        self._backlog = Backlog(outbox, encrypted=options.encrypt)
        self._streamer = Streamer(tapes)
        self._header = ax25.ui_header(options.callsign) if budget.profile.ax25 else b""
        self._identifies = options.callsign != ax25.DEFAULT_CALLSIGN and not self._header
        self._recent: deque[int] = deque(maxlen=_FRESH_FRAMES)
        self._status_owed, self._status_twice = True, False
        self._identified_s = self._invited_s = -math.inf

    def due(self, now: float) -> bool:
        return self._access.may_send(now)

    def mode(self, now: float) -> str:
        if self._access.in_slots(now):
            return "slots"
        return "alone" if self._access.nodes(now) == 1 else "random"

    def frame(self, now: float, statuses: Sequence[Status]) -> bytes | None:
        """What to hand to the modem now, if anything. Call only when `due`."""
        if statuses and len(statuses) != self.budget.patients:
            self.budget = replace(self.budget, patients=len(statuses))
        must_have_status = bool(statuses) and (
            self._status_owed or (self._scheduler.has_new_p1(statuses) and not self._status_twice)
        )
        if self._recent and not must_have_status and self._must_identify(now):
            return self._identify(now)
        if not (statuses or self._outbox) or (counter := self._counters.take()) is None:
            return None
        contents = self._fill(now, counter, statuses, must_have_status)
        kind, body = contents.encode()
        if not body:
            return None
        invites, encrypt = self._invites(now, contents), self._options.encrypt
        packet = seal(self._key, kind, counter, body, invites=invites, encrypt=encrypt)
        self._recent.append(counter)
        self._status_twice = must_have_status and not self._status_owed
        self._status_owed = not contents.statuses
        self._invited_s = now if invites else self._invited_s
        self._access.note_sent(now, self.budget, len(packet), invited=invites)
        return self._header + packet

    def hear(self, now: float, payload: bytes | Drop, heard: Heard) -> None:
        """Take anything at all from the radio, and add what it says to `heard`."""
        try:
            if isinstance(payload, Drop):
                raise PacketError(payload)
            data = ax25.unwrap(payload)
            if is_from_far_end(data):
                self._hear_far_end(now, data, heard)
            elif not ax25.is_identification(data):
                header = read_header(data)
                if header.node != self._key.node:
                    own = self._recent[-1] if self._recent else 0
                    self._access.note_neighbour(now, self.budget, header, own)
        except PacketError as error:
            self.dropped[error.cause] += 1

    def _hear_far_end(self, now: float, data: bytes, heard: Heard) -> None:
        schedule, reply = open_reply(self._key, data)
        if reply:
            heard.confirmed += self._outbox.confirm(reply.journal, reply.stored)
            if self._counters.pass_over(reply.echo):
                heard.notices.append(_BEHIND)
        if reply and self._recent and reply.echo >= self._recent[0]:
            self.replied_s = now
            self._backlog.note_reply(reply.frames)
            self._access.note_reply(now, schedule, reply.slot)
            heard.messages += [reply.message] if reply.message else []
        elif schedule:
            self._access.note_beacon_for_others(now, self.budget, schedule)

    def _fill(
        self, now: float, counter: int, statuses: Sequence[Status], must_have_status: bool
    ) -> Contents:
        budget, journal = self.budget, self._outbox.journal
        size = budget.profile.frame_bytes if self.mode(now) == "alone" else budget.slot_bytes
        seats = min(len(statuses), casualties_that_fit(size))
        room = size - packet_bytes(seats) - MIXED_OVERHEAD_BYTES
        pieces: list[Piece] = []
        if room >= LEAST_EVENT_BYTES:
            pieces = self._pieces(now, counter, room, size)
        elif budget.carries_events and not must_have_status:
            pieces = self._pieces(now, counter, size - ENVELOPE_BYTES, size)
            if pieces:
                return Contents(journal=journal, pieces=pieces)
        if not statuses:
            return Contents(journal=journal, pieces=pieces)
        room -= sum(len(piece.encode()) for piece in pieces) + JOURNAL_BYTES * bool(pieces)
        body = encode_statuses(self._scheduler.take_frame(now, statuses, seats))
        interval_s = self._interval_s(now, size)
        if not self._options.stream or not budget.ecg_bytes_per_s(size, interval_s):
            return Contents(body, journal, pieces)
        delay_s = budget.profile.airtime_s(size) + budget.reply_room_s
        return Contents(body, journal, pieces, self._streamer.take(room, interval_s, delay_s))

    def _pieces(self, now: float, counter: int, room: int, size: int) -> list[Piece]:
        reply_within_s = self.budget.profile.airtime_s(size) + self.budget.reply_room_s
        if self._access.in_slots(now):
            reply_within_s = self._access.period_s
        return self._backlog.take(now, counter, room - JOURNAL_BYTES, reply_within_s)

    def _interval_s(self, now: float, size: int) -> float:
        """Between full frames, as a rule."""
        by_duty = self.budget.interval_after(size)
        if self._access.in_slots(now):
            return math.ceil(by_duty / self._access.period_s) * self._access.period_s
        nodes = self._access.nodes(now)
        return max(by_duty, (nodes > 1) * 3 * nodes * self.budget.profile.airtime_s(size))

    def _invites(self, now: float, contents: Contents) -> bool:
        """Listening costs airtime, so a node that gets no replies asks for them less often."""
        waiting = bool(contents.pieces) or self._backlog.awaits_reply
        if self._access.in_slots(now):
            return waiting
        since_s, unanswered = now - self._invited_s, self._access.unanswered
        if waiting:
            return unanswered < SILENT_AFTER or since_s >= min(
                8 * unanswered, _LONGEST_UNINVITING_S
            )
        crowded = self.budget.duty > DEFAULT_DUTY or self._access.nodes(now) > 1
        return crowded and since_s >= _INVITE_EVERY_S

    def _must_identify(self, now: float) -> bool:
        # Early by two turns: the next may be owed to a status.
        turn_s = self._interval_s(now, self.budget.profile.frame_bytes) + self.budget.reply_room_s
        return self._identifies and now + 2.5 * turn_s - self._identified_s >= IDENTIFY_EVERY_S

    def _identify(self, now: float) -> bytes:
        text = ax25.identification(self._options.callsign)
        self._identified_s, self._status_owed = now, True
        self._access.note_sent(now, self.budget, len(text), invited=False)
        return text
