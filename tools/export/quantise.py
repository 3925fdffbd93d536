"""Scales, zero points and integer weights, worked out once for both files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.inference.runner import Floats

from .network import CHANNELS, MOVES, Layer, Network

# x86 without VNNI sums two uint8 x int8 products in 16 bits: 2 x 255 x 64 just fits.
WEIGHT_LIMIT = 64
_BIAS_LIMIT = 1 << 30
_NARROWEST_RANGE = 1e-4  # a tensor that calibration left at 0 still needs a scale
_MOST_STEPS = 32_000  # in a sum or product before it is clipped: LiteRT wraps it at 16 bits
LEVELS = np.arange(-128, 128)


@dataclass(frozen=True)
class Steps:
    """An int8 value q stands for (q - zero_point) * scale."""

    scale: float
    zero_point: int

    def integers(self, values: Floats) -> NDArray[np.int8]:
        steps = np.rint(np.nan_to_num(values).astype(np.float64) / self.scale) + self.zero_point
        return np.asarray(steps.clip(LEVELS[0], LEVELS[-1]), np.int8)

    def levels(self) -> Floats:
        return ((LEVELS - self.zero_point) * self.scale).astype(np.float32)


@dataclass(frozen=True)
class IntegerWeights:
    weights: NDArray[np.int8]
    weight_scales: Floats  # one an output channel
    bias: NDArray[np.int32]
    bias_scales: Floats


def choose_steps(network: Network, ranges: Mapping[str, tuple[float, float]]) -> dict[str, Steps]:
    steps = {name: _covering(*ranges[name]) for name in network.inputs}
    for layer in network.layers:
        if layer.kind in MOVES:
            steps[layer.output] = steps[layer.inputs[0]]
        else:
            low, high = _useful_range(network, layer.output, ranges)
            if layer.kind in ("add", "multiply"):
                first, second = (255 * steps[name].scale for name in layer.inputs)
                reach = first + second if layer.kind == "add" else first * second
                high = max(high, low + 255 * reach / _MOST_STEPS)
            steps[layer.output] = _covering(low, high)
    return steps


def integer_table(network: Network, layer: Layer, steps: Mapping[str, Steps]) -> NDArray[np.int8]:
    """The output for each of the 256 inputs: one row, or one for each channel if they differ."""
    channels = network.shapes[layer.output][CHANNELS]
    levels = np.tile(steps[layer.inputs[0]].levels(), (channels, 1))
    table = steps[layer.output].integers(layer.curve(levels))
    return table[:1] if (table == table[:1]).all() else table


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


def _useful_range(
    network: Network, name: str, ranges: Mapping[str, tuple[float, float]]
) -> tuple[float, float]:
    """Spend no steps where the activation that follows is flat, as a sigmoid's tails are."""
    readers = network.readers(name)
    if name == network.output or [layer.kind for layer in readers] != ["table"]:
        return ranges[name]
    inputs = np.linspace(*ranges[name], 1024, dtype=np.float32)
    curve = readers[0].curve(np.tile(inputs, (network.shapes[name][CHANNELS], 1)))
    if not np.isfinite(curve).all():
        return ranges[name]
    negligible = _covering(*ranges[readers[0].output]).scale / 4
    like_first, like_last = (
        (np.abs(curve - curve[:, [end]]) <= negligible).all(axis=0) for end in (0, -1)
    )
    low, high = inputs[max(like_first.argmin() - 1, 0)], inputs[-max(like_last[::-1].argmin(), 1)]
    return min(float(low), 0.0), max(float(high), 0.0)


def _covering(low: float, high: float) -> Steps:
    scale = float(np.float32(max(high - low, _NARROWEST_RANGE) / 255))
    return Steps(scale, round(-128 - low / scale))
