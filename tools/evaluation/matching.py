"""Pair found beats with true ones."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.float64]


def match_beats(
    found_s: Times, true_s: Times, window_s: float
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Indices of the pairs that are each other's nearest and at most `window_s` apart."""
    if not len(found_s) or not len(true_s):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    partner = _nearest(true_s, found_s)
    mutual = _nearest(found_s, true_s)[partner] == np.arange(len(found_s))
    paired = np.flatnonzero(mutual & (np.abs(true_s[partner] - found_s) <= window_s + 1e-9))
    return paired, partner[paired]


def _nearest(ascending: Times, times: Times) -> NDArray[np.intp]:
    return np.searchsorted((ascending[1:] + ascending[:-1]) / 2, times)
