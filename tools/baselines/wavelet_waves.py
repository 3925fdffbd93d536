"""Delineation by the bior1.5 wavelet, as Svichkarev (2023) outlines it.

He gives no levels or thresholds. These are ours, and were set on the training patients.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from edge.explain.waves import P_ON, POINTS, QRS_OFF, QRS_ON, QRS_PEAK, T_ON
from edge.samples import Signal

Doubles = NDArray[np.float64]

_LOW_PASS = np.array([3, -3, -22, 22, 128, 128, 22, -22, -3, 3]) / 256
_HIGH_PASS = np.array([1, -1]) / 2


def detail(ecg: Signal, level: int) -> Doubles:
    """Undecimated: the slope of the ECG at that scale, half a sample before each sample."""
    kernel = np.ones(1)
    for step, taps in enumerate([_LOW_PASS] * (level - 1) + [_HIGH_PASS]):
        spread = np.zeros((len(taps) - 1) * 2**step + 1)
        spread[:: 2**step] = taps
        kernel = np.convolve(kernel, spread)
    return np.convolve(
        np.pad(ecg, (len(kernel) // 2, len(kernel) // 2 - 1), "edge"), kernel, "valid"
    )


def delineate(ecg: Signal, beats: NDArray[np.int64]) -> Doubles:
    """Samples, by beat and point."""
    fast, slow = detail(ecg, 2), detail(ecg, 3)
    points = np.full((len(beats), len(POINTS)), np.nan)
    intervals = np.diff(beats, prepend=beats[0] - 125, append=beats[-1] + 125)
    for found, at, before, after in zip(points, beats, intervals, intervals[1:], strict=False):
        if (flanks := _flanks(fast, at - 12, at + 14, 0.12)) is None:
            continue
        found[QRS_ON], found[QRS_OFF] = (
            _fade(fast, flanks[0], -1, 0.15),
            _fade(fast, flanks[-1], 1, 0.15),
        )
        found[QRS_PEAK] = at
        start, stop = int(found[QRS_OFF]) + 6, at + min(70, int(0.65 * after))
        found[T_ON:] = _wave(slow, start, stop, 0.0)
        start, stop = at - min(36, int(0.4 * before)), int(found[QRS_ON]) - 2
        found[P_ON:QRS_ON] = _wave(slow, start, stop, 0.03 * np.abs(fast[flanks]).max())
    points[:, np.arange(len(POINTS)) != QRS_PEAK] -= 0.5
    return points


def _flanks(slope: Doubles, start: int, stop: int, share: float) -> list[int] | None:
    """The modulus maxima that reach this share of the largest."""
    size = np.abs(slope[max(start, 0) : max(stop, 0)])
    is_top = (
        (size[1:-1] >= size[:-2])
        & (size[1:-1] > size[2:])
        & (size[1:-1] > share * size.max(initial=0))
    )
    return (np.flatnonzero(is_top) + max(start, 0) + 1).tolist() or None


def _fade(slope: Doubles, at: int, way: int, share: float) -> float:
    """Where the slope has fallen to that share of a flank's."""
    path = slope[at::way][:20] / slope[at]
    below = int(np.argmax(path < share)) or len(path) - 1
    return (
        float(at + way * np.interp(-share, -path[below - 1 : below + 1], [below - 1, below]))
        if below
        else at
    )


def _wave(slope: Doubles, start: int, stop: int, least: float) -> tuple[float, float, float]:
    """A wave lies between a rising and a falling flank, with its peak where the slope is zero."""
    flanks = _flanks(slope, start, stop, 0.2) or []
    pairs = [(a, b) for a, b in pairwise(flanks) if slope[a] * slope[b] < 0]
    if not pairs:
        return np.nan, np.nan, np.nan
    first, last = max(pairs, key=lambda pair: np.abs(slope[list(pair)]).sum())
    if np.abs(slope[[first, last]]).min() < least:
        return np.nan, np.nan, np.nan
    return _fade(slope, first, -1, 0.35), _fade(slope, first, 1, 0.0), _fade(slope, last, 1, 0.35)
