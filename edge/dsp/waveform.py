"""What the alarms measure in a few seconds of ECG. native/waveform.h defines each."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from edge.dsp.native import floats, lib, packed
from edge.samples import SAMPLE_RATE, Signal

SWING_LAG: int = lib.EDGE_SWING_LAG
QRS_WIDTH: int = lib.EDGE_QRS_WIDTH
QRS_SLACK: int = lib.EDGE_QRS_SLACK


class LoudSwings(NamedTuple):
    first: int  # -1 if there is none
    last: int
    largest: float


def swings(wave: Signal) -> Signal:
    """How far the wave has just moved, at each sample from SWING_LAG on."""
    moves = np.empty(max(len(wave) - SWING_LAG, 0), np.float32)
    lib.edge_swings(floats(packed(wave)), len(moves), floats(moves))
    return moves


def find_loud_swings(wave: Signal, limit: float = math.inf) -> LoudSwings:
    """Where those swings exceed the limit."""
    loud = lib.edge_find_loud_swings(floats(packed(wave)), max(len(wave) - SWING_LAG, 0), limit)
    return LoudSwings(loud.first, loud.last, loud.largest)


def level(second: Signal) -> float:
    """The median; NaN if most of the second is lost."""
    return float(lib.edge_level(_exactly(SAMPLE_RATE, second)))


def hum(second: Signal) -> float:
    """About the amplitude of what a second holds at mains frequencies."""
    return float(lib.edge_hum(_exactly(SAMPLE_RATE, second)))


class ShiftedQrs:
    """One QRS complex at each shift, as unit vectors. `wave` has QRS_SLACK more on each side."""

    def __init__(self, wave: Signal) -> None:
        self.units = np.empty((lib.EDGE_QRS_SHIFTS, QRS_WIDTH), np.float32)
        self._units = floats(self.units)
        lib.edge_shifted_units(_exactly(QRS_WIDTH + 2 * QRS_SLACK, wave), self._units)

    def best_match(self, shape: Signal) -> tuple[int, float]:
        """The row that has the largest product with a shape, and that product."""
        match = lib.edge_best_match(self._units, _exactly(QRS_WIDTH, shape))
        return match.shift, match.product


def level_and_slope(windows: Signal) -> Signal:
    """Two rows a window, each over its own mean size; companded, so small waves survive int8."""
    count, length = windows.shape
    if not length or length % 8:
        raise ValueError(f"a window of {length} samples is no multiple of 8")
    rows = np.empty((count, 2, length), np.float32)
    lib.edge_level_and_slope(floats(packed(windows)), count, length, floats(rows))
    return rows


def _exactly(count: int, wave: Signal) -> Any:
    if wave.shape != (count,):
        raise ValueError(f"expected {count} samples, not {wave.shape}")
    return floats(packed(wave))
