"""What a back end offers to Model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

_LARGEST_INPUT = 1e20  # beyond any int8 range, yet safe to divide by a scale


class Runner(Protocol):
    """A loaded file. Shapes and axes are the file's own, and shapes omit the batch axis."""

    input_shapes: Mapping[str, tuple[int, ...]]
    output_shapes: list[tuple[int, ...]]

    def run(self, inputs: Mapping[str, Floats]) -> Floats:
        """The first output, for one row or more. NaN counts as 0."""


def made_finite(values: Floats) -> Floats:
    if np.abs(values).max() < _LARGEST_INPUT:
        return values
    return np.nan_to_num(values).clip(-_LARGEST_INPUT, _LARGEST_INPUT)
