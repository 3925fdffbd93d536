"""Series of beat-by-beat measures: a row a beat, oldest first, with its age in seconds."""

from __future__ import annotations

import numpy as np

from edge.dsp.native import floats, lib, packed
from edge.samples import Signal

# Breaths a minute at which spectra are taken.
RATES = np.arange(lib.EDGE_SERIES_RATES, dtype=np.float32) + np.float32(lib.EDGE_SERIES_FIRST_RATE)


def medians(values: Signal) -> Signal:
    """Of the finite values in each column; 0 if there are none."""
    values = checked_series(values, len(values))
    found = np.empty(values.shape[1], np.float32)
    lib.edge_series_medians(floats(values), *values.shape, floats(found))
    return found


def swings(ages_s: Signal, measures: Signal) -> Signal:
    """Each column without its level, its drift and its outliers. A missing value becomes 0."""
    measures = checked_series(measures, len(ages_s))
    found = np.empty_like(measures)
    lib.edge_series_swings(floats(packed(ages_s)), floats(measures), *found.shape, floats(found))
    return found


def spectra(
    ages_s: Signal, values: Signal, window_s: float, least: Signal
) -> tuple[Signal, Signal]:
    """Over the last `window_s`: for each column, a row with the share of its power that a tone at
    each of RATES would explain; and each column's power. A swing near `least` counts for little.
    """
    first = np.count_nonzero(ages_s > window_s)
    ages_s = packed(ages_s[first:])
    values = checked_series(values[first:], len(ages_s))
    if len(least) != values.shape[1]:
        raise ValueError("`least` needs one value for each column")
    shares = np.empty((len(least), len(RATES)), np.float32)
    power = np.empty(len(least), np.float32)
    series = floats(ages_s), floats(values), *values.shape
    lib.edge_series_spectra(*series, floats(packed(least)), floats(shares), floats(power))
    return shares, power


def pool(shares: Signal) -> Signal:
    """One row for several: high where a few are sure, and where many agree."""
    shares = packed(shares).reshape(-1, len(RATES))
    pooled = np.empty(len(RATES), np.float32)
    lib.edge_series_pool(floats(shares), len(shares), floats(pooled))
    return pooled


def checked_series(values: Signal, beats: int) -> Signal:
    """Packed, and no larger than the kernels' buffers."""
    count, width = values.shape
    if count != beats or count > lib.EDGE_SERIES_MOST_BEATS or width > lib.EDGE_SERIES_MOST_COLUMNS:
        raise ValueError(f"{count} rows of {width} are no series of {beats} beats")
    return packed(values)
