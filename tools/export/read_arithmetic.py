"""Operators that work value by value: activations, batch norm, sums and products."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from edge.inference.runner import Floats

from .float_model import Array, Node, attribute
from .network import Curve, Layer
from .reading import Reading, UnsupportedError, require, shrunk
from .views import ZERO, Layout, View

POINTWISE = (
    "Abs", "Add", "And", "Cast", "Celu", "Clip", "Div", "Elu", "Equal", "Erf", "Exp", "Gelu",
    "Greater", "GreaterOrEqual", "HardSigmoid", "HardSwish", "LeakyRelu", "Less", "LessOrEqual",
    "Log", "Max", "Min", "Mish", "Mul", "Neg", "Not", "Or", "PRelu", "Pow", "Reciprocal", "Relu",
    "Selu", "Sigmoid", "Sign", "Softplus", "Softsign", "Sqrt", "Sub", "Sum", "Swish", "Tanh",
    "ThresholdedRelu", "Where",
)  # fmt: skip


def pointwise(reading: Reading, node: Node) -> None:
    views = {name: reading.views[name] for name in node.input if name in reading.views}
    constants = {name: reading.values[name] for name in node.input if name and name not in views}
    shape = reading.shape(node.output[0])
    first = max(views.values(), key=lambda view: len(np.unique(view.places)))
    one_signal = all(
        view.source == first.source and np.array_equal(view.places, first.places)
        for view in views.values()
    )
    if one_signal and all((values == values.flat[0]).all() for values in constants.values()):
        reading.views[node.output[0]] = _extend_curve(reading, node, views, constants)
        return
    layout = reading.layout(first, shape)
    if not constants:
        output = _join(reading, node, layout)
    elif len(views) == len(constants) == 1 and len(node.input) == 2:
        (values,) = constants.values()
        if values.ndim == len(shape) and len(values) > shape[0]:
            values = reading.first_row(values)
        output = _with_constant(reading, node, reading.tensor(first, layout), layout.matrix(values))
    else:
        raise UnsupportedError("several signals and constants at once")
    reading.views[node.output[0]] = layout.view(output)


def batch_norm(reading: Reading, node: Node) -> None:
    view = reading.signal(node)
    require(not attribute(node, "training_mode"), "training switched on")
    gamma, beta, mean, variance = (reading.constant(node, index) for index in range(1, 5))
    gain = gamma / np.sqrt(variance + attribute(node, "epsilon", 1e-5))
    layout = Layout(view.places.shape, [0, *range(2, view.places.ndim)])
    output = reading.network.scale(reading.tensor(view, layout), gain, beta - mean * gain)
    reading.views[node.output[0]] = layout.view(output)


def _extend_curve(
    reading: Reading, node: Node, views: dict[str, View], constants: dict[str, Array]
) -> View:
    """However many operators spell out an activation, it becomes one table."""
    shape = reading.shape(node.output[0])
    first = next(iter(views.values()))
    if (first.places == ZERO).any():  # the curve must reach the padding too
        layout = reading.layout(first, shape)
        require(len({view.curve for view in views.values()}) == 1, "a padded activation")
        first = layout.view(reading.tensor(first, layout))
        views = dict.fromkeys(views, first)
    operator = reading.model.operator(node)
    scalars = {name: np.asarray(values.flat[0]) for name, values in constants.items()}
    inner = {name: view.curve or np.asarray for name, view in views.items()}

    def curve(values: Floats) -> Floats:
        return operator({**scalars, **{name: each(values) for name, each in inner.items()}})[0]

    return replace(first, places=np.broadcast_to(first.places, shape), curve=curve)


def _join(reading: Reading, node: Node, layout: Layout) -> str:
    require(node.op_type in ("Add", "Sum", "Sub", "Mul"), "two signals")
    network, views = reading.network, [reading.views[name] for name in node.input]
    terms = [reading.builder.tensor(view, shrunk(layout.matrix(view.places))) for view in views]
    if node.op_type == "Sub":
        terms[1] = network.scale(terms[1], -1.0)
    total = terms[0]
    for term in terms[1:]:
        channels, samples = np.broadcast_shapes(network.shapes[total], network.shapes[term])
        layer = Layer("multiply" if node.op_type == "Mul" else "add", (total, term))
        total = network.add(layer, (channels, samples))
    require(math.prod(network.shapes[total]) == math.prod(layout.matrix_shape), "only repeats")
    return total


def _with_constant(reading: Reading, node: Node, source: str, matrix: Array) -> str:
    network, operator = reading.network, node.op_type
    signal_first = node.input[0] in reading.views
    if operator == "PRelu" and signal_first:
        return _leak(reading, source, shrunk(matrix))
    if operator == "Div" and signal_first:
        operator, matrix = "Mul", 1 / matrix
    elif operator == "Sub" and signal_first:
        operator, matrix = "Add", -matrix
    elif operator == "Sub":
        operator, source = "Add", network.scale(source, -1.0)
    require(operator in ("Add", "Mul"), "a constant of several values")
    if shrunk(matrix).shape[1] == 1:
        gain, offset = (matrix[:, 0], 0.0) if operator == "Mul" else (1.0, matrix[:, 0])
        return network.scale(source, gain, offset)
    if operator == "Mul":
        return reading.multiply(source, matrix)
    return network.add(Layer("add", (source, reading.hold(matrix))), network.shapes[source])


def _leak(reading: Reading, source: str, slopes: Array) -> str:
    def table(curve: Curve) -> str:
        return reading.network.add(Layer("table", (source,), curve=curve), shape)

    shape = reading.network.shapes[source]
    if slopes.shape[1] == 1:
        return table(lambda values: np.where(values < 0, slopes * values, values))
    below = reading.multiply(table(lambda values: np.minimum(values, 0)), slopes)
    above = table(lambda values: np.maximum(values, 0))
    return reading.network.add(Layer("add", (above, below)), shape)
