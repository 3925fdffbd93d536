"""How far each int8 file strays from the float network."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np

from edge.inference.answers import CLASS_KINDS, SCORES, probabilities
from edge.inference.runner import Floats

REPORT_FORMAT = 1
DEFAULT_TOLERANCE = 0.02
NEAR_TIE = 0.1  # of probability; a lead under this is no decision that rounding could spoil


@dataclass(frozen=True, kw_only=True)
class Parity:
    """Errors are in probability or, for plain values, in shares of the float output's range."""

    same_class: float | None  # share of the answers
    overturned: float | None  # share of the answers: another class, where float had no near tie
    mean_error: float
    largest_error: float

    @property
    def loss(self) -> float:
        """Probabilities may drift twice as far as classes, which are what is acted on."""
        if self.overturned is None:
            return self.mean_error
        return max(self.overturned, self.mean_error / 2)


@dataclass(frozen=True, kw_only=True)
class Report:
    tolerance: float
    calibration_rows: int
    held_out_rows: int
    held_out: str
    trimmed: float  # share of each tensor's calibration values beyond either end of its range
    float_classes: Mapping[str, int]  # how often the float network gave each, on those rows
    backends: Mapping[str, Parity]

    @property
    def loss(self) -> float:
        return max(parity.loss for parity in self.backends.values())

    @property
    def passed(self) -> bool:
        return self.loss <= self.tolerance

    def as_json(self) -> dict[str, object]:
        return {"format": REPORT_FORMAT, "passed": self.passed, "loss": self.loss, **asdict(self)}


def compare(expected: Floats, actual: Floats, kind: str) -> Parity:
    if kind not in CLASS_KINDS:
        errors = np.abs(actual - expected) / max(float(np.ptp(expected)), 1e-12)
        same = overturned = None
    else:
        ours, theirs = probabilities(actual, kind), probabilities(expected, kind)
        errors = np.abs(ours - theirs).max(axis=1)
        lead = _lost_lead(theirs, ours, kind)
        same, overturned = float((lead == 0).mean()), float((lead >= NEAR_TIE).mean())
    return Parity(
        same_class=same,
        overturned=overturned,
        mean_error=float(errors.mean()),
        largest_error=float(errors.max()),
    )


def _lost_lead(theirs: Floats, ours: Floats, kind: str) -> Floats:
    """By how much the float network prefers its own answer to the int8 one."""
    if kind == SCORES:
        flipped = (theirs >= 0.5) != (ours >= 0.5)
        return np.asarray((flipped * np.abs(2 * theirs - 1)).max(axis=1))
    chosen = np.take_along_axis(theirs, ours.argmax(axis=1, keepdims=True), axis=1)
    return np.asarray(theirs.max(axis=1) - chosen[:, 0])
