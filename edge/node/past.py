"""What a journal's records add up to (docs/reference/journal.md). No I/O and no clock."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from edge.link.formats.events import Entry

Record = dict[str, Any]


class Stamp(NamedTuple):
    """When a record was made."""

    serial: int  # rises with every record and checkpoint; it alone gives their order
    clock_s: float  # the node's own, which runs on across restarts
    boot: str
    uptime_s: float  # the monotonic time of that boot
    era: int  # how many times the node has been off for an unknown time


@dataclass
class Past:
    node: int = 0
    journal: int | None = None
    latest: Stamp | None = None
    next_event: int = 0
    next_casualty: int = 1
    members: dict[int, tuple[Stamp, Record]] = field(default_factory=dict)
    events: dict[int, tuple[Stamp, Entry]] = field(default_factory=dict)
    confirmed: set[int] = field(default_factory=set)

    @classmethod
    def of(cls, records: Iterable[Record], checkpoint: Record | None = None) -> Past:
        """Each record stands alone, so any may be missing or come twice."""
        past = cls()
        for record in records:
            past._add(record)
        if checkpoint:
            past._add(checkpoint)
        return past

    def _add(self, record: Record) -> None:
        stamp = Stamp(*record["at"])
        self.node, self.journal = record["node"], record["journal"]
        self.latest = max(stamp, self.latest or stamp)
        self.next_event = max(self.next_event, record["next_event"])
        self.next_casualty = max(self.next_casualty, record["next_casualty"])
        self.confirmed.update(record.get("confirmed", ()))
        for number, body in record.get("events", ()):
            entry = Entry(self.node, record["journal"], number, bytes.fromhex(body), None)
            self.events[number] = stamp, entry
        for saved in record.get("members", ()):
            if stamp >= self.members.get(saved["number"], (stamp,))[0]:
                self.members[saved["number"]] = stamp, saved
