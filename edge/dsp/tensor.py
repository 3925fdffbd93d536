"""Into and out of the int8 networks."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.dsp.native import ffi, floats, lib, packed
from edge.samples import Signal

_bytes = partial(ffi.from_buffer, ffi.typeof("uint8_t[]"))


class Quantisation:
    """How the whole numbers of one tensor stand for values."""

    def __init__(self, dtype: type[np.integer[Any]], scale: float, zero_point: int) -> None:
        self._dtype = dtype
        self._limits = np.iinfo(dtype)
        self._is_bytes = self._limits.bits == 8
        self._scale, self._zero_point = scale, zero_point
        self._form = (scale, zero_point, int(self._limits.min))

    def to_steps(self, values: Signal) -> NDArray[Any]:
        """What is out of range is clipped, and NaN counts as 0."""
        if not self._is_bytes:
            steps = np.rint(np.nan_to_num(values).astype(float) / self._scale) + self._zero_point
            return np.ascontiguousarray(steps.clip(self._limits.min, self._limits.max), self._dtype)
        steps = np.empty(values.shape, self._dtype)
        lib.edge_quantise(floats(packed(values)), values.size, *self._form, _bytes(steps))
        return steps

    def to_values(self, steps: NDArray[Any]) -> Signal:
        if not self._is_bytes:
            return packed((steps.astype(float) - self._zero_point) * self._scale)
        values = np.empty(steps.shape, np.float32)
        lib.edge_dequantise(_bytes(steps), steps.size, *self._form, floats(values))
        return values


def softmax(logits: Signal, axis: int = 1) -> Signal:
    logits, shape = packed(logits), logits.shape
    axis %= len(shape)
    chances = np.empty(shape, np.float32)
    sizes = math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :])
    lib.edge_softmax(floats(logits), *sizes, floats(chances))
    return chances
