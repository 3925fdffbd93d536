"""Into and out of the network that reviews a second of beats."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from edge.dsp.filters import low_pass_taps
from edge.dsp.native import BEST_PATH, as_signal, ffi, floats, lib, packed
from edge.samples import Signal

WINDOW: int = lib.EDGE_QRS_WINDOW
INPUT_SHAPE: tuple[int, int] = (lib.EDGE_QRS_CHANNELS, WINDOW)
OUTPUT_SHAPE: tuple[int, int] = (lib.EDGE_QRS_PHASES, WINDOW // lib.EDGE_QRS_PHASES)
FILTER_REACH: int = lib.EDGE_QRS_WINDOW_TAPS // 2  # samples read beyond each end of a window
HINTED = 319  # samples of a window for which the detector has decided when its end arrives

Peaks = list[tuple[int, float]]  # each one's sample, and confidence from 0 to 1

_PEAKS = ffi.typeof(f"edge_qrs_peak[{lib.EDGE_QRS_QUEUE}]")
_LOW_PASS_TAPS = as_signal(low_pass_taps(38.0, lib.EDGE_QRS_WINDOW_TAPS, beta=5.0))


def make_windows(ecg: Signal, starts: Sequence[int], hints: NDArray[np.int64]) -> Signal:
    """The network's input for each start. `hints` are the detector's beats, ascending."""
    windows = np.empty((len(starts), *INPUT_SHAPE), np.float32)
    hints = np.ascontiguousarray(hints, np.int64)
    bounds = hints.searchsorted(np.add.outer(starts, (0, HINTED))).tolist()
    source = (BEST_PATH, floats(_LOW_PASS_TAPS), floats(ecg), len(ecg))
    beats = ffi.from_buffer("int64_t[]", hints)
    for window, start, (first, stop) in zip(windows, starts, bounds, strict=True):
        lib.edge_qrs_window(*source, start, beats + first, stop - first, floats(window))
    return windows


def make_window(ecg: Signal, start: int, hints: Sequence[int]) -> Signal:
    """The same for one start, without the cost of arrays."""
    window = np.empty(INPUT_SHAPE, np.float32)
    seen = [at for at in hints if start <= at < start + HINTED]
    source = (BEST_PATH, floats(_LOW_PASS_TAPS), floats(ecg), len(ecg))
    lib.edge_qrs_window(*source, start, seen, len(seen), floats(window))
    return window


def pick_peaks(outputs: Signal, first: int, stop: int, origin: int = 0) -> list[Peaks]:
    """The peaks that each output shows between these samples, counted from `origin`."""
    margin = lib.EDGE_QRS_REFRACTORY
    if outputs.shape[1:] != OUTPUT_SHAPE or first < margin or stop > WINDOW - margin:
        raise ValueError(f"cannot pick from {first} to {stop} in outputs of {outputs.shape}")
    in_time_order = packed(outputs.swapaxes(1, 2))  # as LiteRT gives them, so with no copy
    logits, peaks = floats(in_time_order), ffi.new(_PEAKS)
    picked = []
    for row in range(0, outputs.size, WINDOW):
        found = lib.edge_qrs_pick(logits + row, first, stop, peaks)
        picked.append([(peak.at - origin, peak.confidence) for peak in peaks[0:found]])
    return picked
