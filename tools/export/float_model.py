"""Run a float ONNX model: whole, with every tensor watched, or one node at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import onnx.inliner
from numpy.typing import NDArray
from onnx import helper

from edge.errors import EdgeError
from edge.inference.onnx_runtime import open_session
from edge.inference.runner import Floats

Node = onnx.NodeProto
Array = NDArray[Any]
_ONE = np.array(1, np.float32)


class FloatModel:
    """Takes rows with channels first, whatever layout and batch size the file was exported with."""

    def __init__(self, path: Path) -> None:
        self._model = onnx.ModelProto()
        try:
            self._model = onnx.load(path, format="protobuf")
            if self._model.functions:
                self._model = onnx.inliner.inline_local_functions(self._model)
            self._set_nodes([part for node in self.nodes for part in _standard(node)])
            self._session = open_session(self._model.SerializeToString())
        except EdgeError:
            raise
        except Exception as error:  # neither library's errors share a narrower base
            raise EdgeError(f"Cannot read {path} as ONNX: {self._foreign() or error}") from error
        inputs, outputs = self._session.get_inputs(), self._model.graph.output
        if len(outputs) != 1:
            raise EdgeError(f"The model has {len(outputs)} outputs. Export it with one.")
        for entry in inputs:
            if entry.type != "tensor(float)" or len(entry.shape) < 2:
                raise EdgeError(
                    f"The input '{entry.name}' is a {entry.type} of shape {entry.shape}. "
                    "Export the model in float32, with a batch axis first."
                )
        self.output: str = outputs[0].name
        # Without the batch axis; None where the size was left open.
        self.inputs = {entry.name: tuple(map(_size, entry.shape[1:])) for entry in inputs}
        self.batch = max((_size(entry.shape[0]) or 1 for entry in inputs), default=1)

    @property
    def nodes(self) -> list[Node]:
        return list(self._model.graph.node)

    def rename_inputs(self, names: Sequence[str]) -> None:
        """In order. The graph's nodes keep the old names, behind an Identity."""
        graph, old = self._model.graph, list(self.inputs)
        ends = {entry.name: entry for entry in graph.input}
        if any(name in ends for name, was in zip(names, old, strict=True) if name != was):
            raise EdgeError(f"The model's inputs are {old}. Name them {list(names)}.")
        nodes = self.nodes
        for was, name in zip(old, names, strict=True):
            if was != name:
                ends[was].name = name
                nodes.insert(0, helper.make_node("Identity", [name], [was]))
        self._set_nodes(nodes)
        self.inputs = dict(zip(names, self.inputs.values(), strict=True))
        self._session = open_session(self._model.SerializeToString())

    def arrange(self, name: str, rows: Array) -> Array:
        """Rows of (values,) or (channels, samples), as the file takes them."""
        stated = self.inputs[name]
        for candidate in (rows, rows.swapaxes(1, -1)):
            known = math.prod(size or 1 for size in stated)
            shape = [size or candidate[0].size // known for size in stated]
            if stated.count(None) > 1 and len(stated) == candidate.ndim - 1:
                return candidate
            if _squeezed(shape) == _squeezed(candidate.shape[1:]):
                return candidate.reshape(-1, *shape)
        raise EdgeError(f"The input '{name}' has shape {stated}, not {rows.shape[1:]}.")

    def run(self, rows: Mapping[str, Floats]) -> Floats:
        count = len(next(iter(rows.values())))
        batches = (self._feeds(rows, start) for start in range(0, count, self.batch))
        outputs = [_run(self._session, [self.output], feeds)[0] for feeds in batches]
        # A network that ends in squeeze() loses a batch axis of 1.
        shaped = [out if out.shape[:1] == (self.batch,) else out[np.newaxis] for out in outputs]
        result: Floats = np.concatenate(shaped)[:count]
        return result

    def timed(self, rows: Mapping[str, Floats]) -> Callable[[], object]:
        """A call that runs the rows and does nothing else: at once, if the batch is open."""
        batches = [rows]
        if all(_size(entry.shape[0]) for entry in self._session.get_inputs()):
            count = len(next(iter(rows.values())))
            batches = [self._feeds(rows, start) for start in range(0, count, self.batch)]
        return lambda: [_run(self._session, None, feeds) for feeds in batches]

    def trace(self, rows: Mapping[str, Floats]) -> dict[str, Array]:
        """Every tensor's value for one batch: the source of all shapes and constants."""
        feeds = self._feeds(rows, 0)
        while True:
            watched = onnx.ModelProto()
            watched.CopyFrom(self._model)
            names = [name for node in watched.graph.node for name in node.output if name]
            inner = (name for name in names if name != self.output)
            watched.graph.output.extend(onnx.ValueInfoProto(name=name) for name in inner)
            results = _run(open_session(watched.SerializeToString()), names, feeds)
            values = {w.name: onnx.numpy_helper.to_array(w) for w in watched.graph.initializer}
            values |= {**feeds, **dict(zip(names, results, strict=True))}
            if not self._take_branch(values):
                return values

    def live_names(self) -> set[str]:
        """The tensors that depend on the inputs' values; the rest are constants and sizes."""
        live = set(self.inputs)
        for node in self.nodes:
            if node.op_type not in ("Shape", "Size") and live.intersection(_reads(node)):
                live.update(filter(None, node.output))
        return live

    def operator(self, node: Node) -> Callable[[Mapping[str, Array]], list[Array]]:
        """One node as a function of its inputs, so that ONNX Runtime says what it means."""
        sessions: list[Any] = []

        def run(values: Mapping[str, Array]) -> list[Array]:
            feeds = {name: np.asarray(values[name], order="C") for name in node.input if name}
            if not sessions:
                sessions.append(open_session(self._alone(node, feeds)))
            return _run(sessions[0], None, feeds)

        return run

    def _foreign(self) -> str:
        """Exporters pass on what they cannot translate, and ONNX Runtime names only the first."""
        names = {n.op_type for n in self.nodes if not onnx.defs.has(n.op_type, n.domain)}
        return f"it has no operator {', '.join(sorted(names))}. Replace these." if names else ""

    def _set_nodes(self, nodes: list[Node]) -> None:
        del self._model.graph.node[:]
        self._model.graph.node.extend(nodes)

    def _alone(self, node: Node, feeds: Mapping[str, Array]) -> bytes:
        inputs = [
            helper.make_tensor_value_info(name, helper.np_dtype_to_tensor_dtype(value.dtype), None)
            for name, value in feeds.items()
        ]
        outputs = [onnx.ValueInfoProto(name=name) for name in node.output if name]
        model = helper.make_model(
            helper.make_graph([node], "node", inputs, outputs),
            opset_imports=self._model.opset_import,
            ir_version=self._model.ir_version,
        )
        return bytes(model.SerializeToString())

    def _feeds(self, rows: Mapping[str, Floats], start: int) -> dict[str, Array]:
        chosen = np.arange(start, start + self.batch)
        return {
            name: self.arrange(name, rows[name].take(chosen, 0, mode="clip")).astype(np.float32)
            for name in self.inputs
        }

    def _take_branch(self, values: Mapping[str, Array]) -> bool:
        """Replace an If on a size, which is how PyTorch exports squeeze, by the branch taken."""
        nodes, live, graph = self.nodes, self.live_names(), self._model.graph
        for place, node in enumerate(nodes):
            if node.op_type == "If" and node.input[0] not in live:
                branch = attribute(node, "then_branch" if values[node.input[0]] else "else_branch")
                ends = zip(branch.output, node.output, strict=True)
                joins = [helper.make_node("Identity", [end.name], [name]) for end, name in ends]
                nodes[place : place + 1] = [*branch.node, *joins]
                graph.initializer.extend(branch.initializer)
                self._set_nodes(nodes)
                return True
        return False


def attribute(node: Node, name: str, default: Any = None) -> Any:
    return next((helper.get_attribute_value(a) for a in node.attribute if a.name == name), default)


def _standard(node: Node) -> list[Node]:
    """Keras exports GELU with Erfc, which ONNX does not have."""
    if node.op_type != "Erfc":
        return [node]
    one, erf = f"{node.output[0]}/one", f"{node.output[0]}/erf"
    return [
        helper.make_node("Constant", [], [one], value=onnx.numpy_helper.from_array(_ONE)),
        helper.make_node("Erf", node.input, [erf]),
        helper.make_node("Sub", [one, erf], node.output),
    ]


def _reads(node: Node) -> list[str]:
    """The node's inputs, and those that its branches or its loop take from outside."""
    inner = (name for entry in node.attribute for each in entry.g.node for name in _reads(each))
    return [*node.input, *inner]


def _run(session: Any, names: list[str] | None, feeds: Mapping[str, Array]) -> list[Array]:
    try:
        return list(session.run(names, feeds))
    except Exception as error:
        raise EdgeError(f"The data does not fit the model: {error}") from error


def _size(dimension: object) -> int | None:
    return dimension if isinstance(dimension, int) and dimension > 0 else None


def _squeezed(shape: Sequence[int]) -> list[int]:
    return [size for size in shape if size != 1]
