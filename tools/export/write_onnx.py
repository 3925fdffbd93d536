"""Write a network as int8 ONNX: float operators between Quantize and Dequantize pairs.

ONNX Runtime fuses each such group into one integer kernel.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import helper

from edge.inference.manifest import Contract

from .network import Layer, Network
from .quantise import Steps, integer_weights

_OPSET, _IR_VERSION = 17, 8  # old enough for every ONNX Runtime that we support
_PLAIN = {"mean": "GlobalAveragePool", "relu": "Relu", "add": "Add"}


def write_onnx(network: Network, steps: Mapping[str, Steps], contract: Contract) -> bytes:
    writer = _Writer(network, steps)
    for name in network.inputs:
        writer.store(name, writer.reshape(name, network.shapes[name]))
    for layer in network.layers:
        writer.store(layer.output, writer.layer(layer))
    writer.reshape(writer.load(network.output), contract.output.shape)
    writer.nodes[-1].output[0] = network.output
    inputs = [_end(entry.name, entry.shape) for entry in contract.inputs]
    outputs = [_end(network.output, contract.output.shape)]
    graph = helper.make_graph(writer.nodes, contract.task, inputs, outputs, writer.constants)
    model = helper.make_model(
        graph, opset_imports=[helper.make_opsetid("", _OPSET)], ir_version=_IR_VERSION
    )
    return bytes(model.SerializeToString())


class _Writer:
    def __init__(self, network: Network, steps: Mapping[str, Steps]) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []
        self._shapes = network.shapes
        self._steps = steps
        self._stored: dict[str, list[str]] = {}

    def store(self, name: str, floats: str) -> None:
        steps = self._steps[name]
        grid = [
            self._constant(np.array(steps.scale, np.float32)),
            # The same 256 levels, unsigned: the form that all its integer kernels take.
            self._constant(np.array(steps.zero_point + 128, np.uint8)),
        ]
        self._stored[name] = [self._node("QuantizeLinear", floats, *grid), *grid]

    def load(self, name: str) -> str:
        return self._node("DequantizeLinear", *self._stored[name])

    def reshape(self, source: str, shape: tuple[int, ...]) -> str:
        return self._node("Reshape", source, self._constant(np.array([-1, *shape], np.int64)))

    def layer(self, layer: Layer) -> str:
        sources = [self.load(name) for name in layer.inputs]
        window = {"kernel_shape": [layer.kernel], "strides": [layer.stride], "pads": layer.pads}
        match layer.kind:
            case "conv":
                groups = self._shapes[layer.inputs[0]][0] if layer.depthwise else 1
                sources += self._weights(layer)
                return self._node(
                    "Conv", *sources, group=groups, dilations=[layer.dilation], **window
                )
            case "max_pool":
                return self._node("MaxPool", *sources, **window)
            case "pad":
                pads = np.array([0, 0, layer.pads[0], 0, 0, layer.pads[1]], np.int64)
                return self._node("Pad", *sources, self._constant(pads))
            case "concat":
                return self._node("Concat", *sources, axis=1)
            case "upsample":
                factor = self._shapes[layer.output][1] // self._shapes[layer.inputs[0]][1]
                scales = self._constant(np.array([1, 1, factor], np.float32))
                return self._node("Resize", *sources, "", scales, mode="nearest")
            case "reshape":
                return self.reshape(sources[0], self._shapes[layer.output])
            case _:
                return self._node(_PLAIN[layer.kind], *sources)

    def _weights(self, layer: Layer) -> list[str]:
        integers = integer_weights(layer, self._steps[layer.inputs[0]])
        return [
            self._per_channel(integers.weights, integers.weight_scales),
            self._per_channel(integers.bias, integers.bias_scales),
        ]

    def _per_channel(self, values: NDArray[Any], scales: NDArray[Any]) -> str:
        parts = (values, scales, np.zeros(len(scales), values.dtype))
        return self._node("DequantizeLinear", *map(self._constant, parts), axis=0)

    def _node(self, operator: str, *inputs: str, **attributes: Any) -> str:
        name = f"#{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, inputs, [name], **attributes))
        return name

    def _constant(self, values: NDArray[Any]) -> str:
        name = f"${len(self.constants)}"
        self.constants.append(onnx.numpy_helper.from_array(values, name))
        return name


def _end(name: str, shape: tuple[int, ...]) -> onnx.ValueInfoProto:
    return helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, ["batch", *shape])
