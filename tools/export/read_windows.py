"""Operators that combine many values: convolutions, dense layers and pooling."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .float_model import Node, attribute
from .network import CHANNELS, TIME, Layer
from .reading import Reading, require
from .views import ZERO, Layout, View


class _Sliding:
    """A window that slides over time. Keras exports it in 2-D, on an image one row high."""

    def __init__(self, reading: Reading, node: Node, kernels: list[int]) -> None:
        self._reading, self._node = reading, node
        self.view = reading.signal(node)
        before, after = self.view.places.shape, reading.shape(node.output[0])
        require(before[0] == 1, "a signal folded into the batch")
        sizes = zip(before[2:], after[2:], kernels, strict=True)
        long = [axis for axis, each in enumerate(sizes) if max(each) > 1] or [0]
        require(len(long) == 1, "two dimensions")
        self._axis = long[0]
        self.places = self.view.places.reshape(before[1], -1)
        self.output = Layout(after, list(range(2, len(after))))
        self.kernel = kernels[self._axis]
        self.stride, self.dilation = self.setting("strides", 1), self.setting("dilations", 1)
        self.span = (self.kernel - 1) * self.dilation + 1

    def setting(self, name: str, default: int) -> int:
        values = attribute(self._node, name)
        return int(values[self._axis]) if values else default

    def left_pad(self, total: int) -> int:
        same = {b"SAME_UPPER": total // 2, b"SAME_LOWER": total - total // 2}
        return same.get(attribute(self._node, "auto_pad"), self.setting("pads", 0))

    def layer(self) -> Layer:
        reach = (self.output.matrix_shape[TIME] - 1) * self.stride + self.span
        padding = max(reach - self.places.shape[TIME], 0)
        left = self.left_pad(padding)
        return Layer(
            "conv",
            (self._reading.builder.tensor(self.view, self.places),),
            kernel=self.kernel,
            stride=self.stride,
            dilation=self.dilation,
            pads=(left, max(padding - left, 0)),
        )

    def add(self, layer: Layer) -> str:
        output = self._reading.network.add(layer, self.output.matrix_shape)
        self._reading.views[self._node.output[0]] = self.output.view(output)
        return output


def conv(reading: Reading, node: Node) -> None:
    reading.signal(node)
    weights = reading.constant(node, 1)
    window = _Sliding(reading, node, list(weights.shape[2:]))
    layer = window.layer()
    layer.groups = attribute(node, "group", 1)
    layer.weights = weights.reshape(*weights.shape[:2], -1)
    layer.bias = reading.constant(node, 2, np.zeros(len(weights)))
    window.add(layer)


def transposed_conv(reading: Reading, node: Node) -> None:
    """As a convolution, with the kernel reversed, over the input spaced out by zeros."""
    weights, groups = reading.constant(node, 1), attribute(node, "group", 1)
    window = _Sliding(reading, node, list(weights.shape[2:]))
    channels, samples = window.output.matrix_shape
    full = (window.places.shape[TIME] - 1) * window.stride + window.span
    cropped = max(full + window.setting("output_padding", 0) - samples, 0)
    left = cropped - cropped // 2 if attribute(node, "output_shape") else 0
    if not left or attribute(node, "auto_pad") == b"SAME_UPPER":
        left = window.left_pad(cropped)
    at, between = np.divmod(
        np.arange(samples + window.span - 1) + left - (window.span - 1), window.stride
    )
    real = (between == 0) & (at >= 0) & (at < window.places.shape[TIME])
    spaced = np.where(real, window.places.take(at, TIME, mode="clip"), ZERO)
    grouped = weights.reshape(groups, len(weights) // groups, -1, window.kernel)
    layer = Layer(
        "conv",
        (reading.builder.tensor(window.view, spaced),),
        kernel=window.kernel,
        dilation=window.dilation,
        groups=groups,
        weights=grouped.swapaxes(1, 2).reshape(channels, -1, window.kernel)[..., ::-1],
        bias=reading.constant(node, 2, np.zeros(channels)),
    )
    window.add(layer)


def max_pool(reading: Reading, node: Node) -> None:
    window = _Sliding(reading, node, attribute(node, "kernel_shape"))
    require(window.dilation == 1, "dilation")
    window.add(replace(window.layer(), kind="max_pool"))


def average_pool(reading: Reading, node: Node) -> None:
    """As a convolution, which both back ends round alike."""
    window = _Sliding(reading, node, attribute(node, "kernel_shape"))
    require(window.dilation == 1, "dilation")
    layer, (channels, samples) = window.layer(), window.places.shape
    layer.groups, layer.bias = channels, np.zeros(channels, np.float32)
    layer.weights = np.full((channels, 1, window.kernel), 1 / window.kernel, np.float32)
    output = window.add(layer)
    # At the ends, the operator may leave the padding out of its count.
    ones = {node.input[0]: np.ones_like(reading.values[node.input[0]])}
    theirs = window.output.matrix(reading.first_row(reading.model.operator(node)(ones)[0]))[0]
    ours = np.convolve(np.pad(np.ones(samples), layer.pads), layer.weights[0, 0], "valid")
    ratio = theirs / ours[:: window.stride][: len(theirs)].clip(1e-9)
    if not np.allclose(ratio, 1):
        mended = reading.multiply(output, ratio[np.newaxis])
        reading.views[node.output[0]] = window.output.view(mended)


def reduce(reading: Reading, node: Node) -> None:
    view, network = reading.signal(node), reading.network
    rank = view.places.ndim
    if node.op_type.startswith("Global"):
        axes = list(range(2, rank))
    else:
        stated = reading.constant(node, 1, attribute(node, "axes", []))
        axes = sorted(int(axis) % rank for axis in stated.ravel())
    require(axes and 0 not in axes, "the batch among its axes")
    layout = Layout(view.places.shape, axes)
    output, (channels, samples) = reading.tensor(view, layout), layout.matrix_shape
    if samples > 1:
        layer = Layer("max_pool" if "Max" in node.op_type else "mean", (output,), kernel=samples)
        output = network.add(layer, (channels, 1))
    if node.op_type == "ReduceSum":
        output = network.scale(output, float(samples))
    reading.views[node.output[0]] = Layout(reading.shape(node.output[0]), []).view(output)


def dense(reading: Reading, node: Node) -> None:
    view, matrix = reading.signal(node), reading.constant(node, 1)
    require(not attribute(node, "transA") and matrix.ndim == 2, "weights that are no plain matrix")
    weights = (matrix if attribute(node, "transB") else matrix.T) * attribute(node, "alpha", 1.0)
    bias = np.resize(reading.constant(node, 2, 0) * attribute(node, "beta", 1.0), len(weights))
    layout = Layout(reading.shape(node.output[0]), list(range(view.places.ndim - 1)))
    places = view.places.reshape(-1, view.places.shape[-1]).T
    source_shape = reading.network.shapes[view.source]
    if places.shape[TIME] == 1 and _is_whole(view, math.prod(source_shape)):
        # After flattening, in whatever order: one kernel as long as the signal.
        source = reading.builder.source(view)
        weights = weights[:, np.argsort(places.ravel())].reshape(-1, *source_shape)
    else:
        source = reading.builder.tensor(view, places)
        weights = weights.reshape(-1, places.shape[CHANNELS], 1)
    layer = Layer("conv", (source,), kernel=weights.shape[2], weights=weights, bias=bias)
    reading.views[node.output[0]] = layout.view(reading.network.add(layer, layout.matrix_shape))


def _is_whole(view: View, size: int) -> bool:
    return np.array_equal(np.sort(view.places, axis=None), np.arange(size))
