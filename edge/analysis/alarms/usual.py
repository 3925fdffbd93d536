"""What this casualty's ECG looks like when nothing is wrong with it."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

import numpy as np
from numpy.typing import NDArray

from edge.analysis.ecg import EcgTrace
from edge.dsp import waveform
from edge.samples import SAMPLE_RATE, Signal

_NOMINAL_SWING_MV = 0.7  # stands in until beats have been seen
_HALF_QRS = waveform.QRS_WIDTH // 2
_SHAPE_KNOWN = 0.3  # length of the running mean of unit vectors


def unfiltered(ecg: EcgTrace, start: int, stop: int) -> NDArray[np.float64]:
    """Without the lost samples; in double precision, which the wildest cannot overflow."""
    raw = ecg.raw.span(start, stop)
    return raw[np.isfinite(raw)].astype(np.float64)


def swings(ecg: EcgTrace, start: int, stop: int) -> Signal:
    """How far the filtered ECG has just moved, at each of these samples."""
    return waveform.swings(ecg.filtered.span(start - waveform.SWING_LAG, stop))


def loud_swings(
    ecg: EcgTrace, start: int, stop: int, limit: float = math.inf
) -> waveform.LoudSwings:
    """The largest of those, and how long after `start` they exceed the limit."""
    return waveform.find_loud_swings(ecg.filtered.span(start - waveform.SWING_LAG, stop), limit)


def hum(ecg: EcgTrace, stop: int) -> float:
    """About the amplitude of what the second before a sample holds at mains frequencies."""
    return waveform.hum(ecg.raw.span(stop - SAMPLE_RATE, stop))


class UsualEcg:
    def __init__(self, ecg: EcgTrace) -> None:
        self.swing = _NOMINAL_SWING_MV  # of a QRS complex
        self.hum = 0.0
        self._ecg = ecg
        self._swings: deque[float] = deque(maxlen=9)
        self._shape = np.zeros(waveform.QRS_WIDTH, np.float32)
        self._shape_size = 0.0

    @property
    def known(self) -> bool:
        return len(self._swings) >= 3

    @property
    def knows_shape(self) -> bool:
        return self._shape_size > _SHAPE_KNOWN

    def learn_size(self, at: int) -> None:
        """From a sample at which there surely is a QRS complex."""
        self._swings.append(loud_swings(self._ecg, at - _HALF_QRS, at + _HALF_QRS).largest)
        self.hum += 0.3 * (hum(self._ecg, at) - self.hum)
        if self.known:
            self.swing = median(self._swings)

    def learn_shape(self, at: int) -> None:
        """From a beat that surely is not ventricular."""
        shifted = self._shifted(at)
        best = shifted.best_match(self._shape)[0] if self._shape_size else waveform.QRS_SLACK
        self._shape += 0.1 * (shifted.units[best] - self._shape)
        self._shape_size = math.sqrt(self._shape.dot(self._shape))

    def likeness(self, at: int) -> float:
        """The correlation of this QRS complex with the usual one; 0 until that is known."""
        if not self.knows_shape:
            return 0.0
        return self._shifted(at).best_match(self._shape)[1] / self._shape_size

    def _shifted(self, at: int) -> waveform.ShiftedQrs:
        reach = _HALF_QRS + waveform.QRS_SLACK
        return waveform.ShiftedQrs(self._ecg.filtered.span(at - reach, at + reach))
