"""How strongly a series swings at each breathing rate."""

from __future__ import annotations

import numpy as np

from edge.samples import Signal

RATES = np.arange(3, 75, dtype=np.float32)  # breaths a minute at which spectra are taken
TINY = np.float32(1e-30)

_RADIANS_A_SECOND = (2 * np.pi / 60 * RATES)[:, np.newaxis]
_DRIFT_S = 5.0  # width of the mean that is taken out; 4 a minute keeps nine tenths


def column_quantile(values: Signal, share: float = 0.5) -> Signal:
    """Of the finite values in each column; 0 if there are none. Far faster than NumPy's own."""
    ordered = np.sort(values, axis=0)  # NaN goes last
    finite = np.isfinite(ordered).sum(axis=0)
    chosen = ordered[(finite * share).astype(np.intp), np.arange(values.shape[1])]
    return np.where(finite, chosen, np.float32(0))


def swings(ages_s: Signal, measures: Signal) -> Signal:
    """Each column without its level, its drift and its outliers. A missing value becomes 0."""
    centred = measures - column_quantile(measures)
    known = np.isfinite(centred)
    centred = _without_outliers(np.where(known, centred, np.float32(0)), 6)
    nearness = np.exp(
        -np.minimum(np.square(ages_s[:, np.newaxis] - ages_s) / (2 * _DRIFT_S**2), 30)
    )
    centred -= nearness @ centred / (nearness @ known.astype(np.float32) + 1e-3)
    return _without_outliers(centred * known, 2)


def _without_outliers(centred: Signal, times_usual: float) -> Signal:
    limit = times_usual * np.sort(np.abs(centred), axis=0)[len(centred) * 3 // 4]
    limited: Signal = np.minimum(np.maximum(centred, -limit), limit)
    return limited


def spectra(
    ages_s: Signal, values: Signal, window_s: float, least: Signal
) -> tuple[Signal, Signal]:
    """Over the last `window_s`: the share of each column's power that a tone at each of RATES
    (rows) would explain, and each column's power. A swing near `least` counts for little.

    Beats keep their own uneven times, so nothing is interpolated across a missing one.
    """
    first = int(np.count_nonzero(ages_s > window_s))
    ages_s, values = ages_s[first:], values[first:]
    if len(ages_s) < 4:
        silent = np.zeros((len(RATES), values.shape[1]), np.float32)
        return silent, silent[0]
    place = (ages_s - ages_s[-1] + 0.5) / (ages_s[0] - ages_s[-1] + 1)
    taper = np.sqrt(np.sin(np.pi * place))
    taper /= taper.sum()
    values = values - taper @ values
    tapered = values * taper[:, np.newaxis]
    phases = _RADIANS_A_SECOND * ages_s
    tones = np.square(np.cos(phases) @ tapered) + np.square(np.sin(phases) @ tapered)
    power = (tapered * values).sum(axis=0)
    return np.minimum(2 * tones / (power + least * least + TINY), 1), power
