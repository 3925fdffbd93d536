"""Bring a signal to another rate, as a stream or whole."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from edge.dsp.native import BEST_PATH, as_signal, ffi, floats, lib
from edge.errors import EdgeError
from edge.samples import SAMPLE_RATE, Signal

MIN_RATE, MAX_RATE = 50, 20_000  # Hz; under 50 a QRS falls between the samples
_REACH = 8  # half the filter's length, in samples of the slower rate
_CORNER = 0.45  # of the slower rate
_KAISER_BETA = 6.0
_MAX_PHASES = 512
_MAX_UP = 1_000_000  # keeps the ratio's error under one sample in a day


class RateError(EdgeError, ValueError):
    """A sample rate that cannot be used."""


def check_rate(rate: float) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise RateError(
            f"A sample rate of {rate:g} Hz is not supported: it must be from {MIN_RATE} to "
            f"{MAX_RATE:,} Hz."
        )


class Resampler:
    """Output sample n lies at time n / to_hz of the input: there is no delay to take out.

    NaN stays NaN and does not spread. The output does not depend on how the input is cut.
    """

    def __init__(self, from_hz: float, to_hz: float = SAMPLE_RATE, *, path: int = BEST_PATH):
        check_rate(from_hz)
        check_rate(to_hz)
        self._step = Fraction(float(from_hz) / float(to_hz)).limit_denominator(_MAX_UP)
        down, up = self._step.as_integer_ratio()
        self._table = _polyphase_table(float(self._step), min(up, _MAX_PHASES))
        phases, taps = self._table.shape
        self._state = ffi.new(
            "edge_resampler *", (path, floats(self._table), taps, phases, up, down)
        )
        self._half: int = taps // 2
        self._unused = _lost(self._half - 1)
        self._taken = 0
        self._made = 0

    def process(self, block: ArrayLike) -> Signal:
        signal = as_signal(block)
        if self._step == 1:
            return signal
        self._taken += len(signal)
        return self._advance(signal)

    def finish(self) -> Signal:
        """The last few samples, once the input has ended."""
        return self._advance(_lost(self._half))

    def _advance(self, signal: Signal) -> Signal:
        window = np.concatenate([self._unused, signal])
        # Outputs whose nearest input has arrived.
        due = max(0, math.ceil((self._taken - Fraction(1, 2)) / self._step))
        output = np.empty(due - self._made, np.float32)
        consumed = ffi.new("size_t *")
        made = lib.edge_resample(
            self._state, floats(window), len(window), floats(output), len(output), consumed
        )
        self._unused = window[consumed[0] :].copy()
        self._made += made
        return output[:made]


def resample(signal: ArrayLike, from_hz: float, to_hz: float = SAMPLE_RATE) -> Signal:
    """A whole signal at `to_hz`."""
    if from_hz == to_hz:
        check_rate(from_hz)
        return as_signal(signal)
    resampler = Resampler(from_hz, to_hz)
    return np.concatenate([resampler.process(signal), resampler.finish()])


def _lost(count: int) -> Signal:
    return np.full(count, np.nan, np.float32)


def _polyphase_table(step: float, phases: int) -> Signal:
    stretch = max(step, 1.0)
    lanes = lib.EDGE_DOT_LANES
    taps = lanes * math.ceil(2 * _REACH * stretch / lanes)
    offsets = np.arange(taps) - (taps // 2 - 1) - np.arange(phases)[:, None] / phases
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (2 * offsets / taps) ** 2))
    table = np.sinc(2 * _CORNER / stretch * offsets) * window
    return np.asarray(table / table.sum(axis=1, keepdims=True), np.float32)
