"""Heart rate, breathing rate and triage class from one ECG lead (Simjanoska 2019, section 6.2).

Its faults are kept: it has no test of signal quality, and calls a flat line dead.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edge.errors import import_extra
from edge.samples import SAMPLE_RATE
from edge.status import Priority

from .pan_tompkins import Wave, r_peaks

WINDOW_S = 30
_SPAN = 5  # points in each local fit
_REFITS = 5


class Estimate(NamedTuple):
    heart_rate: float  # a minute
    resp_rate: float  # a minute
    priority: Priority
    beats: int
    breaths: int


def estimate(ecg: ArrayLike, rate: float = SAMPLE_RATE, seconds: float | None = None) -> Estimate:
    """One window of raw ECG, best of 30 s. `seconds` is its length, if a clock measured that.

    The method has no word on lost samples; here they take the value of the window's median.
    """
    wave = np.array(ecg, np.float64)
    known = np.isfinite(wave)
    wave[~known] = np.median(wave[known]) if known.any() else 0.0
    minutes = max(round(seconds or len(wave) / rate), 1) / 60
    peaks = r_peaks(wave, rate)
    breaths = count_breaths(wave, peaks)
    heart_rate, resp_rate = len(peaks) / minutes, breaths / minutes
    return Estimate(heart_rate, resp_rate, classify(heart_rate, resp_rate), len(peaks), breaths)


def classify(heart_rate: float, resp_rate: float) -> Priority:
    """The printed table. Its "Delayed" is P3; no numbers reach its "Priority 2"."""
    if resp_rate == 0:
        return Priority.DEAD
    if resp_rate < 11 or resp_rate > 29 or heart_rate >= 120:
        return Priority.P1
    return Priority.P3


def count_breaths(ecg: Wave, peaks: list[int]) -> int:
    """Local maxima of the smoothed kurtosis between R peaks (after Ding et al. 2004)."""
    series = np.array([_kurtosis(ecg[a : b + 1]) for a, b in pairwise(peaks) if b > a])
    return len(import_extra("scipy.signal", "evaluate").find_peaks(rlowess(series))[0])


def rlowess(series: Wave) -> Wave:
    """Robust local linear regression over evenly spaced points."""
    if len(series) < 3:
        return series
    places = np.arange(len(series))
    offsets = places - places[:, None]  # a row for each fit
    everywhere = np.ones(len(series))
    fit = _local_lines(series, offsets, everywhere)
    rounding = 1e-12 * np.abs(series).max()
    for _ in range(_REFITS):
        residuals = np.abs(series - fit)
        scaled = residuals / max(6 * np.median(residuals), rounding, 1e-300)
        fit = _local_lines(series, offsets, np.clip(1 - scaled**2, 0, None) ** 2)
    return fit


def _local_lines(series: Wave, offsets: ArrayLike, robustness: Wave) -> Wave:
    """Each point's fit spans its nearest neighbours that are not outliers."""
    x = np.asarray(offsets, np.float64)
    distance = np.where(robustness > 0, np.abs(x), np.inf)
    span = min(_SPAN, int(np.count_nonzero(robustness)))
    reach = np.maximum(np.sort(distance, axis=1)[:, span - 1 : span], 1)
    weights = np.clip(1 - (distance / reach) ** 3, 0, None) ** 3 * robustness
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    centre = (weights * x).sum(axis=1)
    deviation = x - centre[:, None]
    spread = (weights * deviation**2).sum(axis=1)
    slope = (weights * deviation) @ series / np.maximum(spread, 1e-12)
    return np.asarray(weights @ series - slope * centre)


def _kurtosis(wave: Wave) -> float:
    squares = (wave - wave.mean()) ** 2
    return float((squares**2).mean() / squares.mean() ** 2) if squares.any() else 0.0
