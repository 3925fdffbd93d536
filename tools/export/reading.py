"""What the readers of all operators share: the views so far, and the network that grows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .float_model import Array, FloatModel, Node
from .network import Layer, Network
from .views import Builder, Layout, View


class UnsupportedError(Exception):
    """An operator that we know, in a form that we do not. The message follows "with"."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise UnsupportedError(fault)


class Reading:
    def __init__(self, model: FloatModel, values: Mapping[str, Array]) -> None:
        self.model = model
        self.values = values  # one trace: the shapes, and all that is constant
        self.views: dict[str, View] = {}  # of the tensors that depend on the input
        self.network = Network()
        self.builder = Builder(self.network)

    def shape(self, name: str) -> tuple[int, ...]:
        """For a batch of one."""
        return self.first_row(self.values[name]).shape

    def first_row(self, batch: Array) -> Array:
        if self.model.batch == 1:
            return batch
        whole = batch.ndim and len(batch) % self.model.batch == 0
        require(whole, "the batch on another axis than the first (export a batch of 1)")
        return batch[: len(batch) // self.model.batch]

    def signal(self, node: Node) -> View:
        """The first input, which alone may depend on the network's."""
        require(not self.views.keys() & node.input[1:], "weights that depend on the input")
        return self.views[node.input[0]]

    def constant(self, node: Node, index: int, default: Any = None) -> Array:
        name = node.input[index] if index < len(node.input) else ""
        return self.values[name] if name else np.asarray(default, np.float32)

    def layout(self, view: View, shape: tuple[int, ...]) -> Layout:
        """The layout of `shape` that keeps the view's time as time."""
        spread = View(view.source, np.broadcast_to(view.places, shape))
        return Layout(shape, self.builder.time_axes(spread))

    def tensor(self, view: View, layout: Layout) -> str:
        return self.builder.tensor(view, layout.matrix(view.places))

    def multiply(self, source: str, factors: Array) -> str:
        """By constants that may vary with time."""
        inputs = (source, self.hold(factors))
        return self.network.add(Layer("multiply", inputs), self.network.shapes[source])

    def hold(self, matrix: Array) -> str:
        matrix = shrunk(matrix).astype(np.float32)
        return self.network.add(Layer("constant", (), weights=matrix), matrix.shape)


def shrunk(matrix: Array) -> Array:
    """Without the repeats that broadcasting restores."""
    if (matrix == matrix[:, :1]).all():
        matrix = matrix[:, :1]
    return matrix[:1] if (matrix == matrix[:1]).all() else matrix
