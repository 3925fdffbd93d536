"""One casualty's recent ECG: as it came, filtered, and where it was missing."""

from __future__ import annotations

from collections import deque

import numpy as np
from numpy.typing import NDArray

from edge.analysis.history import History
from edge.analysis.seconds import ATTACHED
from edge.dsp import BandPass, EcgFilter
from edge.dsp.quality import summarise
from edge.samples import SAMPLE_RATE, Signal
from edge.status import Quality

_MAX_LOST = SAMPLE_RATE // 2  # samples of a second that still counts as present
_FLAT_S = 2  # a coarse converter can rest on one value for a second between slow beats
_BASELINE_KEPT = 8 * SAMPLE_RATE  # longer than any beat waits to be measured
_HIDES_A_BEAT = 4  # lost samples in a row


class EcgTrace:
    def __init__(self, capacity: int) -> None:
        self.raw = History(capacity)
        self.filtered = History(capacity, delay=EcgFilter.DELAY, before=0.0)
        self.with_baseline = History(_BASELINE_KEPT, delay=BandPass.DELAY, before=0.0)
        self.fault: Quality | None = Quality.NO_SIGNAL  # why the latest second holds no ECG
        self.resumed = 0  # index of the first sample after the latest fault
        self._filter = EcgFilter()
        self._low_pass = BandPass(0.02, 36.0)
        self._flat_s = _FLAT_S
        self._gaps: deque[tuple[int, int]] = deque(maxlen=capacity // _HIDES_A_BEAT)

    @property
    def now(self) -> int:
        return self.raw.end

    def append(self, second: Signal, lead_off: NDArray[np.bool_]) -> None:
        detached = 0 if lead_off is ATTACHED else np.count_nonzero(lead_off)
        if detached:
            second = np.where(lead_off, np.float32(np.nan), second)
        start = self.now
        self.raw.append(second)
        self.filtered.append(self._filter.process(second))
        self.with_baseline.append(self._low_pass.process(second))

        summary = summarise(second)
        flat = summary.low >= summary.high
        self._flat_s = self._flat_s + 1 if flat else 0
        if flat:
            self._gaps.append((start, self.now))
        elif summary.lost:
            self._note_gaps(second, start)

        self.fault = None
        if detached > _MAX_LOST or (detached and lead_off[-1]):
            self.fault = Quality.LEAD_OFF
        elif summary.lost > _MAX_LOST or self._flat_s >= _FLAT_S:
            self.fault = Quality.NO_SIGNAL
        if self.fault:
            self.resumed = self.now

    def is_whole(self, start: int, stop: int) -> bool:
        """Whether no beat can hide in a gap between these samples."""
        for gap_start, gap_stop in reversed(self._gaps):
            if gap_start < stop:
                return gap_stop <= start
        return True

    def _note_gaps(self, second: Signal, start: int) -> None:
        edges = np.flatnonzero(np.diff(~np.isfinite(second), prepend=False, append=False))
        for first, stop in edges.reshape(-1, 2).tolist():
            if stop - first >= _HIDES_A_BEAT or first == 0 or stop == len(second):
                self._gaps.append((start + first, start + stop))
