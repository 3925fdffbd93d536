"""Write a network as full-int8 TFLite, where a signal is an image: (1, 1, samples, channels)."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from ai_edge_litert import schema_py_generated as schema

from .flatbuffer import TfliteFile
from .network import CHANNELS, Layer, Network
from .quantise import LEVELS, Steps, integer_table, integer_weights

_TIME_AXIS, _CHANNEL_AXIS = 2, 3
_GROUPED_VERSION = 6  # of CONV_2D


def write_tflite(network: Network, steps: Mapping[str, Steps]) -> bytes:
    writer = _Writer(network, steps)
    for layer in network.layers:
        writer.layer(layer)
    inputs = [writer.tensors[name] for name in network.inputs]
    return writer.file.pack(inputs, writer.tensors[network.output])


class _Writer:
    def __init__(self, network: Network, steps: Mapping[str, Steps]) -> None:
        self.file = TfliteFile()
        self._network = network
        self._shapes = network.shapes
        self._steps = steps
        constants = {c.output: c.weights for c in network.layers if c.kind == "constant"}
        ends = {*network.inputs, network.output}
        self.tensors = {
            name: self._tensor(self._shapes[name], steps[name], name if name in ends else "")
            for name in steps
            if name not in constants
        }
        for name, values in constants.items():
            image = steps[name].integers(values.T[np.newaxis, np.newaxis])
            self.tensors[name] = self.file.constant(
                image, [steps[name].scale], steps[name].zero_point
            )

    def layer(self, layer: Layer) -> None:
        sources, output = [self.tensors[name] for name in layer.inputs], self.tensors[layer.output]
        write = self.file.operator
        match layer.kind:
            case "conv":
                self._conv(layer, output)
            case "max_pool":
                window = {"filterHeight": 1, "filterWidth": layer.kernel, **_strides(layer)}
                write("MAX_POOL_2D", [self._padded(layer)], output, "Pool2DOptions", **window)
            case "pad":
                self._pad(layer, output)
            case "mean":
                axes = self.file.integers([1, _TIME_AXIS])
                write("MEAN", [*sources, axes], output, "ReducerOptions", keepDims=True)
            case "multiply":
                write("MUL", sources, output, "MulOptions")
            case "table":
                self._look_up(layer)
            case "gather":
                inputs = [*sources, self.file.integers(layer.picks)]
                write("GATHER", inputs, output, "GatherOptions", axis=_axis(layer))
            case "transpose":
                self._swap_axes(sources[0], output)
            case "add":
                write("ADD", sources, output, "AddOptions")
            case "concat":
                parts = [self._rescaled(name, self._steps[layer.output]) for name in layer.inputs]
                write("CONCATENATION", parts, output, "ConcatenationOptions", axis=_axis(layer))
            case "upsample":
                self._upsample(layer)
            case "reshape":
                self._reshape(layer)

    def _conv(self, layer: Layer, output: int) -> int:
        integers = integer_weights(layer, self._steps[layer.inputs[0]])
        settings = {"dilationHFactor": 1, "dilationWFactor": layer.dilation, **_strides(layer)}
        if layer.groups > 1 and layer.weights.shape[1] == 1:
            name, options, axis = "DEPTHWISE_CONV_2D", "DepthwiseConv2DOptions", _CHANNEL_AXIS
            weights = integers.weights.transpose(1, 2, 0)[np.newaxis]
            settings["depthMultiplier"] = len(layer.weights) // self._shapes[layer.inputs[0]][0]
        else:
            name, options, axis = "CONV_2D", "Conv2DOptions", 0
            weights = integers.weights.transpose(0, 2, 1)[:, np.newaxis]
            if layer.groups > 1:
                self.file.versions[name] = _GROUPED_VERSION
        inputs = [
            self._padded(layer),
            self.file.constant(weights, integers.weight_scales, axis=axis),
            self.file.constant(integers.bias, integers.bias_scales),
        ]
        return self.file.operator(name, inputs, output, options, **settings)

    def _padded(self, layer: Layer) -> int:
        """TFLite's own padding cannot be placed as ONNX's can, so it is an operator apart."""
        (source,) = layer.inputs
        if not any(layer.pads):
            return self.tensors[source]
        channels, samples = self._shapes[source]
        padded = self._tensor((channels, samples + sum(layer.pads)), self._steps[source])
        return self._pad(layer, padded)

    def _pad(self, layer: Layer, output: int) -> int:
        (source,) = layer.inputs
        pads = [layer.pads if axis == _axis(layer) else (0, 0) for axis in range(4)]
        inputs = [self.tensors[source], self.file.integers(pads)]
        if layer.kind != "max_pool":
            return self.file.operator("PAD", inputs, output)
        steps = self._steps[source]
        lowest = self.file.constant(np.array([-128], np.int8), [steps.scale], steps.zero_point)
        return self.file.operator("PADV2", [*inputs, lowest], output)

    def _rescaled(self, name: str, steps: Steps) -> int:
        """By a convolution with 1: QUANTIZE rounds twice, and would often differ from ONNX."""
        if self._steps[name] == steps:
            return self.tensors[name]
        channels, _ = shape = self._shapes[name]
        ones, zeros = np.ones((channels, 1, 1), np.float32), np.zeros(channels, np.float32)
        layer = Layer("conv", (name,), name, groups=channels, weights=ones, bias=zeros)
        return self._conv(layer, self._tensor(shape, steps))

    def _look_up(self, layer: Layer) -> None:
        """Any activation, and the same integers as in the ONNX file."""
        file, steps = self.file, self._steps[layer.output]
        table = integer_table(self._network, layer, self._steps)
        shape = (1, 1, *self._shapes[layer.output][::-1])
        signed = file.operator("CAST", [self.tensors[layer.inputs[0]]], file.indices(shape))
        zeros = file.integers(np.arange(0, table.size, len(LEVELS)) - LEVELS[0])
        places = file.operator("ADD", [signed, zeros], file.indices(shape), "AddOptions")
        values = file.constant(table.ravel(), [steps.scale], steps.zero_point)
        file.operator("GATHER", [values, places], self.tensors[layer.output], "GatherOptions")

    def _upsample(self, layer: Layer) -> None:
        size = self.file.integers([1, self._shapes[layer.output][1]])
        self.file.operator(
            "RESIZE_NEAREST_NEIGHBOR",
            [self.tensors[layer.inputs[0]], size],
            self.tensors[layer.output],
            "ResizeNearestNeighborOptions",
            halfPixelCenters=True,  # else a factor of 3 falls on the edge between two samples
        )

    def _reshape(self, layer: Layer) -> None:
        """ONNX reshapes with channels first, so swap the axes before and after, if it matters."""
        before, after = self._shapes[layer.inputs[0]], self._shapes[layer.output]
        steps, output = self._steps[layer.output], self.tensors[layer.output]
        source = self.tensors[layer.inputs[0]]
        if before != after and min(before) > 1:
            source = self._swap_axes(source, self._tensor(before[::-1], steps))
        if before != after and min(after) > 1:
            inputs = [source, self.file.integers([1, 1, *after])]
            source = self.file.operator("RESHAPE", inputs, self._tensor(after[::-1], steps))
            self._swap_axes(source, output)
        else:
            self.file.operator(
                "RESHAPE", [source, self.file.integers([1, 1, *after[::-1]])], output
            )

    def _swap_axes(self, source: int, output: int) -> int:
        order = self.file.integers([0, 1, _CHANNEL_AXIS, _TIME_AXIS])
        return self.file.operator("TRANSPOSE", [source, order], output)

    def _tensor(self, shape: tuple[int, int], steps: Steps, name: str = "") -> int:
        return self.file.activation((1, 1, *shape[::-1]), steps.scale, steps.zero_point, name)


def _axis(layer: Layer) -> int:
    return _CHANNEL_AXIS if layer.axis == CHANNELS else _TIME_AXIS


def _strides(layer: Layer) -> dict[str, int]:
    # The image is one row high, so its stride down is free; some kernels want the two equal.
    return {"padding": schema.Padding.VALID, "strideH": layer.stride, "strideW": layer.stride}
