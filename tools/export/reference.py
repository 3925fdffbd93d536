"""Run the network in float: the proof that it was read aright, and the source of its ranges."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.errors import EdgeError
from edge.inference.runner import Floats

from .network import UNBOUNDED, Layer, Network, Shape

Ranges = dict[str, tuple[float, float]]
_VALUES_AT_ONCE = 1 << 22  # over all tensors of a batch


def trace(network: Network, rows: Mapping[str, Floats]) -> Iterator[dict[str, Floats]]:
    """Every tensor as (rows, channels, samples), a batch at a time."""
    batch = max(1, _VALUES_AT_ONCE // sum(map(math.prod, network.shapes.values())))
    for start in range(0, len(rows[network.inputs[0]]), batch):
        values = {
            name: np.asarray(rows[name][start : start + batch], np.float32).reshape(
                -1, *network.shapes[name]
            )
            for name in network.inputs
        }
        for layer in network.layers:
            inputs = [values[name] for name in layer.inputs]
            with np.errstate(all="ignore"):  # calibration reports it
                result = _compute(layer, inputs, network.shapes[layer.output])
            values[layer.output] = result if layer.clamp == UNBOUNDED else result.clip(*layer.clamp)
        yield values


def run(network: Network, rows: Mapping[str, Floats]) -> Floats:
    return np.concatenate([values[network.output] for values in trace(network, rows)])


def extremes(network: Network, rows: Mapping[str, Floats]) -> Ranges:
    """The true extremes of each tensor, and 0: an average of ranges would clip."""
    return trimmed_ranges(network, rows, [0.0])[0]


def trimmed_ranges(
    network: Network, rows: Mapping[str, Floats], shares: Sequence[float]
) -> list[Ranges]:
    """For each share, the ranges that leave so much of each inner signal beyond either end."""
    count = len(rows[network.inputs[0]])
    fixed = {network.output, *(each.output for each in network.layers if each.kind == "constant")}
    sizes = {
        name: count * channels * samples if samples > 1 and name not in fixed else 0
        for name, (channels, samples) in network.shapes.items()
    }
    ends = dict.fromkeys(sizes, np.empty(0, np.float32))
    for values in trace(network, rows):
        for name, size in sizes.items():
            if not np.isfinite(values[name]).all():
                raise EdgeError(f"A calibration row makes '{name}' NaN or infinite.")
            ends[name] = _ends(np.append(ends[name], values[name]), int(max(shares) * size) + 1)
    return [
        {name: _range(ends[name], int(share * size)) for name, size in sizes.items()}
        for share in shares
    ]


def _ends(values: Floats, count: int) -> Floats:
    """So many of the lowest and of the highest, in order."""
    if len(values) > 2 * count:
        values.partition((count - 1, -count))
        values = np.append(values[:count], values[-count:])
    return np.sort(values)


def _range(ends: Floats, trimmed: int) -> tuple[float, float]:
    return min(float(ends[trimmed]), 0.0), max(float(ends[-1 - trimmed]), 0.0)


def convolve(layer: Layer, signal: Floats) -> Floats:
    windows = _windows(layer, signal, 0.0)
    rows, _, samples, _ = windows.shape
    columns = windows.swapaxes(2, 3).reshape(rows, layer.groups, -1, samples)
    weights = layer.weights.reshape(layer.groups, -1, columns.shape[2])
    result: Floats = (weights @ columns).reshape(rows, -1, samples) + layer.bias[:, np.newaxis]
    return result


def _compute(layer: Layer, inputs: list[Floats], shape: Shape) -> Floats:
    result: Floats
    match layer.kind:
        case "conv":
            result = convolve(layer, inputs[0])
        case "max_pool":
            result = np.ascontiguousarray(_windows(layer, inputs[0], -np.inf).swapaxes(2, 3)).max(2)
        case "mean":
            result = inputs[0].mean(axis=2, keepdims=True)
        case "add":
            result = inputs[0] + inputs[1]
        case "multiply":
            result = inputs[0] * inputs[1]
        case "table":
            result = layer.curve(inputs[0])
        case "constant":
            result = layer.weights[np.newaxis]
        case "concat":
            result = np.concatenate(inputs, axis=layer.axis + 1)
        case "pad":
            result = np.pad(
                inputs[0], [layer.pads if a == layer.axis else (0, 0) for a in (-1, 0, 1)]
            )
        case "upsample":
            result = inputs[0].repeat(shape[1] // inputs[0].shape[2], axis=2)
        case "gather":
            result = inputs[0].take(layer.picks, axis=layer.axis + 1)
        case "reshape":
            result = inputs[0].reshape(-1, *shape)
        case "transpose":
            result = inputs[0].swapaxes(1, 2)
    return result.astype(np.float32, copy=False)


def _windows(layer: Layer, signal: Floats, fill: float) -> Floats:
    """(rows, channels, samples, kernel)"""
    padded = np.pad(signal, [(0, 0), (0, 0), layer.pads], constant_values=fill)
    span = (layer.kernel - 1) * layer.dilation + 1
    return sliding_window_view(padded, span, axis=2)[:, :, :: layer.stride, :: layer.dilation]
