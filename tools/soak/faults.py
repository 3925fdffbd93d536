"""What goes wrong and when, drawn from a seed."""

from __future__ import annotations

import random
from collections.abc import Iterator
from typing import NamedTuple

from .wearable import WRAPS_AFTER_S

# The shortest and the longest of each, s.
OF_PATIENTS = {"arrest": (45, 90), "worsening": (60, 900), "entry": (0, 0), "strip asked": (0, 0)}
OF_SENSORS = {
    "unplugged": (2, 120),
    "lead-off": (5, 120),
    "damaged bytes": (5, 60),
    "reboot": (1, 4),
    "noise": (5, 120),
    "leaving": (5, 120),
}
OF_THE_LINK = {"radio outage": (20, 900), "modem unplugged": (2, 120), "far end down": (1, 300)}
LENGTHS_S = OF_PATIENTS | OF_SENSORS | OF_THE_LINK

STEADY_SENSOR = 0  # it never fails and its casualty stays, so that their counters run all the way

_QUIET_S = WRAPS_AFTER_S + 15  # at the start, until the first wraps are over
_LONGEST_GAP_S = 120  # between faults, on average
_LEAST_FAULTS = 2 * len(LENGTHS_S)
_LONGEST_SHARE = 0.1  # of a short run, for one fault
# A restart would hide a leak, so a long run has none between these shares of it, where flatness
# is measured.
UNBROKEN = (0.2, 22 / 24)
_LONG_S = 2 * 3600


class Fault(NamedTuple):
    kind: str
    sensor: int | None  # None for the link
    start_s: float
    end_s: float


def plan(seconds: float, sensors: int, chance: random.Random) -> list[Fault]:
    """By their starts. A sensor, or the link, has one at a time; all end within the run."""
    gap_s = min(_LONGEST_GAP_S, max(seconds - _QUIET_S, 1) / _LEAST_FAULTS)
    faults: list[Fault] = []
    free_s: dict[int | None, float] = {}
    start_s, kinds = float(_QUIET_S), _dealt(chance)
    while (start_s := start_s + chance.uniform(0, 2 * gap_s)) < seconds:
        kind, measured = next(kinds), UNBROKEN[0] < start_s / seconds < UNBROKEN[1]
        if kind == "far end down" and measured and seconds >= _LONG_S:
            kind = "radio outage"
        shortest_s, longest_s = LENGTHS_S[kind]
        longest_s = max(shortest_s, min(longest_s, round(seconds * _LONGEST_SHARE)))
        end_s = start_s + chance.uniform(shortest_s, longest_s)
        free = [each for each in _targets(kind, sensors) if free_s.get(each, 0) < start_s]
        if free and end_s < seconds:
            faults.append(Fault(kind, target := chance.choice(free), start_s, end_s))
            free_s[target] = end_s + 1
    return faults


def _targets(kind: str, sensors: int) -> list[int | None]:
    if kind in OF_THE_LINK:
        return [None]
    return [each for each in range(sensors) if each != STEADY_SENSOR or kind in OF_PATIENTS]


def _dealt(chance: random.Random) -> Iterator[str]:
    """Like cards, so that even a short run has one of each."""
    while True:
        yield from chance.sample(list(LENGTHS_S), len(LENGTHS_S))
