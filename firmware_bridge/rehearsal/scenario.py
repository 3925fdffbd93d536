"""What a scenario says: patients, what befalls their sensors, and what must follow."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from edge.samples import Samples
from firmware_bridge.simulator import Condition

# Each fault's settings, with their defaults.
FAULTS: dict[str, dict[str, float | bool]] = {
    "lead-off": {},
    "motion": {"mv": 1.0},
    "mains": {"mv": 1.0, "hz": 50},
    "drop": {"share": 0.001},
    "flip": {"share": 0.001},
    "stall": {},
    "burst": {},
    "flood": {},
    "drift": {"percent": -7.0},
    "unplug": {"renamed": False},
    "reboot": {},
}
VITALS = ("heart_rate", "resp_rate", "spo2")
WORDS = ("priority", "quality", "rhythm")


@dataclass(frozen=True)
class Fault:
    kind: str
    at_s: float
    for_s: float = math.inf
    settings: Mapping[str, Any] = field(default_factory=dict)

    def covers(self, time_s: float) -> bool:
        return self.at_s <= time_s < self.at_s + self.for_s


@dataclass(frozen=True, kw_only=True)
class Expectation:
    """It must come true by `from_s` + `within_s`, and then stay true up to `until_s`."""

    from_s: float
    within_s: float = 0.0
    until_s: float = 0.0
    ranges: Mapping[str, tuple[float, float] | None] = field(default_factory=dict)  # None: no value
    or_none: bool = False  # a vital that is not given passes too
    words: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # any one of them
    alarms: tuple[str, ...] = ()
    no_alarms: tuple[str, ...] = ()

    def is_met_by(self, status: Mapping[str, Any]) -> bool:
        alarms = set(status["alarms"])
        return (
            all(self._in_range(status[name], span) for name, span in self.ranges.items())
            and all(status[name] in choices for name, choices in self.words.items())
            and alarms.issuperset(self.alarms)
            and alarms.isdisjoint(self.no_alarms)
        )

    def __str__(self) -> str:
        alternative = " or none" if self.or_none else ""
        parts = [
            *(
                f"{name} {span[0]:g}-{span[1]:g}{alternative}" if span else f"no {name}"
                for name, span in self.ranges.items()
            ),
            *(f"{name} {' or '.join(choices)}" for name, choices in self.words.items()),
            *(f"alarm {alarm}" for alarm in self.alarms),
            *(f"no {alarm}" for alarm in self.no_alarms),
        ]
        within = f" within {self.within_s:g} s of" if self.within_s else " from"
        until = f" until {self.until_s:g} s" if self.until_s else ""
        return f"{', '.join(parts)}{within} {self.from_s:g} s{until}"

    def _in_range(self, value: float | None, span: tuple[float, float] | None) -> bool:
        if value is None or span is None:
            return value is None and (span is None or self.or_none)
        return span[0] <= value <= span[1]


@dataclass(frozen=True, kw_only=True)
class Patient:
    kind: str
    seed: int
    signal: Samples | tuple[Condition, ...]  # a recording, or a script for the simulator
    faults: tuple[Fault, ...] = ()
    expectations: tuple[Expectation, ...] = ()
    most_lost_samples: int | None = None


@dataclass(frozen=True)
class Scenario:
    name: str
    seconds: float
    patients: tuple[Patient, ...]
