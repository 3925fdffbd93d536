"""Pulse detection. The method is described in native/pulse.h."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge.dsp.native import as_signal, ffi, floats, lib
from edge.dsp.qrs import DETECTION


class PulseDetector:
    """Finds upstrokes in band-passed 125 Hz PPG, about a second after each."""

    def __init__(self) -> None:
        self._state = ffi.new("edge_pulse *")
        lib.edge_pulse_init(self._state)

    def process(self, block: ArrayLike) -> NDArray[np.int64]:
        """The sample indices of the upstrokes that this block decides."""
        ppg = as_signal(block)
        pulses = np.empty(lib.edge_qrs_capacity(len(ppg)), DETECTION)
        room = ffi.from_buffer("edge_qrs_beat[]", pulses)
        found = lib.edge_pulse_process(self._state, floats(ppg), len(ppg), room)
        return np.asarray(pulses["index"][:found])

    @property
    def settled(self) -> int:
        """Every upstroke before this sample has been returned."""
        return int(lib.edge_pulse_settled(self._state))

    @property
    def polarity(self) -> float:
        """1, or -1 if the signal falls with blood volume."""
        return float(self._state.polarity)

    @property
    def skewness(self) -> float:
        """Of the recent slope: about 1 for a pulse and 0 for noise."""
        return float(lib.edge_pulse_skewness(self._state))
