"""The small network that stands between a float ONNX graph and the two int8 files.

Every tensor is (channels, samples). A vector has one sample, so a dense layer is a convolution.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from edge.inference.runner import Floats

Kind = Literal[
    "conv", "max_pool", "mean", "add", "multiply", "table", "constant", "concat",
    "pad", "upsample", "gather", "reshape", "transpose",
]  # fmt: skip
Shape = tuple[int, int]
Curve = Callable[[Floats], Floats]  # value by value, on (..., channels, samples)

CHANNELS, TIME = 0, 1
UNBOUNDED = (-math.inf, math.inf)
# These only move or pick values, so their output keeps the int8 steps of their input.
MOVES = ("pad", "max_pool", "upsample", "gather", "reshape", "transpose")


@dataclass
class Layer:
    kind: Kind
    inputs: tuple[str, ...]
    output: str = ""
    kernel: int = 1
    stride: int = 1
    dilation: int = 1
    pads: tuple[int, int] = (0, 0)
    groups: int = 1
    axis: int = TIME  # of a pad, gather or concat
    # Includes 0. The output's range will lie within it, so saturation does the work of a ReLU.
    clamp: tuple[float, float] = UNBOUNDED
    # (out, in / groups, kernel); of a constant, its values
    weights: Floats = field(default_factory=lambda: np.empty(0, np.float32))
    bias: Floats = field(default_factory=lambda: np.empty(0, np.float32))
    picks: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    curve: Curve = np.asarray  # of a table


@dataclass
class Network:
    inputs: list[str] = field(default_factory=list)
    output: str = ""
    layers: list[Layer] = field(default_factory=list)
    shapes: dict[str, Shape] = field(default_factory=dict)
    _numbers: Iterator[int] = field(default_factory=itertools.count)  # outlast dropped layers

    def add(self, layer: Layer, shape: Shape) -> str:
        """Append a layer, and return the name that its output is given."""
        layer.output = f"layer {next(self._numbers)}"
        self.layers.append(layer)
        self.shapes[layer.output] = shape
        return layer.output

    def scale(self, source: str, gain: Floats | float, offset: Floats | float = 0.0) -> str:
        """Append a gain and an offset for each channel."""
        channels, _ = shape = self.shapes[source]
        weights, bias = (np.full(channels, each, np.float32) for each in (gain, offset))
        layer = Layer(
            "conv", (source,), groups=channels, weights=weights.reshape(-1, 1, 1), bias=bias
        )
        return self.add(layer, shape)

    def readers(self, name: str) -> list[Layer]:
        return [layer for layer in self.layers if name in layer.inputs]
