"""What only a person can tell."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import Any

from edge.errors import EdgeError
from edge.status import Priority
from edge.triage.age import Age
from edge.triage.inputs import INPUTS, Choice, YesNo


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """One look, or one tap of it. What is None keeps its earlier answer.

    `edge.triage.INPUTS` has the question and range of each field. An impossible value raises
    EdgeError.
    """

    priority: Priority | None = None  # overrides the protocol; UNKNOWN withdraws an override
    age: Age | float | str | None = None  # years, or a band
    catastrophic_bleeding: bool | None = None
    walks: bool | None = None
    breathes: bool | None = None
    breathes_after_airway: bool | None = None
    breathes_after_rescue_breaths: bool | None = None
    submersion_or_smoke: bool | None = None
    pulse: bool | None = None
    slow_refill: bool | None = None
    responds: bool | None = None
    obeys: bool | None = None
    responds_to_pain: bool | None = None
    respiratory_distress: bool | None = None
    likely_to_survive: bool | None = None
    minor_injuries_only: bool | None = None
    on_oxygen: bool | None = None
    heart_rate: int | None = None
    resp_rate: int | None = None
    spo2: int | None = None
    systolic: int | None = None  # by cuff, never an estimate
    gcs: int | None = None
    temperature: float | None = None
    avpu: str | None = None

    def __post_init__(self) -> None:
        if self.priority not in (None, *Priority):
            raise EdgeError(f"priority must be {', '.join(Priority)}, not {self.priority!r}.")
        if self.age is not None:
            Age.parse(self.age)
        for name, value in self.findings().items():
            if wanted := _wanted_instead(name, value):
                raise EdgeError(f"{name} must be {wanted}, not {value!r}.")

    def findings(self) -> dict[str, Any]:
        """What was given, but for priority and age."""
        return {
            name: value
            for name, value in vars(self).items()
            if value is not None and name not in ("priority", "age")
        }


def _wanted_instead(name: str, value: Any) -> str | None:
    kind = INPUTS[name]
    if isinstance(kind, YesNo):
        return None if isinstance(value, bool) else "true or false"
    if isinstance(kind, Choice):
        return None if value in kind.choices else f"one of {', '.join(kind.choices)}"
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and kind.low <= value <= kind.high and not (kind.whole and value % 1):
        return None
    return f"a {'whole ' if kind.whole else ''}number from {kind.low} to {kind.high}"
