"""Operators that move, repeat, join or drop values."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .float_model import Array, Node, attribute
from .network import CHANNELS, TIME, Layer
from .reading import Reading, require
from .views import ZERO, Layout, View, numbered

MOVES = (
    "DepthToSpace", "Dropout", "Expand", "Flatten", "Gather", "GatherElements", "GatherND",
    "Identity", "Pad", "Reshape", "Slice", "SpaceToDepth", "Split", "Squeeze", "Tile", "Transpose",
    "Unsqueeze",
)  # fmt: skip


def move(reading: Reading, node: Node) -> None:
    view = reading.signal(node)
    if node.op_type == "Pad":
        fill = reading.constant(node, 2, attribute(node, "value", 0.0))
        require(not fill.any(), "a fill other than 0")
    if node.op_type == "Dropout":
        require(not reading.constant(node, 2, 0).any(), "training switched on")
        reading.views[node.output[0]] = view
    else:
        _move_places(reading, node, view)


def concat(reading: Reading, node: Node) -> None:
    views = [reading.views[name] for name in node.input if name in reading.views]
    constants = [reading.values[name] for name in node.input if name not in reading.views]
    require(not any(values.any() for values in constants), "a constant other than 0")
    if len({(view.source, view.curve) for view in views}) == 1:
        _move_places(reading, node, views[0])
        return
    shape = reading.shape(node.output[0])
    axis = attribute(node, "axis") % len(shape)
    in_time = reading.builder.time_axes(views[0]) == [axis]
    time_axes = [axis] if in_time else [other for other in range(len(shape)) if other != axis]
    parts = []
    for name in node.input:
        view = reading.views.get(name) or replace(
            views[0], places=np.full(reading.shape(name), ZERO)
        )
        if view.places.size:
            parts.append(reading.tensor(view, Layout(view.places.shape, time_axes)))
    layout = Layout(shape, time_axes)
    layer = Layer("concat", tuple(parts), axis=TIME if in_time else CHANNELS)
    reading.views[node.output[0]] = layout.view(reading.network.add(layer, layout.matrix_shape))


def resize(reading: Reading, node: Node) -> None:
    view, mode = reading.signal(node), attribute(node, "mode", b"nearest")
    if mode == b"nearest":
        _move_places(reading, node, view)
        return
    require(mode == b"linear" and not attribute(node, "antialias"), "cubic or smoothed values")
    before, after = view.places.shape, reading.shape(node.output[0])
    axes = [axis for axis, size in enumerate(before) if size != after[axis]]
    require(len(axes) <= 1, "more than one axis resized")
    reading.views[node.output[0]] = _interpolate(reading, node, view, axes) if axes else view


def _interpolate(reading: Reading, node: Node, view: View, axes: list[int]) -> View:
    """Resizing a ramp tells between which two samples each new one lies."""
    old, new = Layout(view.places.shape, axes), Layout(reading.shape(node.output[0]), axes)
    samples = old.matrix_shape[TIME]
    ramp = old.view("").places % samples
    position = new.matrix(_run(reading, node, {node.input[0]: ramp})[0])[0]
    earlier = np.floor(position).astype(np.int64)
    share = (position - earlier)[np.newaxis]
    whole = View(reading.tensor(view, old), numbered(old.matrix_shape))
    terms = tuple(
        reading.multiply(reading.builder.tensor(whole, whole.places.take(at, 1, mode="clip")), part)
        for at, part in ((earlier, 1 - share), (earlier + 1, share))
    )
    return new.view(reading.network.add(Layer("add", terms), new.matrix_shape))


def _move_places(reading: Reading, node: Node, view: View) -> None:
    """Run the operator on the places themselves, counted from 1 so that its 0 is padding."""
    counted = {n: reading.views[n].places - ZERO for n in node.input if n in reading.views}
    require(max(places.max() for places in counted.values()) < 2**24, "over 16 million values")
    for name, moved in zip(node.output, _run(reading, node, counted), strict=False):
        reading.views[name] = replace(view, places=moved.astype(np.int64) + ZERO)


def _run(reading: Reading, node: Node, rows: dict[str, Array]) -> list[Array]:
    batches = {
        name: np.resize(row, reading.values[name].shape).astype(np.float32)
        for name, row in rows.items()
    }
    results = reading.model.operator(node)({**reading.values, **batches})
    return [reading.first_row(result) for result in results]
