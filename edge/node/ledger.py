"""Numbers events, stamps records, and lets no event out before it is on disk. No I/O."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Protocol

from edge.journal.writer import MAX_WAITING_RECORDS
from edge.link.formats.events import Entry, Event
from edge.link.sending.outbox import Outbox, Pending
from edge.node.past import Past, Record, Stamp


class Disk(Protocol):
    durable: int  # the highest ticket that is safe

    def append(self, record: Record, *, hurry: bool = True) -> int:
        """Returns its ticket, without waiting."""


class Ledger:
    def __init__(
        self, node: int, past: Past, disk: Disk, now: float, *, boot: str, new_journal: int
    ) -> None:
        """`now` is the monotonic time of this `boot`; `new_journal` is random, of 24 bits."""
        self.node = node
        self.outbox = Outbox(new_journal if past.journal is None else past.journal)
        self.ticket = 0  # of the latest record that anything waits for
        self.next_casualty = past.next_casualty
        self._disk, self._boot = disk, boot
        self._next_event = past.next_event
        self._unsaved: deque[tuple[int, Pending]] = deque(maxlen=MAX_WAITING_RECORDS)
        last = past.latest or Stamp(0, 0.0, boot, now, 0)
        same_boot = last.boot == boot and last.uptime_s <= now
        self._serial, self.era = last.serial, last.era + (not same_boot)
        self._offset_s = last.clock_s - (last.uptime_s if same_boot else now)
        for number, (stamp, entry) in sorted(past.events.items()):
            if number not in past.confirmed:
                entry = replace(entry, age_is_minimum=stamp.era != self.era)
                self.outbox.add(Pending(entry, now - self.age_s(stamp, now)))

    def age_s(self, stamp: Stamp, now: float) -> float:
        return self.clock_s(now) - stamp.clock_s

    def clock_s(self, now: float) -> float:
        return now + self._offset_s

    def write(self, now: float, members: list[Record], events: Sequence[Event] = ()) -> list[Entry]:
        """One record, so that a change and the event that tells of it survive together or not."""
        entries = [
            Entry(self.node, self.outbox.journal, number, event.encode())
            for number, event in enumerate(events, self._next_event)
        ]
        self._next_event += len(entries)
        bodies = [[entry.number, entry.body.hex()] for entry in entries]
        self.ticket = self._disk.append(self.stamped(now, members=members, events=bodies))
        self._unsaved += [(self.ticket, Pending(entry, now)) for entry in entries]
        return entries

    def note_confirmed(self, now: float, entries: Sequence[Entry]) -> None:
        """In no hurry: if this is lost, the events are only sent again."""
        if entries:
            numbers = [entry.number for entry in entries]
            self._disk.append(self.stamped(now, confirmed=numbers), hurry=False)

    def release(self) -> list[Entry]:
        """Move the events that have reached the disk to the outbox, and return them."""
        released = []
        while self._unsaved and self._unsaved[0][0] <= self._disk.durable:
            _, pending = self._unsaved.popleft()
            self.outbox.add(pending)
            released.append(pending.entry)
        return released

    def unconfirmed(self) -> Iterator[Pending]:
        yield from self.outbox
        yield from (pending for _, pending in self._unsaved)

    def stamped(self, now: float, **contents: object) -> Record:
        self._serial += 1
        clock_s = round(self.clock_s(now), 2)
        return {
            "node": self.node,
            "journal": self.outbox.journal,
            "at": [self._serial, clock_s, self._boot, now, self.era],
            "next_event": self._next_event,
            "next_casualty": self.next_casualty,
            **contents,
        }
