"""Beat-by-beat measures, and how strongly each swings at each breathing rate."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from edge.samples import Signal

RATES = np.arange(3, 75, dtype=np.float32)  # breaths a minute at which spectra are taken
_RADIANS_A_SECOND = (2 * np.pi / 60 * RATES)[:, np.newaxis]
_MAX_BEATS = 320  # a minute at the highest heart rate
_TINY = np.float32(1e-30)

Times = NDArray[np.float64]


class BeatSeries:
    """A row of measures for each recent beat. A measure that a beat lacks is NaN."""

    def __init__(self, width: int) -> None:
        self._times = np.full(_MAX_BEATS, -np.inf)
        self._rows = np.zeros((_MAX_BEATS, width), np.float32)

    def append(self, time_s: float, measures: Sequence[float]) -> None:
        self._times[:-1], self._rows[:-1] = self._times[1:], self._rows[1:]
        self._times[-1], self._rows[-1] = time_s, measures

    def since(self, start_s: float) -> tuple[Times, Signal]:
        first = self._times.searchsorted(start_s)
        return self._times[first:], self._rows[first:]


def column_medians(values: Signal) -> Signal:
    """Of the finite values in each column; 0 if there are none. Far faster than nanmedian."""
    finite = np.count_nonzero(np.isfinite(values), axis=0)
    middle = np.sort(values, axis=0)[finite // 2, np.arange(values.shape[1])]
    return np.where(finite, middle, np.float32(0))


def swings(ages_s: Signal, measures: Signal) -> Signal:
    """Each column without its level, its slow drift and its outliers."""
    centred = measures - column_medians(measures)
    limit = 5 * column_medians(np.abs(centred))
    centred = np.where(np.isfinite(centred), np.clip(centred, -limit, limit), np.float32(0))
    line = ages_s - ages_s.mean()
    centred -= centred.mean(axis=0) + np.outer(line, line @ centred / (line @ line + _TINY))
    return centred


def spectra(ages_s: Signal, values: Signal, window_s: float) -> Signal:
    """Power at each of RATES (rows) for each column, as a share of a pure tone's.

    The beats keep their own uneven times, so nothing is interpolated across a missing one.
    """
    taper = np.sqrt(np.maximum(np.sin(np.pi / window_s * ages_s), 0))
    tapered = values * taper[:, np.newaxis]
    phases = _RADIANS_A_SECOND * ages_s
    power = np.square(np.cos(phases) @ tapered) + np.square(np.sin(phases) @ tapered)
    total = (tapered * values).sum(axis=0) * taper.sum() / 2
    return np.asarray(power / (total + _TINY), np.float32)
