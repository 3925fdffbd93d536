"""The LiteRT back end."""

from __future__ import annotations

import importlib
import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.errors import MissingExtraError
from edge.inference.runner import Floats

_STANDARD_ERROR = 2
_muting = threading.Lock()


class LiteRtRunner:
    """Converts a batch at once, and passes its rows through tensors that are allocated once.

    LiteRT plans its memory anew for each batch size, which costs more than our small models do.
    """

    def __init__(self, content: bytes) -> None:
        runtime = _import_runtime()
        self._interpreter = runtime.Interpreter(model_content=content, num_threads=1)
        with _standard_error_muted():
            self._interpreter.allocate_tensors()
        self._inputs = {entry["name"]: entry for entry in self._interpreter.get_input_details()}
        outputs = self._interpreter.get_output_details()
        self._output = outputs[0]
        self.input_shapes: Mapping[str, tuple[int, ...]] = {
            name: _row_shape(entry) for name, entry in self._inputs.items()
        }
        self.output_shapes = [_row_shape(entry) for entry in outputs]

    def run(self, inputs: Mapping[str, Floats]) -> Floats:
        feeds = [
            (entry["index"], _quantise(inputs[name], entry)) for name, entry in self._inputs.items()
        ]
        rows = len(feeds[0][1])
        result = np.empty((rows, *self.output_shapes[0]), np.float32)
        for row in range(rows):
            for index, values in feeds:
                self._interpreter.set_tensor(index, values[row : row + 1])
            self._interpreter.invoke()
            result[row] = self._interpreter.get_tensor(self._output["index"])[0]
        scale, zero_point = self._output["quantization"]
        if scale:
            result -= zero_point
            result *= scale
        return result


@contextmanager
def _standard_error_muted() -> Iterator[None]:
    """The XNNPACK delegate, which halves the time of a run, announces itself there from C++."""
    with _muting, open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        kept = os.dup(_STANDARD_ERROR)
        os.dup2(nowhere.fileno(), _STANDARD_ERROR)
        try:
            yield
        finally:
            os.dup2(kept, _STANDARD_ERROR)
            os.close(kept)


def _quantise(values: Floats, tensor: Mapping[str, Any]) -> NDArray[Any]:
    scale, zero_point = tensor["quantization"]
    if scale:  # a float tensor has a scale of 0
        lowest, highest = _limits(tensor["dtype"])
        values = values / np.float32(scale)
        np.rint(values, out=values)
        values += zero_point
        values.clip(lowest, highest, out=values)
    return np.ascontiguousarray(values, tensor["dtype"])


@cache
def _limits(dtype: type[np.integer[Any]]) -> tuple[np.float32, np.float32]:
    limits = np.iinfo(dtype)
    return np.float32(limits.min), np.float32(limits.max)


def _row_shape(tensor: Mapping[str, Any]) -> tuple[int, ...]:
    batch, *shape = map(int, tensor["shape"])
    if batch != 1:
        raise ValueError(f"'{tensor['name']}' has a batch size of {batch}, not 1")
    return tuple(shape)


def _import_runtime() -> ModuleType:
    faults = []
    for package in ("ai_edge_litert", "tflite_runtime"):
        try:
            return importlib.import_module(f"{package}.interpreter")
        except ImportError as error:
            faults.append(str(error))
    raise MissingExtraError(
        f"LiteRT cannot be imported ({'; '.join(faults)}). Install it with: pip install "
        'ai-edge-litert, or on a 32-bit Pi: pip install tflite-runtime "numpy<2"'
    )
