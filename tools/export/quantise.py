"""Scales, zero points and integer weights, worked out once for both files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.inference.runner import Floats

from .network import Layer, Network

# x86 without VNNI sums two uint8 x int8 products in 16 bits: 2 x 255 x 64 just fits.
WEIGHT_LIMIT = 64
_BIAS_LIMIT = 1 << 30
_NARROWEST_RANGE = 1e-4  # a tensor that calibration left at 0 still needs a scale
# These only move or pick values, so their output keeps the steps of their input.
_KEEP_STEPS = ("pad", "max_pool", "relu", "upsample", "reshape")


@dataclass(frozen=True)
class Steps:
    """An int8 value q stands for (q - zero_point) * scale."""

    scale: float
    zero_point: int


@dataclass(frozen=True)
class IntegerWeights:
    weights: NDArray[np.int8]
    weight_scales: Floats  # one an output channel
    bias: NDArray[np.int32]
    bias_scales: Floats


def choose_steps(network: Network, ranges: Mapping[str, tuple[float, float]]) -> dict[str, Steps]:
    steps = {name: _covering(*ranges[name]) for name in network.inputs}
    for layer in network.layers:
        keeps = layer.kind in _KEEP_STEPS
        steps[layer.output] = steps[layer.inputs[0]] if keeps else _covering(*ranges[layer.output])
    return steps


def integer_weights(layer: Layer, input_steps: Steps) -> IntegerWeights:
    for_weights = np.abs(layer.weights).max(axis=(1, 2)) / WEIGHT_LIMIT
    # A channel that training has switched off has tiny weights, yet its bias must fit.
    for_bias = np.abs(layer.bias) / (input_steps.scale * _BIAS_LIMIT)
    scales = np.maximum(np.maximum(for_weights, for_bias), 1e-9).astype(np.float32)
    bias_scales = scales * np.float32(input_steps.scale)
    return IntegerWeights(
        np.rint(layer.weights / scales.reshape(-1, 1, 1)).astype(np.int8),
        scales,
        np.rint(layer.bias / bias_scales).astype(np.int32),
        bias_scales,
    )


def _covering(low: float, high: float) -> Steps:
    scale = float(np.float32(max(high - low, _NARROWEST_RANGE) / 255))
    return Steps(scale, round(-128 - low / scale))
