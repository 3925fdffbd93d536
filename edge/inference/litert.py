"""The LiteRT back end."""

from __future__ import annotations

import ctypes
import importlib
import os
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.dsp.native import packed
from edge.dsp.tensor import Quantisation
from edge.errors import MissingExtraError
from edge.inference.runner import Floats, made_finite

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
        inputs = self._interpreter.get_input_details()
        outputs = self._interpreter.get_output_details()
        self.input_shapes: Mapping[str, tuple[int, ...]] = {
            entry["name"]: _row_shape(entry) for entry in inputs
        }
        self.output_shapes = [_row_shape(entry) for entry in outputs]
        self._inputs = [(entry["name"], entry["index"], _encoder(entry)) for entry in inputs]
        self._output = outputs[0]["index"]
        quantisation = _quantisation(outputs[0])
        self._decode = quantisation.to_values if quantisation else packed

    def run(self, inputs: Mapping[str, Floats]) -> Floats:
        interpreter = self._interpreter
        feeds = [(index, encode(inputs[name])) for name, index, encode in self._inputs]
        results = []
        for row in range(len(feeds[0][1])):
            for index, values in feeds:
                interpreter.set_tensor(index, values[row : row + 1])
            interpreter.invoke()
            results.append(interpreter.get_tensor(self._output))
        return self._decode(results[0] if len(results) == 1 else np.concatenate(results))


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


@contextmanager
def _float_mode_kept() -> Iterator[None]:
    """On 32-bit ARM, loading tflite-runtime makes the thread flush tiny numbers to zero. NumPy
    then warns, and the kernels no longer round as the far end's do."""
    if sys.platform != "linux" or not hasattr(libm := ctypes.CDLL(None), "fegetenv"):
        yield
        return
    mode = (ctypes.c_uint64 * 16)()  # room for any fenv_t
    libm.fegetenv(mode)
    try:
        yield
    finally:
        libm.fesetenv(mode)


def _quantisation(tensor: Mapping[str, Any]) -> Quantisation | None:
    scale, zero_point = tensor["quantization"]  # a float tensor has a scale of 0
    return Quantisation(tensor["dtype"], scale, zero_point) if scale else None


def _encoder(tensor: Mapping[str, Any]) -> Callable[[Floats], NDArray[Any]]:
    if quantisation := _quantisation(tensor):
        return quantisation.to_steps
    return lambda values: np.ascontiguousarray(made_finite(values), tensor["dtype"])


def _row_shape(tensor: Mapping[str, Any]) -> tuple[int, ...]:
    batch, *shape = map(int, tensor["shape"])
    if batch != 1:
        raise ValueError(f"'{tensor['name']}' has a batch size of {batch}, not 1")
    return tuple(shape)


def _import_runtime() -> ModuleType:
    faults = []
    for package in ("ai_edge_litert", "tflite_runtime"):
        try:
            with _float_mode_kept():
                return importlib.import_module(f"{package}.interpreter")
        except ImportError as error:
            faults.append(str(error))
    raise MissingExtraError(
        f"LiteRT cannot be imported ({'; '.join(faults)}). Install it with: pip install "
        'ai-edge-litert, or on a 32-bit Pi: pip install tflite-runtime "numpy<2"'
    )
