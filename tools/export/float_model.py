"""Run a float ONNX model and watch every tensor in it: the source of shapes and of ranges."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray

from edge.errors import EdgeError
from edge.inference.onnx_runtime import open_session
from edge.inference.runner import Floats


class FloatModel:
    def __init__(self, path: Path) -> None:
        try:
            model = onnx.load(path)
            self.outputs = [entry.name for entry in model.graph.output]
            self._names = [name for node in model.graph.node for name in node.output if name]
            inner = (name for name in self._names if name not in self.outputs)
            model.graph.output.extend(onnx.ValueInfoProto(name=name) for name in inner)
            self._session = open_session(model.SerializeToString())
        except EdgeError:
            raise
        except Exception as error:  # neither library's errors share a narrower base
            raise EdgeError(f"Cannot read {path} as ONNX: {error}") from error
        self.nodes = list(model.graph.node)
        self.inputs: list[str] = [entry.name for entry in self._session.get_inputs()]
        self._weights = {w.name: onnx.numpy_helper.to_array(w) for w in model.graph.initializer}

    def trace(self, rows: Mapping[str, Floats], row: int) -> dict[str, NDArray[Any]]:
        """Every tensor's value for one row, as a batch of one (the graph may take no other)."""
        feeds = {name: np.asarray(rows[name][row : row + 1], np.float32) for name in rows}
        try:
            values = self._session.run(self._names, feeds)
        except Exception as error:
            raise EdgeError(f"The calibration data does not fit the model: {error}") from error
        return {**self._weights, **feeds, **dict(zip(self._names, values, strict=True))}

    def ranges(
        self, rows: Mapping[str, Floats], names: Collection[str]
    ) -> dict[str, tuple[float, float]]:
        """The true extremes of each tensor, and 0: an average of ranges would clip."""
        ranges = dict.fromkeys(names, (0.0, 0.0))
        for row in range(len(rows[self.inputs[0]])):
            values = self.trace(rows, row)
            for name, (low, high) in ranges.items():
                least, most = float(values[name].min()), float(values[name].max())
                if not np.isfinite(most - least):
                    raise EdgeError(f"Calibration row {row} makes '{name}' NaN or infinite.")
                ranges[name] = min(low, least), max(high, most)
        return ranges
