"""Finding and mending damage in a sensor's samples. native/damage.h defines each step."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge.dsp.native import ffi, floats, lib, packed
from edge.samples import Signal

MEND_REACH: int = lib.EDGE_MEND_REACH

_marks = partial(ffi.from_buffer, ffi.typeof("bool[]"))
_counts = partial(ffi.from_buffer, ffi.typeof("int32_t[]"))


def mend(rows: Signal, *, has_ecg: bool) -> Signal:
    """All but MEND_REACH samples at each end, with outliers and lone lost samples mended."""
    count, length = rows.shape
    mended = np.empty((count, max(length - 2 * MEND_REACH, 0)), np.float32)
    lib.edge_mend(floats(packed(rows)), *mended.shape, has_ecg, floats(mended))
    return mended


class Stillness:
    """Finds where each row of a signal has not moved for its limit of samples."""

    def __init__(self, limits: Sequence[int], still_for: ArrayLike = 0) -> None:
        self._limits = np.array(limits, np.int32)
        self._runs = np.full(len(limits), still_for, np.int32)

    def too_long(self, still: ArrayLike) -> NDArray[np.bool_]:
        marks = np.array(still, np.bool_, order="C")
        if marks.ndim != 2 or len(marks) != len(self._limits):
            raise ValueError(f"expected {len(self._limits)} rows, not a shape of {marks.shape}")
        state = _counts(self._limits), _counts(self._runs)
        lib.edge_still_too_long(_marks(marks), *marks.shape, *state)
        return marks
