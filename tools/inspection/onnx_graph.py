"""Read the graph of any ONNX file, float or quantised, from one run of it."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping

import numpy as np

from ..export.float_model import Array, FloatModel, Node, attribute
from .graph import Graph, Operation

# The place of the weights among each operator's inputs.
_WEIGHTS_AT = {
    **dict.fromkeys(["Conv", "ConvInteger", "ConvTranspose", "Gemm", "MatMul", "MatMulInteger"], 1),
    **dict.fromkeys(["QLinearConv", "QLinearMatMul"], 3),
}
_RECURRENT = ("LSTM", "GRU", "RNN")


def read_graph(model: FloatModel, rows: Mapping[str, Array]) -> Graph:
    values = model.trace(rows)
    live, nodes = model.live_names(), model.nodes
    # The runtime fuses these pairs with the operator between them, and holds only the integers.
    stored = {n.output[0]: n.input[0] for n in nodes if n.op_type == "DequantizeLinear"}
    stored |= {n.input[0]: n.output[0] for n in nodes if n.op_type == "QuantizeLinear"}
    operations = []
    for node in nodes:
        if live.intersection(node.output) and not node.op_type.endswith("uantizeLinear"):
            inputs, outputs = (
                [stored.get(n, n) for n in ns if n] for ns in (node.input, node.output)
            )
            cost = _multiply_adds(node, values) // model.batch
            if not cost:
                operations.append(Operation(node.op_type, inputs, outputs))
                continue
            learnt = [values[name] for name in inputs if name not in live]
            kind = max(learnt, key=np.size).dtype.name if learnt else None
            count = sum(weights.size for weights in learnt)
            operations.append(Operation(node.op_type, inputs, outputs, cost, count, kind))
    sizes: dict[Hashable, int] = {
        name: getattr(values[name], "nbytes", 0) // model.batch for name in live - stored.keys()
    }
    shapes = {name: list(values[name].shape) for name in model.inputs}
    return Graph(shapes, [list(values[model.output].shape)], operations, sizes)


def _multiply_adds(node: Node, values: Mapping[str, Array]) -> int:
    if node.op_type in _RECURRENT:
        steps = math.prod(values[node.input[0]].shape[:2])
        return steps * (values[node.input[1]].size + values[node.input[2]].size)
    if node.op_type not in _WEIGHTS_AT:
        return 0
    signal, output = values[node.input[0]], values[node.output[0]]
    weights = values[node.input[_WEIGHTS_AT[node.op_type]]]
    if "Conv" in node.op_type:
        places = signal if node.op_type == "ConvTranspose" else output
        return places.size * math.prod(weights.shape[1:])
    return int(output.size * signal.shape[0 if attribute(node, "transA") else -1])
