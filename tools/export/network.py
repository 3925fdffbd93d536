"""The small network that stands between a float ONNX graph and the two int8 files.

Every tensor is (channels, samples). A vector has one sample, so a dense layer is a convolution.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from edge.inference.runner import Floats

Kind = Literal["conv", "pad", "max_pool", "mean", "relu", "add", "concat", "upsample", "reshape"]


@dataclass
class Layer:
    kind: Kind
    inputs: tuple[str, ...]
    output: str
    kernel: int = 1
    stride: int = 1
    dilation: int = 1
    pads: tuple[int, int] = (0, 0)
    depthwise: bool = False
    # (out, in, kernel), where `in` is 1 if depthwise
    weights: Floats = field(default_factory=lambda: np.empty(0, np.float32))
    bias: Floats = field(default_factory=lambda: np.empty(0, np.float32))


@dataclass
class Network:
    inputs: list[str]
    output: str
    layers: list[Layer]
    shapes: dict[str, tuple[int, int]]
