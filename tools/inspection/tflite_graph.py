"""Read the graph of any .tflite file."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

from ai_edge_litert import schema_py_generated as schema

from .graph import Graph, Operation

_OPERATORS = {code: name for name, code in vars(schema.BuiltinOperator).items() if name.isupper()}
_TYPES = {code: name.lower() for name, code in vars(schema.TensorType).items() if name.isupper()}
_WEIGHTED = ("CONV_2D", "DEPTHWISE_CONV_2D", "FULLY_CONNECTED", "TRANSPOSE_CONV", "BATCH_MATMUL")


def read_graph(content: bytes) -> Graph:
    if content[4:8] != b"TFL3":
        raise ValueError("it is not a TFLite file")
    model = schema.ModelT.InitFromPackedBuf(content)
    graph = model.subgraphs[0]
    shapes = [[] if t.shape is None else [int(size) for size in t.shape] for t in graph.tensors]
    operations = []
    live = {int(index) for index in graph.inputs}
    for operator in graph.operators or ():
        code = model.operatorCodes[operator.opcodeIndex]
        name = _OPERATORS.get(max(code.builtinCode, code.deprecatedBuiltinCode), "UNKNOWN")
        inputs = [int(index) for index in operator.inputs if index >= 0]
        outputs = [int(index) for index in operator.outputs]
        if live.intersection(inputs):
            live.update(outputs)
        if name not in _WEIGHTED:
            operations.append(Operation(name, inputs, outputs))
            continue
        learnt = (index for index in inputs[1:] if index not in live)
        operations.append(
            Operation(
                name,
                inputs,
                outputs,
                _multiply_adds(name, [shapes[index] for index in inputs], shapes[outputs[0]]),
                sum(math.prod(shapes[index]) for index in learnt),
                _TYPES[graph.tensors[inputs[1]].type],
            )
        )
    sizes: dict[Hashable, int] = {i: math.prod(shapes[i]) * _width(graph.tensors[i]) for i in live}
    return Graph(
        {(graph.tensors[i].name or b"").decode(errors="replace"): shapes[i] for i in graph.inputs},
        [shapes[index] for index in graph.outputs],
        operations,
        sizes,
    )


def _multiply_adds(name: str, inputs: list[list[int]], output: list[int]) -> int:
    weights = inputs[1]
    if name == "BATCH_MATMUL":
        return math.prod(output) * inputs[0][-1]
    places = inputs[2] if name == "TRANSPOSE_CONV" else output
    return math.prod(places[:-1]) * math.prod(weights)


def _width(tensor: Any) -> int:
    bits = "".join(filter(str.isdigit, _TYPES[tensor.type]))
    return max(int(bits or 8) // 8, 1)
