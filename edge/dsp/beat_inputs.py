"""The beat classifier's inputs. The method is described in native/beat.h."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from edge.dsp.native import ffi, floats, lib, packed
from edge.samples import SAMPLE_RATE, Signal

BEFORE: int = lib.EDGE_BEAT_BEFORE  # samples of filtered ECG around the R peak
AFTER: int = lib.EDGE_BEAT_AFTER
LONGEST_WAIT_S: float = lib.EDGE_BEAT_LONGEST_WAIT / SAMPLE_RATE  # for the next beat
WAVES_SHAPE: tuple[int, int] = (3, lib.EDGE_BEAT_WIDTH)
CONTEXT: int = lib.EDGE_BEAT_CONTEXT


class BeatInputs(NamedTuple):
    waves: Signal  # the beat, the dominant beat, and their difference
    context: Signal
    abrupt: bool  # this beat came early, or the rhythm has changed suddenly of late


class BeatDescriber:
    """Turns one patient's beats, given in order, into the classifier's inputs."""

    def __init__(self) -> None:
        self._state = ffi.new("edge_beat_describer *")
        lib.edge_beat_describer_init(self._state)

    def describe(self, wave: Signal, rr_before_s: float, rr_after_s: float) -> BeatInputs:
        """`wave` has BEFORE + AFTER samples. An interval that is not known is NaN."""
        if wave.shape != (BEFORE + AFTER,):
            raise ValueError(f"expected {BEFORE + AFTER} samples, not {wave.shape}")
        waves, context = np.empty(WAVES_SHAPE, np.float32), np.empty(CONTEXT, np.float32)
        beat = floats(packed(wave)), rr_before_s, rr_after_s
        abrupt = lib.edge_beat_describe(self._state, *beat, floats(waves), floats(context))
        return BeatInputs(waves, context, abrupt)
