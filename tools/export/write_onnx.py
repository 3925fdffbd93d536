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
from .quantise import LEVELS, Steps, integer_table, integer_weights

_OPSET, _IR_VERSION = 17, 8  # old enough for every ONNX Runtime that we support
_PLAIN = {"mean": "GlobalAveragePool", "multiply": "Mul", "add": "Add"}
_OUTPUT = "output"


def write_onnx(network: Network, steps: Mapping[str, Steps], contract: Contract) -> bytes:
    writer = _Writer(network, steps)
    for name in network.inputs:
        writer.store(name, writer.reshape(name, network.shapes[name]))
    for layer in network.layers:
        writer.write(layer)
    writer.reshape(writer.load(network.output), contract.output.shape)
    output = writer.nodes[-1].output[0] = _OUTPUT + "_" * (_OUTPUT in network.inputs)
    inputs = [_end(entry.name, entry.shape) for entry in contract.inputs]
    outputs = [_end(output, contract.output.shape)]
    graph = helper.make_graph(writer.nodes, contract.task, inputs, outputs, writer.constants)
    model = helper.make_model(
        graph, opset_imports=[helper.make_opsetid("", _OPSET)], ir_version=_IR_VERSION
    )
    return bytes(model.SerializeToString())


class _Writer:
    def __init__(self, network: Network, steps: Mapping[str, Steps]) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []
        self._network = network
        self._shapes = network.shapes
        self._steps = steps
        self._stored: dict[str, list[str]] = {}

    def write(self, layer: Layer) -> None:
        if layer.kind == "constant":
            integers = self._unsigned(self._steps[layer.output].integers(layer.weights[np.newaxis]))
        elif layer.kind == "table":
            integers = self._look_up(layer)
        else:
            self.store(layer.output, self._compute(layer))
            return
        self._stored[layer.output] = [integers, *self._grid(layer.output)]

    def store(self, name: str, floats: str) -> None:
        grid = self._grid(name)
        self._stored[name] = [self._node("QuantizeLinear", floats, *grid), *grid]

    def load(self, name: str) -> str:
        return self._node("DequantizeLinear", *self._stored[name])

    def reshape(self, source: str, shape: tuple[int, ...]) -> str:
        return self._node("Reshape", source, self._constant(np.array([-1, *shape], np.int64)))

    def _compute(self, layer: Layer) -> str:
        sources = [self.load(name) for name in layer.inputs]
        window = {"kernel_shape": [layer.kernel], "strides": [layer.stride], "pads": layer.pads}
        match layer.kind:
            case "conv":
                sources += self._weights(layer)
                return self._node(
                    "Conv", *sources, group=layer.groups, dilations=[layer.dilation], **window
                )
            case "max_pool":
                return self._node("MaxPool", *sources, **window)
            case "pad":
                pads = np.zeros((2, 3), np.int64)
                pads[:, layer.axis + 1] = layer.pads
                return self._node("Pad", *sources, self._constant(pads.ravel()))
            case "gather":
                picks = self._constant(layer.picks.astype(np.int32))
                return self._node("Gather", *sources, picks, axis=layer.axis + 1)
            case "transpose":
                return self._node("Transpose", *sources, perm=[0, 2, 1])
            case "concat":
                return self._node("Concat", *sources, axis=layer.axis + 1)
            case "upsample":
                factor = self._shapes[layer.output][1] // self._shapes[layer.inputs[0]][1]
                scales = self._constant(np.array([1, 1, factor], np.float32))
                return self._node("Resize", *sources, "", scales, mode="nearest")
            case "reshape":
                return self.reshape(sources[0], self._shapes[layer.output])
            case _:
                return self._node(_PLAIN[layer.kind], *sources)

    def _look_up(self, layer: Layer) -> str:
        table = integer_table(self._network, layer, self._steps)
        places = self._node("Cast", self._stored[layer.inputs[0]][0], to=onnx.TensorProto.INT32)
        if len(table) > 1:
            starts = np.arange(0, table.size, len(LEVELS), dtype=np.int32)[:, np.newaxis]
            places = self._node("Add", places, self._constant(starts))
        return self._node("Gather", self._unsigned(table.ravel()), places)

    def _grid(self, name: str) -> list[str]:
        steps = self._steps[name]
        scale = self._constant(np.array(steps.scale, np.float32))
        return [scale, self._unsigned(np.array(steps.zero_point))]

    def _unsigned(self, values: NDArray[Any]) -> str:
        """The same 256 levels, in the form that all ONNX Runtime's integer kernels take."""
        return self._constant(np.array(values.astype(np.int32) + 128, np.uint8))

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
