"""What the ECG and the pulse together say about the heart."""

from __future__ import annotations

from dataclasses import dataclass

from edge.analysis.batching import Work
from edge.analysis.beats import Beat, BeatTracker
from edge.analysis.ecg import EcgTrace
from edge.analysis.heart_rate import heart_rate
from edge.analysis.models import Models
from edge.analysis.pulse import PulseTracker
from edge.status import Alarm, Quality


@dataclass(frozen=True, kw_only=True)
class HeartState:
    quality: Quality
    rate: int | None = None  # a minute
    ecg_readable: bool = False  # the beats can be trusted, whatever the pulse says
    rhythm: str | None = None
    rhythm_source: str | None = None
    alarms: tuple[Alarm, ...] = ()
    beats: tuple[Beat, ...] = ()


class Heart:
    def __init__(self, ecg: EcgTrace, pulse: PulseTracker, models: Models) -> None:
        self._ecg = ecg
        self._pulse = pulse
        self._beats = BeatTracker(ecg, models)

    def advance(self) -> Work[HeartState]:
        """Call when the ECG and the pulse have each taken another second."""
        ecg, tracker = self._ecg, self._beats
        beats = yield from tracker.advance()
        ecg_rate = None if ecg.fault else heart_rate(tracker.recent, ecg.resumed, tracker.settled)
        rate = ecg_rate or self._pulse.rate
        return HeartState(
            quality=Quality.GOOD if rate else ecg.fault or Quality.POOR,
            rate=round(rate) if rate else None,
            ecg_readable=ecg_rate is not None,
            beats=beats,
        )
