"""What the ECG and the pulse together say about the heart."""

from __future__ import annotations

from dataclasses import dataclass

from edge.analysis.alarms import latest
from edge.analysis.alarms.rates import RateAlarms
from edge.analysis.alarms.watch import Watch
from edge.analysis.batching import Work
from edge.analysis.beats.tracker import Beat, BeatTracker
from edge.analysis.ecg import EcgTrace
from edge.analysis.heart_rate import heart_rate, is_uneven_with_gaps
from edge.analysis.models import Models
from edge.analysis.pulse.tracker import PulseTracker
from edge.status import Alarm, Quality


@dataclass(frozen=True, kw_only=True)
class HeartState:
    quality: Quality
    rate: int | None = None  # a minute
    ecg_readable: bool = False  # the beats can be trusted, whatever the pulse says
    rhythm: str | None = None
    alarms: tuple[Alarm, ...] = ()
    beats: tuple[Beat, ...] = ()


class Heart:
    def __init__(self, ecg: EcgTrace, pulse: PulseTracker, models: Models) -> None:
        self._ecg = ecg
        self._pulse = pulse
        self._beats = BeatTracker(ecg, models)
        self._watch = Watch(ecg, pulse, models)
        self._rates = RateAlarms()

    def advance(self) -> Work[HeartState]:
        """Call when the ECG and the pulse have each taken another second."""
        beats = yield from self._beats.advance()
        lethal = yield from self._watch.advance(self._beats.recent, beats)
        if lethal in (Alarm.ASYSTOLE, Alarm.VF):
            self._rates.clear()
            ecg_rate, rate, alarms = None, None, []
        else:
            ecg_rate = self._ecg_rate()
            biased = not self._ecg.fault and is_uneven_with_gaps(
                self._beats.recent, self._watch.beating_since, self._beats.settled
            )
            rate = self._watch.vt_rate or (None if biased else ecg_rate or self._pulse.rate)
            alarms = self._rates.advance(self._intervals(ecg_rate))
        return HeartState(
            quality=self._quality(read=bool(rate or (lethal and not self._ecg.fault))),
            rate=round(rate) if rate else None,
            ecg_readable=ecg_rate is not None,
            rhythm=lethal.value if lethal else None,
            alarms=(lethal, *alarms) if lethal else tuple(alarms),
            beats=beats,
        )

    def _ecg_rate(self) -> float | None:
        if self._ecg.fault or self._watch.doubtful:
            return None
        return heart_rate(self._beats.recent, self._watch.beating_since, self._beats.settled)

    def _intervals(self, ecg_rate: float | None) -> latest.Intervals:
        """A sudden change of pace can leave a clean ECG without a rate, and must still alarm."""
        beats, pulse, watch = self._beats, self._pulse, self._watch
        if ecg_rate or watch.sees_beats:
            return latest.of_peaks(beats.recent, watch.beating_since, beats.settled, self._ecg)
        return latest.of_pulses(pulse.recent if pulse.rate else (), pulse.resumed, self._ecg.now)

    def _quality(self, read: bool) -> Quality:
        """A loose electrode needs a hand even while the oximeter gives a rate."""
        fault = self._ecg.fault
        if fault is Quality.LEAD_OFF:
            return fault
        if read:
            return Quality.GOOD
        return fault if fault and not self._pulse.present else Quality.POOR
