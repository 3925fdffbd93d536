"""ONNX tensors as views of the network's own, so that layouts and reshaping cost no layers.

A view says where each element of an ONNX tensor lies in a (channels, samples) tensor. Transposing,
slicing or padding it only rearranges those places, and a chain of activations only extends its
curve. Layers are written when an operator needs the values laid out in a certain way.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .network import CHANNELS, TIME, Curve, Layer, Network, Shape

Places = NDArray[np.int64]
ZERO = -1  # the place of padding

_REACH = np.geomspace(1e-3, 1e6, 200, dtype=np.float32)
_PROBE = np.concatenate([-_REACH[::-1], [0], _REACH], dtype=np.float32)


@dataclass(frozen=True, eq=False)
class View:
    source: str
    places: Places  # in the flattened source; shaped as the ONNX tensor is for a batch of one
    curve: Curve | None = None  # still to be applied to the source; padding stays 0


def numbered(shape: tuple[int, ...]) -> Places:
    return np.arange(math.prod(shape), dtype=np.int64).reshape(shape)


class Layout:
    """An ONNX shape as a matrix: some axes make up time, and the others the channels."""

    def __init__(self, shape: tuple[int, ...], time_axes: list[int]) -> None:
        self._shape = shape
        self._order = [axis for axis in range(len(shape)) if axis not in time_axes] + time_axes
        samples = math.prod(shape[axis] for axis in time_axes)
        self.matrix_shape = (math.prod(shape) // samples, samples)

    def matrix(self, values: NDArray[Any]) -> NDArray[Any]:
        spread = np.broadcast_to(values, self._shape)
        return spread.transpose(self._order).reshape(self.matrix_shape)

    def view(self, source: str) -> View:
        places = numbered(tuple(self._shape[axis] for axis in self._order))
        return View(source, places.transpose(np.argsort(self._order)))


class Builder:
    """Writes the layers that bring a view's values into a wanted matrix."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._curved: dict[tuple[str, Curve], str] = {}

    def time_axes(self, view: View) -> list[int]:
        """The axes along which the view moves through its source's samples, and nothing else."""
        channels, samples = np.divmod(view.places, self._network.shapes[view.source][TIME])
        real = view.places != ZERO
        return [
            axis
            for axis in range(view.places.ndim)
            if _varies(samples, real, axis) and not _varies(channels, real, axis)
        ]

    def source(self, view: View) -> str:
        """The view's source, with its curve applied."""
        if view.curve is None:
            return view.source
        if (view.source, view.curve) not in self._curved:
            self._curved[view.source, view.curve] = self._apply(view.source, view.curve)
        return self._curved[view.source, view.curve]

    def tensor(self, view: View, wanted: Places) -> str:
        """A tensor that holds the values at the places `wanted`, which is a matrix."""
        source = self.source(view)
        shape = self._network.shapes[source]
        if picks := _separate(wanted, shape):
            return self._pick(self._pick(source, CHANNELS, picks[0]), TIME, picks[1])
        if wanted.size > max(wanted.shape) and _separate(wanted.T, shape):
            swapped = Layer("transpose", (self.tensor(view, wanted.T),))
            return self._network.add(swapped, _shape(wanted))
        flat = self._reshape(source, (math.prod(shape), 1))
        return self._reshape(self._pick(flat, CHANNELS, wanted.ravel()), _shape(wanted))

    def _apply(self, source: str, curve: Curve) -> str:
        network = self._network
        probe = np.tile(_PROBE, (network.shapes[source][CHANNELS], 1))
        result = curve(probe)
        if np.isfinite(result).all():
            offset = result[:, len(_REACH)]
            gain = (result[:, -1] - result[:, 0]) / (2 * _PROBE[-1])
            straight = gain[:, np.newaxis] * probe + offset[:, np.newaxis]
            if np.allclose(result, straight, rtol=1e-5, atol=1e-6 * np.abs(offset).max()):
                return network.scale(source, gain, offset)
            low, high = float(result.min()), float(result.max())
            if low <= 0 <= high and np.array_equal(result, probe.clip(low, high)):
                output = network.scale(source, 1.0)
                network.layers[-1].clamp = (low, high)
                return output
        return network.add(Layer("table", (source,), curve=curve), network.shapes[source])

    def _reshape(self, source: str, shape: Shape) -> str:
        if self._network.shapes[source] == shape:
            return source
        return self._network.add(Layer("reshape", (source,)), shape)

    def _pick(self, source: str, axis: int, picks: Places) -> str:
        size = self._network.shapes[source][axis]
        whole, real = np.arange(size), np.flatnonzero(picks != ZERO)
        if np.array_equal(picks, whole):
            return source
        if len(real) and np.array_equal(picks[real[0] : real[-1] + 1], whole):
            pads = (int(real[0]), len(picks) - int(real[-1]) - 1)
            return self._along(Layer("pad", (source,), axis=axis, pads=pads), len(picks))
        if axis == TIME and np.array_equal(picks, whole.repeat(len(picks) // size)):
            return self._along(Layer("upsample", (source,)), len(picks))
        if len(real) < len(picks):
            source = self._along(Layer("pad", (source,), axis=axis, pads=(0, 1)), size + 1)
            picks = np.where(picks == ZERO, size, picks)
        return self._along(Layer("gather", (source,), axis=axis, picks=picks), len(picks))

    def _along(self, layer: Layer, size: int) -> str:
        channels, samples = self._network.shapes[layer.inputs[0]]
        return self._network.add(layer, (channels, size) if layer.axis == TIME else (size, samples))


def _separate(wanted: Places, shape: Shape) -> tuple[Places, Places] | None:
    """The channels and the samples whose crossings are the places wanted, if there are such."""
    real = wanted != ZERO
    channels = np.where(real, wanted // shape[TIME], ZERO).max(axis=TIME, keepdims=True)
    samples = np.where(real, wanted % shape[TIME], ZERO).max(axis=CHANNELS, keepdims=True)
    crossed = np.where(
        (channels == ZERO) | (samples == ZERO), ZERO, channels * shape[TIME] + samples
    )
    return (channels.ravel(), samples.ravel()) if np.array_equal(crossed, wanted) else None


def _varies(values: Places, real: NDArray[np.bool_], axis: int) -> bool:
    lowest = values.min(axis=axis, where=real, initial=np.iinfo(np.int64).max)
    return bool((values.max(axis=axis, where=real, initial=ZERO) > lowest).any())


def _shape(matrix: Places) -> Shape:
    return matrix.shape[CHANNELS], matrix.shape[TIME]
