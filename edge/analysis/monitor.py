"""One casualty's signals in, findings out, once a second."""

from __future__ import annotations

from collections.abc import Iterable

from edge.analysis.batching import Work
from edge.analysis.beats.tracker import Beat
from edge.analysis.breathing import Breathing
from edge.analysis.ecg import EcgTrace
from edge.analysis.findings import Findings
from edge.analysis.heart import Heart, HeartState
from edge.analysis.models import Models
from edge.analysis.own.watch import OwnWatch
from edge.analysis.pulse.oxygen import Oxygen
from edge.analysis.pulse.pressure import Pressure
from edge.analysis.pulse.rhythm import PulseRhythm
from edge.analysis.pulse.tracker import PulseTracker
from edge.analysis.rhythm import Rhythm
from edge.analysis.rhythm.model import NOISY
from edge.analysis.seconds import Second, SecondCutter
from edge.analysis.trend import Trend
from edge.errors import Fault
from edge.samples import SAMPLE_RATE, Samples
from edge.status import Alarm, Quality

FLUSH_S = 6  # longer than any beat waits to be found and classified
FAULT_SHOWN_S = 15  # longer than any model rests, so that a lasting fault shows throughout

_ALARMS = tuple(Alarm)


class Monitor:
    def __init__(self, models: Models, history_samples: int) -> None:
        self.cutter = SecondCutter()
        self._models = models
        self._history_samples = history_samples
        self._seconds = 0
        self._faults: dict[str, tuple[Fault, int]] = {}  # with the last second that shows each
        self._start_afresh()

    def consume(self, samples: Samples) -> Work[list[Findings]]:
        findings = []
        for second in self.cutter.cut(samples):
            findings.append((yield from self._analyse(second)))
        return findings

    def survive(self, seconds: Iterable[Second]) -> Work[list[Findings]]:
        """As `consume`, but an exception costs only its second and what had been learnt."""
        findings = []
        for second in seconds:
            try:
                findings.append((yield from self._analyse(second)))
            except Exception as error:
                self.note_fault(Fault.of("analysis", error))
                self._start_afresh()
                time_s, faults = float(self._seconds), self._recent_faults()
                findings.append(Findings(time_s=time_s, quality=Quality.POOR, faults=faults))
        return findings

    def finish(self) -> Work[list[Beat]]:
        """The beats that were still waiting when the signal ended."""
        last = yield from self.consume(Samples(FLUSH_S * SAMPLE_RATE))
        return [beat for findings in last for beat in findings.beats]

    def note_fault(self, fault: Fault) -> None:
        self._faults[fault.lost] = fault, self._seconds + FAULT_SHOWN_S

    def _start_afresh(self) -> None:
        self._ecg = EcgTrace(self._history_samples)
        self._pulse = PulseTracker(self._history_samples)
        self._heart = Heart(self._ecg, self._pulse, self._models)
        self._breathing = Breathing(self._ecg, self._pulse, self._models)
        self._rhythm = Rhythm(self._ecg, self._models)
        self._pulse_rhythm = PulseRhythm(self._pulse, self._models)
        self._pressure = Pressure(self._pulse, self._models)
        self._oxygen = Oxygen()
        self._trend = Trend()
        self._own = OwnWatch(self._models.own, self._ecg, self._pulse)

    def _analyse(self, second: Second) -> Work[Findings]:
        self._seconds += 1
        self._ecg.append(second.ecg, second.lead_off)
        pulses = self._pulse.advance(second.ppg)
        heart = yield from self._heart.advance()
        impedance = second.through_electrodes(second.resp)
        breathing = yield from self._breathing.advance(heart, pulses, impedance)
        spo2, low_spo2 = self._oxygen.advance(second.spo2, self._pulse)
        decline = self._trend.advance(heart.rate, breathing.rate, spo2)
        yield from self._own.advance(second.ppg, heart.ecg_readable)
        rhythm, rhythm_source = self._own.rhythm(*(yield from self._name_rhythm(heart)))
        pressure = yield from self._pressure.advance(heart)
        alarms = heart.alarms + (Alarm.APNOEA,) * breathing.apnoea + (Alarm.LOW_SPO2,) * low_spo2
        alarms += (Alarm.DETERIORATING,) if decline else ()
        return Findings(
            time_s=float(self._seconds),
            quality=heart.quality,
            heart_rate=heart.rate,
            resp_rate=breathing.rate,
            breathing_doubt=breathing.doubt,
            breathing_limit=breathing.limit,
            spo2=spo2,
            rhythm=rhythm,
            rhythm_source=rhythm_source,
            bp_estimate=pressure,
            alarms=alarms and tuple(sorted(alarms, key=_ALARMS.index)),
            decline=decline,
            beats=heart.beats,
            added=self._own.findings(),
            faults=self._recent_faults() if self._faults else (),
        )

    def _recent_faults(self) -> tuple[Fault, ...]:
        self._faults = {k: each for k, each in self._faults.items() if each[1] >= self._seconds}
        return tuple(fault for fault, _ in self._faults.values())

    def _name_rhythm(self, heart: HeartState) -> Work[tuple[str | None, str | None]]:
        """With its source. The pulse speaks where the ECG cannot."""
        by_ecg = yield from self._rhythm.advance(heart)
        wanted = not (heart.rhythm or heart.ecg_readable)
        by_pulse = yield from self._pulse_rhythm.advance(wanted=wanted)
        if by_pulse and not (by_ecg and by_pulse == NOISY):
            return by_pulse, "pulse"
        return by_ecg, by_ecg and "ecg"
