"""The evenly spaced levels on which the lossless mode counts."""

from __future__ import annotations

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.samples import Signal

STEP_MV = 0.001  # where the samples show no converter's step
_FEWEST_LEVELS = 2**10  # across a tiny signal
_MOST_LEVELS = 2**23 - 2  # float32 counts no further, with room for rounding
_TOLERANCE = 2**-22  # of the largest sample: float32's rounding, a few times over
_TINIEST = float(np.finfo(np.float32).tiny)

LAYOUT = struct.Struct(">ff")


@dataclass(frozen=True)
class Grid:
    """Both in mV, and exact as float32."""

    lowest: float
    step: float

    def numbers(self, ecg: Signal) -> Signal:
        return np.rint((ecg.astype(np.float64) - self.lowest) / self.step).astype(np.float32)

    def millivolts(self, numbers: Signal) -> NDArray[np.float64]:
        return numbers.astype(np.float64) * self.step + self.lowest


def grid_of(ecg: Signal) -> Grid:
    """The converter's own levels if the samples lie on them, or else a microvolt's."""
    levels = np.unique(ecg[~np.isnan(ecg)])
    if len(levels) < 2:
        return Grid(float(levels[0]) if len(levels) else 0.0, 1.0)
    lowest, highest = float(levels[0]), float(levels[-1])
    span = highest - lowest
    rises = np.diff(levels.astype(np.float64))
    steps = np.rint(rises / rises.min()).sum()
    plain = max(min(STEP_MV, span / _FEWEST_LEVELS), span / _MOST_LEVELS)
    tolerance = _TOLERANCE * max(-lowest, highest)
    # Any samples lie on a grid as fine as their own rounding; that is no converter's.
    if steps <= _MOST_LEVELS and span / steps > min(plain, 16 * tolerance):
        own = _grid(lowest, span / steps)
        if np.abs(own.millivolts(own.numbers(levels)) - levels).max() <= min(tolerance, plain / 2):
            return own
    return _grid(lowest, plain)


def _grid(lowest: float, step: float) -> Grid:
    return Grid(lowest, float(np.float32(max(step, _TINIEST))))
