"""What the node said, beside the truth. Only counts are kept, lest the soak itself should grow."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from edge.journal.folder import Folder, journal_paths
from edge.link.receiving.file_store import stored_events
from edge.node.past import Past
from edge.status import LETHAL_RHYTHMS

from .wearable import Wearable

SETTLED_S = 30  # after a change, from which the heart rate must be the new one
TOLERANCE = 0.1  # of the true rate, which itself swings with breathing
AROUND_WRAP_S = 10

_GONE_S = 10  # after which a sensor that is unplugged must give no rate
_EXAMPLES = 3
# An exception that was caught, a queue that overflowed or a disk that failed: none is planned.
_TROUBLE = re.compile("software fault|being lost|Too many events|Cannot write|packet counters")


@dataclass
class Rates:
    judged: int = 0  # seconds
    missing: int = 0
    wrong: int = 0
    wraps: int = 0  # of a bridge's sequence number, in a signal that could be judged
    spoilt_by_wraps: int = 0  # seconds
    arrests: int = 0
    silent_arrests: int = 0
    examples: list[str] = field(default_factory=list)
    _wrapped_s: dict[Wearable, float] = field(default_factory=dict)
    _alarmed: set[Wearable] = field(default_factory=set)

    def judge(self, now: float, worn: Wearable, rate: int | None, alarms: tuple[str, ...]) -> None:
        if worn.fault == "arrest" and LETHAL_RHYTHMS.intersection(alarms):
            self._alarmed.add(worn)
        elif worn.fault == "unplugged" and rate is not None and now - worn.changed_s > _GONE_S:
            self._note_wrong(now, worn, f"{rate} while unplugged")
        elif _is_steady(now, worn):
            self.judged += 1
            truth = worn.condition.heart_rate
            if rate is None:
                self.missing += 1
            elif abs(rate - truth) > TOLERANCE * truth:
                self._note_wrong(now, worn, f"{rate} for {truth:.0f}")
            else:
                return
            self.spoilt_by_wraps += now - self._wrapped_s.get(worn, -math.inf) <= AROUND_WRAP_S

    def note_wrap(self, now: float, worn: Wearable) -> None:
        if _is_steady(now, worn):
            self.wraps += 1
            self._wrapped_s[worn] = now

    def end_arrest(self, now: float, worn: Wearable) -> None:
        self.arrests += 1
        if worn not in self._alarmed:
            self.silent_arrests += 1
            self._note(now, worn, f"no alarm in {worn.condition.rhythm}")
        self._alarmed.discard(worn)

    def _note_wrong(self, now: float, worn: Wearable, words: str) -> None:
        self.wrong += 1
        self._note(now, worn, words)

    def _note(self, now: float, worn: Wearable, words: str) -> None:
        if len(self.examples) < _EXAMPLES:
            self.examples.append(f"{worn.casualty} at {now:.0f} s: {words}")


def _is_steady(now: float, worn: Wearable) -> bool:
    """An uneven rhythm has no one true rate."""
    even = worn.condition.rhythm == "sinus" and not worn.condition.ventricular_ectopics
    return even and worn.fault in (None, "worsening") and now - worn.changed_s >= SETTLED_S


@dataclass
class Troubles:
    """What either end has warned of, and no fault of the soak's should cause."""

    count: int = 0
    first: str = ""

    def note(self, now: float, message: str) -> None:
        if _TROUBLE.search(message):
            self.add(now, message)

    def add(self, now: float, message: str) -> None:
        self.count += 1
        self.first = self.first or f"at {now:.0f} s: {message}"


class Events:
    """Follows each event, as a JSON line, from the node's output to the far end's."""

    def __init__(self) -> None:
        self.made = 0
        self.spurious = 0  # shown twice, altered, or never made
        self._entered: set[str] = set()
        self._on_their_way: dict[str, tuple[float, dict[str, Any]]] = {}
        self._delays_s: list[float] = []

    @property
    def waiting(self) -> int:
        return len(self._on_their_way.keys() | self._entered)

    def note_entered(self, line: Mapping[str, Any]) -> None:
        """The medic has been told that it is saved."""
        self._entered.add(line["id"])

    def note_made(self, now: float, line: Mapping[str, Any]) -> None:
        self.made += 1
        self._on_their_way[line["id"]] = now, _ageless(line)

    def note_heard(self, now: float, line: Mapping[str, Any]) -> None:
        self._entered.discard(line["id"])
        made_s, made = self._on_their_way.pop(line["id"], (now, None))
        self.spurious += made != _ageless(line)
        self._delays_s.append(now - made_s)

    def take_delays_s(self) -> list[float]:
        delays_s, self._delays_s = self._delays_s, []
        return delays_s


def _ageless(line: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in line.items() if not name.startswith("age_")}


def disagreements(node_state: Path, far_state: Path) -> int:
    """Events that the node has seen confirmed but the far end has not on disk, or the reverse."""
    (journal,) = journal_paths(node_state)
    past = Past.of(Folder(journal).events.documents())
    made = {entry.number: entry.body for _, entry in past.events.values()}
    stored = {entry.number: entry.body for entry, _ in stored_events(far_state)}
    numbers = past.confirmed | stored.keys()
    return sum(number not in made or made[number] != stored.get(number) for number in numbers)
