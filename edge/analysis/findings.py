"""What the signals say about one casualty in one second."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from edge.analysis.beats.tracker import Beat
from edge.errors import Fault
from edge.status import Alarm, BloodPressure, Finding, Quality


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What could not be measured in this second is None."""

    time_s: float
    quality: Quality
    heart_rate: int | None = None
    resp_rate: int | None = None
    breathing_doubt: str | None = None  # with no rate: why the evidence leans abnormal
    breathing_limit: str | None = None  # with no rate: what stands in the way, if that is known
    spo2: int | None = None
    rhythm: str | None = None
    rhythm_source: str | None = None
    bp_estimate: BloodPressure | None = None
    alarms: tuple[Alarm, ...] = ()
    decline: str | None = None  # with the alarm `deteriorating`: what is getting worse
    beats: tuple[Beat, ...] = ()  # classified in this second; they lie a second or two back
    added: Mapping[str, Finding | None] = field(default_factory=dict, hash=False)  # by own models
    faults: tuple[Fault, ...] = ()  # of this second or the last few
