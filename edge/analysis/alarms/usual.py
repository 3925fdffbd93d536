"""What this casualty's ECG looks like when nothing is wrong with it."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

import numpy as np
from numpy.typing import NDArray

from edge.analysis.ecg import EcgTrace
from edge.samples import SAMPLE_RATE, Signal

_NOMINAL_SWING_MV = 0.7  # stands in until beats have been seen
_LAG = 4  # samples: a QRS complex covers most of its height in this time, and drift none
_HALF_QRS = 14
_SHAPE_KNOWN = 0.3  # length of the running mean of unit vectors
_SLACK = 6  # samples that a beat may be moved: the detector may mark R in one, S in the next
_AT_EACH_SHIFT = np.arange(2 * _SLACK + 1)[:, np.newaxis] + np.arange(2 * _HALF_QRS)
_FOURTH_DIFFERENCE = np.array([1.0, -4, 6, -4, 1])  # a gain of 13 at 50 Hz and of 16 at 60 Hz


def unfiltered(ecg: EcgTrace, start: int, stop: int) -> NDArray[np.float64]:
    """Without the lost samples; in double precision, which the wildest cannot overflow."""
    raw = ecg.raw.span(start, stop)
    return raw[np.isfinite(raw)].astype(np.float64)


def swings(ecg: EcgTrace, start: int, stop: int) -> Signal:
    """How far the filtered ECG has just moved, at each of these samples."""
    wave = ecg.filtered.span(start - _LAG, stop)
    moves: Signal = np.abs(wave[_LAG:] - wave[:-_LAG])
    return moves


def hum(ecg: EcgTrace, stop: int) -> float:
    """About the amplitude of what the second before a sample holds at mains frequencies."""
    bends = np.abs(np.correlate(ecg.raw.span(stop - SAMPLE_RATE, stop), _FOURTH_DIFFERENCE))
    bends.sort()
    middle = float(bends[len(bends) // 2])
    return middle / 10 if math.isfinite(middle) else 0.0


class UsualEcg:
    def __init__(self, ecg: EcgTrace) -> None:
        self.swing = _NOMINAL_SWING_MV  # of a QRS complex
        self.hum = 0.0
        self._ecg = ecg
        self._swings: deque[float] = deque(maxlen=9)
        self._shape = np.zeros(2 * _HALF_QRS, np.float32)

    @property
    def known(self) -> bool:
        return len(self._swings) >= 3

    @property
    def knows_shape(self) -> bool:
        return float(self._shape @ self._shape) > _SHAPE_KNOWN**2

    def learn_size(self, at: int) -> None:
        """From a sample at which there surely is a QRS complex."""
        self._swings.append(float(swings(self._ecg, at - _HALF_QRS, at + _HALF_QRS).max()))
        self.hum += 0.3 * (hum(self._ecg, at) - self.hum)
        if self.known:
            self.swing = median(self._swings)

    def learn_shape(self, at: int) -> None:
        """From a beat that surely is not ventricular."""
        shifted = self._shifted(at)
        best = int((shifted @ self._shape).argmax()) if self._shape.any() else _SLACK
        self._shape += 0.1 * (shifted[best] - self._shape)

    def likeness(self, at: int) -> float:
        """The correlation of this QRS complex with the usual one; 0 until that is known."""
        size = math.sqrt(self._shape @ self._shape)
        return float((self._shifted(at) @ self._shape).max()) / size if size > _SHAPE_KNOWN else 0.0

    def _shifted(self, at: int) -> Signal:
        reach = _HALF_QRS + _SLACK
        rows: Signal = self._ecg.filtered.span(at - reach, at + reach)[_AT_EACH_SHIFT]
        rows -= rows.sum(axis=1, keepdims=True) / rows.shape[1]
        rows /= np.sqrt(np.square(rows).sum(axis=1, keepdims=True)) + 1e-30
        return rows
