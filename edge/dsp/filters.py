"""Streaming band-pass filters that also stop mains."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge.dsp.native import BEST_PATH, as_signal, ffi, floats, lib
from edge.samples import SAMPLE_RATE, Signal


def low_pass_taps(corner_hz: float, count: int, beta: float) -> NDArray[np.float64]:
    """A Kaiser-windowed sinc for 125 Hz, with a gain of 1 at 0 Hz and of a half at the corner."""
    offsets = np.arange(count) - (count - 1) / 2
    taps = np.sinc(2 * corner_hz / SAMPLE_RATE * offsets) * np.kaiser(count, beta)
    return np.asarray(taps / taps.sum())


@lru_cache(maxsize=8)
def _band_taps(corner_hz: float) -> Signal:
    return as_signal(low_pass_taps(corner_hz, lib.EDGE_FILTER_TAPS, beta=5.5))


class BandPass:
    """Output does not depend on how the input is cut, and lags it by `DELAY` samples.

    A lost sample (NaN) counts as a repeat of the one before, so a gap fades to 0.
    """

    DELAY: int = lib.EDGE_FILTER_TAPS // 2

    def __init__(self, low_hz: float, high_hz: float, *, path: int = BEST_PATH) -> None:
        taps = _band_taps(high_hz)
        self._state = ffi.new("edge_filter *")
        lib.edge_filter_init(self._state, path, floats(taps), low_hz / SAMPLE_RATE)

    def process(self, block: ArrayLike) -> Signal:
        signal = as_signal(block)
        filtered = np.empty(len(signal), np.float32)
        lib.edge_filter_process(self._state, floats(signal), floats(filtered), len(signal))
        return filtered

    def process_whole(self, signal: ArrayLike) -> Signal:
        """Filter a whole recording and take the delay out."""
        tail = np.full(self.DELAY, np.nan, np.float32)
        return np.concatenate([self.process(signal), self.process(tail)])[self.DELAY :]


class EcgFilter(BandPass):
    """0.5-40 Hz. Everything from 47 Hz up is down by 55 dB, so 50 and 60 Hz mains both go,
    without a setting, even when the sensor's clock is 5% off."""

    def __init__(self, *, path: int = BEST_PATH) -> None:
        super().__init__(0.5, 40.0, path=path)


def filter_ecg(ecg: ArrayLike) -> Signal:
    """A whole 125 Hz ECG as the engine sees it."""
    return EcgFilter().process_whole(ecg)
