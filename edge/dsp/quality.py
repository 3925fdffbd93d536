"""Measures of whether a signal holds a heart."""

from __future__ import annotations

from typing import NamedTuple

from edge.dsp.native import ffi, floats, lib
from edge.samples import Signal


class ShapeMemory:
    """The latest twelve beats' shapes."""

    WIDTH: int = lib.EDGE_SHAPE_LENGTH + 3  # samples, centred on a beat

    def __init__(self) -> None:
        self._state = ffi.new("edge_shape_memory *")

    def likeness(self, wave: Signal) -> float:
        """1 if this beat repeats a remembered one exactly, 0 if not at all; remembers it."""
        if wave.shape != (self.WIDTH,):
            raise ValueError(f"expected {self.WIDTH} samples, not {wave.shape}")
        return float(lib.edge_shape_likeness(self._state, floats(wave)))


class BlockSummary(NamedTuple):
    lost: int  # samples
    longest_flat: int  # samples of one value in a row
    low: float
    high: float


def summarise(block: Signal) -> BlockSummary:
    summary = lib.edge_summarise(floats(block), len(block))
    return BlockSummary(summary.lost, summary.longest_flat, summary.low, summary.high)
