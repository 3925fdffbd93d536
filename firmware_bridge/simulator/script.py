"""What happens to a simulated patient, and when."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from edge.errors import EdgeError

RHYTHMS = ("sinus", "af", "vt", "vf", "asystole")

_RANGES = {
    "start_s": (0, 1e9),
    "ramp_s": (0, 1e9),
    "heart_rate": (20, 250),
    "ventricular_ectopics": (0, 0.5),
    "atrial_ectopics": (0, 0.5),
    "noise_mv": (0, 10),
    "mains_mv": (0, 10),
}
_GRADUAL = ("heart_rate", "resp_rate", "spo2", "noise_mv", "mains_mv")


@dataclass(frozen=True, kw_only=True)
class Condition:
    """A patient's state from `start_s` until the next condition starts."""

    start_s: float = 0.0
    ramp_s: float = 0.0  # rates, SpO2, noise and hum take this long to reach their new values
    heart_rate: float = 75.0  # a minute; without meaning in VF and asystole
    resp_rate: float = 15.0  # a minute; 0 is apnoea
    spo2: float | None = 98.0  # %; None when the oximeter has no reading
    rhythm: str = "sinus"
    ventricular_ectopics: float = 0.0  # share of all beats, in sinus rhythm and AF
    atrial_ectopics: float = 0.0  # share of all beats, in sinus rhythm
    noise_mv: float = 0.0  # RMS of muscle and motion noise, above the amplifier's own
    mains_mv: float = 0.0  # amplitude of hum
    mains_hz: int = 50
    lead_off: bool = False
    pulse_shape: int | None = None  # Dawber's class, 1 to 4; None is the person's own

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if not low <= getattr(self, name) <= high:
                raise EdgeError(f"{name} must be {low:g} to {high:g}, not {getattr(self, name)}.")
        if self.resp_rate != 0 and not 4 <= self.resp_rate <= 60:
            raise EdgeError(f"resp_rate must be 4 to 60, or 0 for apnoea, not {self.resp_rate}.")
        if self.spo2 is not None and not 1 <= self.spo2 <= 100:
            raise EdgeError(f"spo2 must be 1 to 100, not {self.spo2}.")
        if self.rhythm not in RHYTHMS:
            raise EdgeError(f"rhythm must be one of {', '.join(RHYTHMS)}, not {self.rhythm!r}.")
        if self.ventricular_ectopics + self.atrial_ectopics > 0.5:
            raise EdgeError("The two shares of ectopic beats must add up to 0.5 at most.")
        if self.mains_hz not in (50, 60):
            raise EdgeError(f"mains_hz must be 50 or 60, not {self.mains_hz}.")
        if self.pulse_shape not in (None, 1, 2, 3, 4):
            raise EdgeError(f"pulse_shape must be 1 to 4, not {self.pulse_shape}.")

    @property
    def has_pulse(self) -> bool:
        return self.rhythm not in ("vf", "asystole")


class Script:
    """Conditions in order of time; the last holds for ever."""

    def __init__(self, conditions: Sequence[Condition]) -> None:
        self._conditions = tuple(conditions)
        self._starts = [condition.start_s for condition in conditions]
        if self._starts[:1] != [0] or any(a >= b for a, b in pairwise(self._starts)):
            raise EdgeError("A script starts at 0 s, and each condition later than the last.")
        # A ramp sets out from wherever the one before it had got to.
        self._origins = [self._conditions[0]]
        for index, start_s in enumerate(self._starts[1:]):
            self._origins.append(self._during(index, start_s))

    def at(self, time_s: float) -> Condition:
        return self._during(max(bisect_right(self._starts, time_s) - 1, 0), time_s)

    def next_change(self, time_s: float) -> float:
        """When the next condition starts; infinite after the last."""
        index = bisect_right(self._starts, time_s)
        return self._starts[index] if index < len(self._starts) else math.inf

    def _during(self, index: int, time_s: float) -> Condition:
        origin, goal = self._origins[index], self._conditions[index]
        elapsed = max(time_s - goal.start_s, 0)
        if elapsed >= goal.ramp_s:
            return goal
        between: dict[str, Any] = {}
        for name in _GRADUAL:
            old, new = getattr(origin, name), getattr(goal, name)
            # No rate lies between apnoea and breathing, nor a number between None and an SpO2.
            if (old and new) or name.endswith("_mv"):
                between[name] = old + (new - old) * elapsed / goal.ramp_s
        return replace(goal, **between)
