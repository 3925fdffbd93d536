"""The measures of one beat that breathing moves. native/morphology.h defines each."""

from __future__ import annotations

import struct
from typing import NamedTuple

from edge.dsp.native import ffi, floats, lib
from edge.samples import Signal

BEFORE: int = lib.EDGE_MORPHOLOGY_BEFORE
AFTER: int = lib.EDGE_MORPHOLOGY_AFTER


class Morphology(NamedTuple):
    offset: float
    size: float
    steepness: float
    area: float
    balance: float
    lean: float
    baseline: float
    mean: float
    p_wave: float
    t_wave: float
    muscle: float


_FIELDS = struct.Struct(f"{len(Morphology._fields)}f")


def measure_beat(wave: Signal) -> Morphology:
    """`wave` holds BEFORE + AFTER samples, low-passed but with their baseline."""
    if wave.shape != (BEFORE + AFTER,):
        raise ValueError(f"expected {BEFORE + AFTER} samples, not {wave.shape}")
    shape = lib.edge_measure_beat(floats(wave))
    return Morphology._make(_FIELDS.unpack(ffi.buffer(ffi.addressof(shape))))
