"""Read a float ONNX graph into layers, folding batch norm and ReLU into the layer before."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray

from edge.errors import EdgeError

from .float_model import FloatModel
from .network import Kind, Layer, Network

Node = onnx.NodeProto


def read_network(model: FloatModel, values: Mapping[str, NDArray[Any]]) -> Network:
    """`values` is one trace of the model. It gives the shapes, and all that is constant."""
    if len(model.outputs) != 1:
        raise EdgeError(f"The model has {len(model.outputs)} outputs. Export it with one.")
    nodes = _signal_path(model)
    if unknown := sorted({node.op_type for node in nodes} - set(_READERS)):
        raise EdgeError(
            f"Cannot convert the operator {', '.join(unknown)}. "
            f"Build the network from these: {', '.join(sorted(_READERS))}."
        )
    reader = _Reader(model, nodes, values)
    for node in nodes:
        _require(node, node.input[0] in reader.shapes or node.op_type == "Add", "a constant input")
        _READERS[node.op_type](reader, node)
    return Network(model.inputs, model.outputs[0], reader.layers, reader.shapes)


def _signal_path(model: FloatModel) -> list[Node]:
    """The nodes that depend on the inputs' values; the rest only work out constants and sizes."""
    live, nodes = set(model.inputs), []
    for node in model.nodes:
        if node.op_type != "Shape" and live.intersection(node.input):
            live.update(filter(None, node.output))
            nodes.append(node)
    return nodes


class _Reader:
    def __init__(
        self, model: FloatModel, nodes: list[Node], values: Mapping[str, NDArray[Any]]
    ) -> None:
        self.layers: list[Layer] = []
        self.shapes = {name: _shape(name, values[name]) for name in model.inputs}
        self.shapes |= {n.output[0]: _shape(n.output[0], values[n.output[0]]) for n in nodes}
        self._values = values
        self._rectified = {node.output[0] for node in nodes if node.op_type == "Relu"}
        self._uses = Counter([*model.outputs, *(name for node in nodes for name in node.input)])

    def conv(self, node: Node) -> None:
        weights, groups = self._constant(node, 1), _attribute(node, "group", 1)
        depthwise = groups > 1
        _require(node, not depthwise or weights.shape[1] == 1, "groups of several channels")
        window = self._window(node, weights.shape[2])
        bias = self._constant(node, 2, np.zeros(len(weights), np.float32))
        self._append("conv", node, weights=weights, bias=bias, depthwise=depthwise, **window)

    def dense(self, node: Node) -> None:
        on_vector = self._values[node.input[0]].ndim == 2 and not _attribute(node, "transA", 0)
        _require(node, on_vector, "an input that is not a vector")
        matrix = self._constant(node, 1) * _attribute(node, "alpha", 1.0)
        weights = (matrix if _attribute(node, "transB", 0) else matrix.T)[:, :, np.newaxis]
        bias = self._constant(node, 2, np.zeros(1, np.float32)) * _attribute(node, "beta", 1.0)
        self._append("conv", node, weights=weights, bias=np.resize(bias, len(weights)))

    def batch_norm(self, node: Node) -> None:
        gamma, beta, mean, variance = (self._constant(node, index) for index in range(1, 5))
        gain = gamma / np.sqrt(variance + _attribute(node, "epsilon", 1e-5))
        self._affine(node, node.input[0], gain, beta - mean * gain)

    def add(self, node: Node) -> None:
        first, second = sorted(node.input, key=lambda name: name not in self.shapes)
        channels, _ = shape = self.shapes[node.output[0]]
        _require(
            node, self.shapes[first] == shape == self.shapes.get(second, shape), "broadcasting"
        )
        if second in self.shapes:
            self.layers.append(Layer("add", (first, second), node.output[0]))
            return
        offset = np.broadcast_to(self._values[second], self._values[first].shape).reshape(shape)
        _require(node, bool((offset == offset[:, :1]).all()), "a constant that varies with time")
        self._affine(node, first, np.ones(channels, np.float32), offset[:, 0])

    def relu(self, node: Node) -> None:
        # The output's range will start at 0, so that saturation does the work of the ReLU.
        if before := self._sole_source(node.input[0], "conv", "add"):
            before.output = node.output[0]
        else:
            self._append("relu", node)

    def max_pool(self, node: Node) -> None:
        window = self._window(node, self._pool_size(node))
        _require(node, window["dilation"] == 1, "dilation")
        self._append("max_pool", node, **window)

    def average_pool(self, node: Node) -> None:
        """As a convolution, which both back ends round alike."""
        size, (channels, _) = self._pool_size(node), self.shapes[node.input[0]]
        window = self._window(node, size)
        counted = _attribute(node, "count_include_pad", 0) and not _attribute(node, "ceil_mode", 0)
        _require(node, counted or not any(window["pads"]), "padding that is not counted")
        weights = np.full((channels, 1, size), 1 / size, np.float32)
        bias = np.zeros(channels, np.float32)
        self._append("conv", node, weights=weights, bias=bias, depthwise=True, **window)

    def mean(self, node: Node) -> None:
        if node.op_type == "ReduceMean":
            axes = self._constant(node, 1, np.array(_attribute(node, "axes", []))).tolist()
            over_time = self._values[node.input[0]].ndim == 3 and axes in ([2], [-1])
            _require(node, over_time, "an axis other than time")
        self._append("mean", node)

    def pad(self, node: Node) -> None:
        pads = self._constant(node, 1).tolist()
        zeros = _attribute(node, "mode", b"constant") == b"constant"
        _require(node, zeros and not self._constant(node, 2, np.zeros(1)).any(), "a fill but 0")
        in_time = len(pads) == 6 and min(pads) >= 0 and sum(pads) == pads[2] + pads[5]
        _require(node, in_time, "cropping, or an axis other than time")
        self._append("pad", node, pads=(pads[2], pads[5]))

    def concat(self, node: Node) -> None:
        axis = _attribute(node, "axis", 1) % self._values[node.output[0]].ndim
        _require(node, axis == 1, "an axis other than channels")
        _require(node, all(name in self.shapes for name in node.input), "a constant input")
        self.layers.append(Layer("concat", tuple(node.input), node.output[0]))

    def upsample(self, node: Node) -> None:
        before, after = self._values[node.input[0]], self._values[node.output[0]]
        repeats = np.array_equal(np.repeat(before, after.shape[-1] // before.shape[-1], -1), after)
        nearest = _attribute(node, "mode", b"nearest") == b"nearest" and before.ndim == 3
        _require(node, nearest and repeats, "anything but whole repeats of each sample")
        self._append("upsample", node)

    def reshape(self, node: Node) -> None:
        self._append("reshape", node)

    def _affine(self, node: Node, source: str, gain: NDArray[Any], offset: NDArray[Any]) -> None:
        gains = gain.reshape(-1, 1, 1)
        before = self._sole_source(source, "conv")
        if before and source not in self._rectified:
            before.weights, before.bias = before.weights * gains, before.bias * gain + offset
            before.output = node.output[0]
        else:
            self.layers.append(
                Layer("conv", (source,), node.output[0], depthwise=True, weights=gains, bias=offset)
            )

    def _sole_source(self, name: str, *kinds: Kind) -> Layer | None:
        """The layer that makes this tensor, if it is of such a kind and nothing else reads it."""
        makers = (layer for layer in self.layers if layer.output == name and layer.kind in kinds)
        return next(makers, None) if self._uses[name] == 1 else None

    def _pool_size(self, node: Node) -> int:
        return int(_attribute(node, "kernel_shape", [self.shapes[node.input[0]][1]])[0])

    def _window(self, node: Node, kernel: int) -> dict[str, Any]:
        stride, dilation = (
            _attribute(node, "strides", [1])[0],
            _attribute(node, "dilations", [1])[0],
        )
        reach = (self.shapes[node.output[0]][1] - 1) * stride + (kernel - 1) * dilation + 1
        padding = max(reach - self.shapes[node.input[0]][1], 0)
        left = {b"SAME_UPPER": padding // 2, b"SAME_LOWER": padding - padding // 2}.get(
            _attribute(node, "auto_pad", b""), _attribute(node, "pads", [0])[0]
        )
        pads = (left, max(padding - left, 0))
        return {"kernel": kernel, "stride": stride, "dilation": dilation, "pads": pads}

    def _constant(self, node: Node, index: int, default: Any = None) -> NDArray[Any]:
        name = node.input[index] if index < len(node.input) else ""
        _require(node, name not in self.shapes, "weights that depend on the input")
        return self._values[name] if name else np.asarray(default)

    def _append(self, kind: Kind, node: Node, **settings: Any) -> None:
        self.layers.append(Layer(kind, (node.input[0],), node.output[0], **settings))


_READERS: dict[str, Callable[[_Reader, Node], None]] = {
    "Add": _Reader.add,
    "AveragePool": _Reader.average_pool,
    "BatchNormalization": _Reader.batch_norm,
    "Concat": _Reader.concat,
    "Conv": _Reader.conv,
    "Pad": _Reader.pad,
    "Relu": _Reader.relu,
    "Resize": _Reader.upsample,
    **dict.fromkeys(["Gemm", "MatMul"], _Reader.dense),
    **dict.fromkeys(["MaxPool", "GlobalMaxPool"], _Reader.max_pool),
    **dict.fromkeys(["GlobalAveragePool", "ReduceMean"], _Reader.mean),
    **dict.fromkeys(
        ["Dropout", "Flatten", "Identity", "Reshape", "Squeeze", "Unsqueeze"], _Reader.reshape
    ),
}


def _shape(name: str, value: NDArray[Any]) -> tuple[int, int]:
    if value.ndim not in (2, 3) or len(value) != 1:
        raise EdgeError(
            f"Cannot convert '{name}' of shape {value.shape}: every tensor must be "
            "(batch, values) or (batch, channels, samples)."
        )
    return value.shape[1], value.size // value.shape[1]


def _attribute(node: Node, name: str, default: Any) -> Any:
    found = (onnx.helper.get_attribute_value(a) for a in node.attribute if a.name == name)
    return next(found, default)


def _require(node: Node, condition: bool, fault: str) -> None:
    if not condition:
        raise EdgeError(f"Cannot convert {node.op_type} '{node.output[0]}', which has {fault}.")
