"""What a back end offers to Model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]


class Runner(Protocol):
    """A loaded file. Shapes and axes are the file's own, and shapes omit the batch axis."""

    input_shapes: Mapping[str, tuple[int, ...]]
    output_shapes: list[tuple[int, ...]]

    def run(self, inputs: Mapping[str, Floats]) -> Floats:
        """The first output, for one row or more."""
