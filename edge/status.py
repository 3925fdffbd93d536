"""The words in which a casualty's state is told, on screen, in JSON and on air."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

DISCLAIMER = "Not a certified medical device."


class Priority(StrEnum):
    """In the order of a list: most urgent first. The last three take a person's word."""

    P1 = "P1"
    UNKNOWN = "unknown"
    P2 = "P2"
    P3 = "P3"
    EXPECTANT = "expectant"
    DEAD = "dead"

    @property
    def rank(self) -> int:
        """Place in a list; 0 is the most urgent."""
        return _PRIORITIES.index(self)


_PRIORITIES = tuple(Priority)


class Quality(StrEnum):
    GOOD = "good"
    POOR = "poor"  # samples arrive, but noise hides the heart
    LEAD_OFF = "lead-off"  # the sensor reports a detached electrode
    NO_SIGNAL = "no-signal"  # no samples, or one constant value


class Alarm(StrEnum):
    """Worst first."""

    ASYSTOLE = "asystole"
    VF = "vf"
    VT = "vt"
    APNOEA = "apnoea"
    LOW_SPO2 = "low-spo2"
    BRADYCARDIA = "bradycardia"
    TACHYCARDIA = "tachycardia"
    DETERIORATING = "deteriorating"


LETHAL_RHYTHMS = frozenset({Alarm.ASYSTOLE, Alarm.VF, Alarm.VT})


@dataclass(frozen=True, kw_only=True)
class Scores:
    """None while an input is missing or stale. They never change a priority."""

    rts: int | None = None  # triage Revised Trauma Score: 0 (worst) to 12
    news2: int | None = None  # 0 to 20 (worst)
    news2_at_least: int | None = None  # the sum over the inputs that are known
    shock_index: float | None = None  # heart rate over systolic pressure by cuff


@dataclass(frozen=True)
class BloodPressure:
    """An estimate in mmHg, and no measurement. It never changes a priority."""

    systolic: int
    diastolic: int
    low: int  # the systolic pressure lies from here to `high` nine times in ten
    high: int
    calibrated: bool = False  # by a medic's cuff

    def as_json(self) -> dict[str, object]:
        return {
            "systolic": self.systolic,
            "diastolic": self.diastolic,
            "systolic_range": [self.low, self.high],
            "calibrated": self.calibrated,
        }


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The answer of an integrator's model. It never changes a priority."""

    label: str
    probabilities: Mapping[str, float]
    age_s: float  # since the end of the window that it is about

    def as_json(self) -> dict[str, object]:
        return {"class": self.label, "probabilities": dict(self.probabilities), "age_s": self.age_s}


@dataclass(frozen=True, kw_only=True)
class Status:
    """One casualty at one moment. What is not known is None, never an old value."""

    casualty: str  # "A-003": the node's letters and the casualty's number there
    sensor: str | None = None  # the port as it was given
    time_s: float | None = None  # since monitoring began, on the clock of the samples
    heart_rate: int | None = None  # a minute
    resp_rate: int | None = None  # a minute
    spo2: int | None = None  # %
    quality: Quality = Quality.NO_SIGNAL
    rhythm: str | None = None
    rhythm_source: str | None = None
    alarms: tuple[Alarm, ...] = ()  # present now, worst first
    priority: Priority = Priority.UNKNOWN
    provisional: bool = False  # the priority rests on less than the protocol asks for
    reasons: tuple[str, ...] = ()
    bp_estimate: BloodPressure | None = None
    protocol: str | None = None  # the one applied, which can depend on age
    asks: tuple[str, ...] = ()  # what a person should answer, first things first
    scores: Scores | None = None
    findings: Mapping[str, Finding | None] = field(default_factory=dict, hash=False)  # by model

    def as_json(self) -> dict[str, object]:
        """The status line, of plain types only."""
        return {
            "type": "status",
            **vars(self),
            "quality": self.quality.value,
            "alarms": [alarm.value for alarm in self.alarms],
            "priority": self.priority.value,
            "reasons": list(self.reasons),
            "bp_estimate": self.bp_estimate and self.bp_estimate.as_json(),
            "asks": list(self.asks),
            "scores": self.scores and dict(vars(self.scores)),
            "findings": {name: found and found.as_json() for name, found in self.findings.items()},
        }


def casualty_name(node: int, number: int) -> str:
    """Node 1, casualty 3 is "A-003". Nodes count A to Z, then AA, AB and so on."""
    letters = ""
    while node:
        node, letter = divmod(node - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}-{number:03d}"
