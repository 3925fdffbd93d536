"""Read a float ONNX graph into layers, or name all that stands in the way."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from edge.dsp.tensor import softmax
from edge.errors import EdgeError
from edge.inference.runner import Floats

from . import read_arithmetic, read_moves, read_windows, reference
from .float_model import FloatModel, Node, attribute
from .network import Layer, Network
from .reading import Reading, UnsupportedError, require
from .simplify import simplify
from .views import Layout, Places, View, numbered

_READERS: dict[str, Callable[[Reading, Node], None]] = {
    "AveragePool": read_windows.average_pool,
    "BatchNormalization": read_arithmetic.batch_norm,
    "Concat": read_moves.concat,
    "Conv": read_windows.conv,
    "ConvTranspose": read_windows.transposed_conv,
    "MaxPool": read_windows.max_pool,
    **dict.fromkeys(["Gemm", "MatMul"], read_windows.dense),
    **dict.fromkeys(["Resize", "Upsample"], read_moves.resize),
    **dict.fromkeys(
        ["GlobalAveragePool", "GlobalMaxPool", "ReduceMax", "ReduceMean", "ReduceSum"],
        read_windows.reduce,
    ),
    **dict.fromkeys(read_moves.MOVES, read_moves.move),
    **dict.fromkeys(read_arithmetic.POINTWISE, read_arithmetic.pointwise),
}
_CHECKED_ROWS = 8
SOFTMAXES = ("Softmax", "LogSoftmax")
_RESHAPES = ("Identity", "Reshape", "Squeeze", "Unsqueeze", "Flatten", "Transpose")


@dataclass(frozen=True)
class Ending:
    """How the ONNX output relates to the network's."""

    operator: str  # the last that computes; a softmax is left out of the network
    shape: tuple[int, ...]  # (values,) or (channels, samples)
    order: Places  # the ONNX output's elements, in the network's order

    def arrange(self, outputs: Floats) -> Floats:
        """Rows of the ONNX output as the network would give them: a softmax is undone."""
        rows = outputs.reshape(len(outputs), -1)[:, self.order].reshape(-1, *self.shape)
        return np.log(rows.clip(1e-30)) if self.operator == "Softmax" else rows


def read_network(
    model: FloatModel, rows: Mapping[str, Floats], output_shape: tuple[int, ...] | None = None
) -> tuple[Network, Ending]:
    """`rows` gives the inputs' shapes. With `output_shape`, the output keeps its ONNX order."""
    reading = Reading(model, model.trace(rows))
    for name in model.inputs:
        shape = rows[name].shape[1:]
        reading.network.inputs.append(name)
        reading.network.shapes[name] = (shape[0], math.prod(shape[1:]))
        reading.views[name] = View(name, model.arrange(name, numbered((1, *shape))))
    nodes = _signal_path(model)
    if not nodes:
        raise EdgeError("The model's output does not depend on its input.")
    last = _last_to_compute(nodes)
    faults: dict[str, list[str]] = {}
    for node in nodes:
        try:
            _read(reading, node, is_last=node is last)
        except UnsupportedError as error:
            what = f"{node.op_type} with {error}" if str(error) else node.op_type
            faults.setdefault(what, []).append(node.name or node.output[0])
            _stand_in(reading, node)
    if faults:
        raise EdgeError(_refusal(faults))
    ending = _finish(reading, last.op_type, output_shape)
    return simplify(reading.network), ending


def check_reading(
    model: FloatModel, network: Network, ending: Ending, rows: Mapping[str, Floats]
) -> None:
    """Refuse a network that answers otherwise than the file, before any rounding blurs that."""
    few = {name: values[:_CHECKED_ROWS] for name, values in rows.items()}
    theirs = ending.arrange(model.run(few))
    ours = reference.run(network, few).reshape(theirs.shape)
    if ending.operator in SOFTMAXES:
        theirs, ours = softmax(theirs), softmax(ours)
    if not np.abs(ours - theirs).max() <= 2e-3 * np.abs(theirs).max() + 1e-6:
        raise EdgeError(
            "Cannot convert the model: rebuilt from its layers, it gives other answers. "
            "Export it in evaluation mode, with no layer that mixes the rows of a batch."
        )


def _read(reading: Reading, node: Node, *, is_last: bool) -> None:
    if node.op_type in SOFTMAXES:
        require(is_last, "layers after it")
        view = reading.views[node.output[0]] = reading.signal(node)
        axis = attribute(node, "axis", -1) % view.places.ndim
        over_time = axis in reading.builder.time_axes(view)
        require(not over_time and view.places.shape[axis] > 1, "an axis other than the classes")
        return
    require(node.op_type in _READERS and node.domain in ("", "ai.onnx"), "")
    require(reading.views.keys() & node.input, "indices for its input")
    _READERS[node.op_type](reading, node)


def _stand_in(reading: Reading, node: Node) -> None:
    """Let the reading go on past a fault, to find the others."""
    for name in filter(None, node.output):
        value = reading.values[name]
        shape = value.shape if isinstance(value, np.ndarray) and value.size else (1,)
        if shape and shape[0] % reading.model.batch == 0:
            shape = (shape[0] // reading.model.batch, *shape[1:])
        layout = Layout(shape, [])
        source = reading.network.add(Layer("constant", ()), layout.matrix_shape)
        reading.views[name] = layout.view(source)


def _finish(reading: Reading, operator: str, shape: tuple[int, ...] | None) -> Ending:
    view = reading.views[reading.model.output]
    sizes = view.places.shape
    if shape is None:
        layout = reading.layout(view, sizes)
        order = layout.matrix(numbered(sizes))
        shape = order.shape if order.shape[1] > 1 else order.shape[:1]
    elif [size for size in shape if size > 1] == [size for size in sizes if size > 1]:
        order = numbered((shape[0], math.prod(shape[1:])))
    else:
        raise EdgeError(f"The model's output has shape {sizes[1:]}, not {shape}.")
    network = reading.network
    network.output = reading.builder.tensor(view, view.places.ravel()[order])
    if network.output in network.inputs:
        network.output = network.scale(network.output, 1.0)
    return Ending(operator, shape, order)


def _signal_path(model: FloatModel) -> list[Node]:
    """The nodes that carry the inputs' values to the output."""
    live, needed, nodes = model.live_names(), {model.output}, []
    for node in reversed(model.nodes):
        if live.intersection(needed.intersection(node.output)):
            needed.update(node.input)
            nodes.append(node)
    return nodes[::-1]


def _last_to_compute(nodes: list[Node]) -> Node:
    return next((node for node in reversed(nodes) if node.op_type not in _RESHAPES), nodes[-1])


def _refusal(faults: Mapping[str, list[str]]) -> str:
    if {"QuantizeLinear", "DynamicQuantizeLinear"} & faults.keys():
        return "The model is quantised already. Give the float model."
    listing = "; ".join(
        f"{what} (at '{names[0]}'{f' and {len(names) - 1} more' if names[1:] else ''})"
        for what, names in sorted(faults.items())
    )
    return f"Cannot convert {listing}. Replace these; docs/reference/convert.md says what converts."
