"""A status frame has no room for the rhythm, so its changes travel as events."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from edge.link.formats.events import NO_RHYTHM, RHYTHMS, Entry
from edge.status import LETHAL_RHYTHMS, Quality, Status

SETTLE_S = 30  # for which a rhythm must last


class Announcer:
    """At the node. Of the ECG's rhythms only AF is sent; the lethal ones are alarms."""

    def __init__(self) -> None:
        self.told = self._latest = {"rhythm": NO_RHYTHM}
        self._lasted_s = self._wrong_s = 0

    def news(self, status: Status) -> dict[str, str] | None:
        """Call once a second. Gives an event's fields."""
        name, source = str(status.rhythm), str(status.rhythm_source)
        is_sent = name in RHYTHMS and (source == "pulse" or name == "af")
        now = {"rhythm": name, "source": source} if is_sent else {"rhythm": NO_RHYTHM}
        if status.rhythm not in (None, "noisy"):  # which only pause the count
            self._lasted_s = self._lasted_s + 1 if now == self._latest else 0
            self._latest = now
        self._wrong_s = 0 if now == self.told else self._wrong_s + 1
        if self.told != now == self._latest and self._lasted_s >= SETTLE_S:
            self.told, self._wrong_s = now, 0
        elif self._wrong_s >= 2 * SETTLE_S and self.told["rhythm"] != NO_RHYTHM:
            self._lasted_s = 0
            self.told = {"rhythm": NO_RHYTHM}  # It is gone, and nothing has settled in its place.
        else:
            return None
        return self.told


def heard_rhythm(told: Mapping[str, Any] | None, quality: str, alarms: Any) -> dict[str, Any]:
    """A status's two fields, by the last event. They hold only beside a good signal."""
    if (
        not told
        or told["rhythm"] == NO_RHYTHM
        or quality != Quality.GOOD
        or LETHAL_RHYTHMS & {*alarms}
    ):
        return {"rhythm": None, "rhythm_source": None}
    return {"rhythm": told["rhythm"], "rhythm_source": told.get("source")}


class HeardRhythms:
    """At a far end that keeps no database."""

    def __init__(self) -> None:
        self._journals: dict[int, int] = {}  # by node
        self._latest: dict[str, Entry] = {}

    def note(self, entry: Entry) -> None:
        self._journals[entry.node] = entry.journal
        before = self._latest.get(entry.casualty, entry)
        is_newer = entry.journal != before.journal or entry.number >= before.number
        if entry.event.kind == "rhythm" and is_newer:
            self._latest[entry.casualty] = entry

    def added_to(self, status: Status) -> Status:
        entry = self._latest.get(status.casualty)
        if entry is None or entry.journal != self._journals[entry.node]:
            return status
        return replace(status, **heard_rhythm(entry.event.fields, status.quality, status.alarms))
