"""The compiled kernels, and what every wrapper needs to call them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edge.dsp._kernels import ffi, lib
from edge.samples import Signal

__all__ = ["BEST_PATH", "PATH_NAMES", "SCALAR_PATH", "as_signal", "ffi", "floats", "lib", "packed"]

SCALAR_PATH: int = lib.EDGE_PATH_SCALAR
BEST_PATH: int = lib.edge_best_path()
PATH_NAMES = {SCALAR_PATH: "scalar", lib.EDGE_PATH_AVX2: "AVX2", lib.EDGE_PATH_NEON: "NEON"}

# A C view of a contiguous float32 array.
floats: Callable[[Signal], Any] = partial(ffi.from_buffer, ffi.typeof("float[]"))


def packed(values: ArrayLike) -> Signal:
    """Contiguous float32, copied only if it is not that already."""
    return np.ascontiguousarray(values, np.float32)


def as_signal(values: ArrayLike) -> Signal:
    """The same, of what must be one channel."""
    if type(values) is not np.ndarray or values.ndim != 1:
        if np.ndim(values) != 1:
            raise ValueError(f"expected one channel, but the array has shape {np.shape(values)}")
        if hasattr(values, "mask"):  # a masked sample is a lost one
            values = np.ma.filled(np.ma.asarray(values, np.float32), np.nan)
    return np.ascontiguousarray(values, np.float32)
