"""The events that a node has on disk, and that the far end has not yet confirmed. No I/O."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from edge.link.budget import OUTBOX_EVENTS
from edge.link.formats.events import KINDS, Entry


@dataclass
class Pending:
    entry: Entry
    made_s: float  # on the caller's clock
    sent: bool = False  # in full, at least once in this run

    @property
    def private(self) -> bool:
        schema = KINDS.get(self.entry.event.kind)
        return schema is None or schema.private

    def aged(self, now: float) -> Entry:
        return replace(self.entry, age_s=max(0, round(now - self.made_s)))


class Outbox:
    """Shared by all of a node's links: a confirmation on one serves them all."""

    def __init__(self, journal: int) -> None:
        self.journal = journal
        self.set_aside = 0  # for want of room; they wait in the journal for the next start
        self._pending: dict[int, Pending] = {}

    def __iter__(self) -> Iterator[Pending]:
        return iter(self._pending.values())

    def __len__(self) -> int:
        return len(self._pending)

    def __contains__(self, number: int) -> bool:
        return number in self._pending

    def add(self, pending: Pending) -> None:
        if len(self._pending) >= OUTBOX_EVENTS:
            # Only a link that never answers gets this far, and it has repeated the oldest most.
            del self._pending[next(iter(self._pending))]
            self.set_aside += 1
        self._pending[pending.entry.number] = pending

    def confirm(self, journal: int, runs: Sequence[range]) -> list[Entry]:
        """Returns those that were still pending."""
        if journal != self.journal or not runs:
            return []
        numbers = [n for n in self._pending if any(n in run for run in runs)]
        return [self._pending.pop(number).entry for number in numbers]
