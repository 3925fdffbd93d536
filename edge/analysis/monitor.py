"""One casualty's signals in, findings out, once a second."""

from __future__ import annotations

import numpy as np

from edge.analysis.batching import Work
from edge.analysis.beat_classes import BeatClassifier
from edge.analysis.beats import Beat, BeatTracker
from edge.analysis.ecg import EcgTrace
from edge.analysis.findings import Findings
from edge.analysis.heart_rate import heart_rate
from edge.analysis.seconds import Second, SecondCutter
from edge.samples import SAMPLE_RATE, Samples, Signal
from edge.status import Quality

_FLUSH_S = 5  # longer than any beat waits to be found and classified


class Monitor:
    def __init__(self, classifier: BeatClassifier, history_samples: int) -> None:
        self._cutter = SecondCutter()
        self._ecg = EcgTrace(history_samples)
        self._beats = BeatTracker(self._ecg, classifier)

    def consume(self, samples: Samples) -> Work[list[Findings]]:
        findings = []
        for second in self._cutter.cut(samples):
            findings.append((yield from self._analyse(second)))
        return findings

    def finish(self) -> Work[list[Beat]]:
        """The beats that were still waiting when the signal ended."""
        last = yield from self.consume(Samples(_FLUSH_S * SAMPLE_RATE))
        return [beat for findings in last for beat in findings.beats]

    def _analyse(self, second: Second) -> Work[Findings]:
        ecg = self._ecg
        ecg.append(second.ecg, second.lead_off)
        beats = yield from self._beats.advance()
        rate = (
            None if ecg.fault else heart_rate(self._beats.recent, ecg.resumed, self._beats.settled)
        )
        return Findings(
            time_s=ecg.now / SAMPLE_RATE,
            quality=ecg.fault or (Quality.GOOD if rate else Quality.POOR),
            heart_rate=round(rate) if rate else None,
            spo2=_latest_spo2(second.spo2),
            beats=beats,
        )


def _latest_spo2(readings: Signal) -> int | None:
    valid = np.flatnonzero((readings > 0) & (readings <= 100.5))
    return round(float(readings[valid[-1]])) if len(valid) else None
