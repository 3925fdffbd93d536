"""The ECG around each beat, as the wave network and every measure see it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.dsp import BandPass
from edge.samples import Signal

BEFORE, AFTER = 56, 88  # samples around the beat's mark: 450 and 700 ms
WIDTH = BEFORE + AFTER
QRS = slice(BEFORE - 12, BEFORE + 13)

Places = NDArray[np.int64]

_OFFSETS = np.arange(-BEFORE, AFTER)
_MARGIN = 64  # for the filter to settle
_LEVEL_SPAN = 41  # samples of the running mean that the small waves are seen against
_NEIGHBOUR_REACH = 4


class Windows(NamedTuple):
    """A row for each beat."""

    ecg: Signal  # mV, below 40 Hz, with its baseline, since a high-pass filter bends ST
    known: NDArray[np.bool_]  # false in a gap, and beyond the record's ends


def cut_windows(ecg: Signal, at: Places) -> Windows:
    """`at` rises. Memory goes with its length, however far apart the beats are."""
    breaks = np.flatnonzero(np.diff(at) > 10 * WIDTH) + 1
    parts = [_cut_run(ecg, run) for run in np.split(at, breaks)]
    return Windows(*(np.concatenate(each) for each in zip(*parts, strict=True)))


def network_inputs(windows: Signal, before: Places, after: Places) -> Signal:
    """Whatever the scale. `before` and `after` are the samples to each beat's neighbours."""
    size = np.ptp(windows[:, QRS], axis=1, keepdims=True)
    wave = (windows - np.median(windows, axis=1, keepdims=True)) / np.maximum(size, 1e-12)
    half = _LEVEL_SPAN // 2
    sums = np.cumsum(np.pad(np.clip(wave, -0.4, 0.4), ((0, 0), (half + 1, half)), "edge"), axis=1)
    level = (sums[:, _LEVEL_SPAN:] - sums[:, :-_LEVEL_SPAN]) / _LEVEL_SPAN
    others = (_NEIGHBOUR_REACH - before[:, None] >= _OFFSETS) | (
        after[:, None] - _NEIGHBOUR_REACH <= _OFFSETS
    )
    place = np.where(others, 0.0, np.sign(_OFFSETS) * (0.3 + np.abs(_OFFSETS) / 128))
    return np.stack([np.tanh(wave), np.tanh(10 * (wave - level)), place], axis=1).astype(np.float32)


def _cut_run(ecg: Signal, at: Places) -> Windows:
    start, stop = int(at[0]) - BEFORE - _MARGIN, int(at[-1]) + AFTER + _MARGIN
    span = np.full(stop - start, np.nan, np.float32)
    inside = ecg[max(start, 0) : stop]
    span[max(-start, 0) :][: len(inside)] = inside
    known = np.isfinite(span)
    level = np.median(span[known]) if known.any() else 0.0
    rows = at[:, np.newaxis] - start + _OFFSETS
    return Windows(BandPass(0.0, 40.0).process_whole(span - level)[rows], known[rows])
