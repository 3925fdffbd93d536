"""What one casualty's events add up to, at the node and at the far end alike. No I/O."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from edge.link.event_text import describe
from edge.link.formats.events import Entry


class Chart:
    """A correction strikes an entry out: it stays in the history, and counts for nothing."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self.entries = sorted(entries, key=lambda entry: entry.number)
        events = (entry.event for entry in self.entries)
        self.struck = {event.fields["event"] for event in events if event.kind == "correction"}

    def standing(self, *kinds: str) -> list[Entry]:
        """Oldest first."""
        return [e for e in self.entries if e.event.kind in kinds and e.number not in self.struck]

    def latest(self, field: str, *kinds: str) -> Entry | None:
        """The last entry that gives this field; of the kind of the same name, unless told."""
        entries = reversed(self.standing(*kinds or [field]))
        return next((entry for entry in entries if field in entry.event.fields), None)

    def value(self, field: str, *kinds: str) -> Any:
        entry = self.latest(field, *kinds)
        return entry and entry.event.fields[field]

    @property
    def tourniquets(self) -> list[Entry]:
        """Those still on. A second one on a limb does not restart its time."""
        on: dict[str, Entry] = {}
        for entry in self.standing("tourniquet"):
            if entry.event.fields.get("removed"):
                on.pop(entry.event.fields["limb"], None)
            else:
                on.setdefault(entry.event.fields["limb"], entry)
        return list(on.values())

    def line(self, entry: Entry) -> dict[str, Any]:
        """For a page's history, which adds the time."""
        fields = {name: value for name, value in entry.event.fields.items() if name != "strip"}
        return {
            "number": entry.number,
            "kind": entry.event.kind,
            "text": describe(entry, timed=False),
            "fields": fields,
            "struck": entry.number in self.struck,
        }


def earlier_s(entry: Entry) -> int:
    """How long before it was entered the thing was done."""
    return int(60 * entry.event.fields.get("minutes_ago", 0))


def full_identity(casualty: str, journal: int) -> str:
    """As on a tag. The journal's random name keeps it unique even if a node's number is reused."""
    return f"{casualty}.{journal:06x}"
