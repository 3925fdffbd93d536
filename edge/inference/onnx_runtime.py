"""The ONNX Runtime back end."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from edge.errors import import_extra
from edge.inference.runner import Floats, made_finite


class OnnxRunner:
    """An int8 ONNX graph quantises its own inputs, so its ends are float."""

    def __init__(self, content: bytes) -> None:
        self._session = open_session(content)
        inputs, outputs = self._session.get_inputs(), self._session.get_outputs()
        self._takes_batches = all(entry.shape[0] != 1 for entry in inputs)
        self.input_shapes: Mapping[str, tuple[int, ...]] = {
            entry.name: _row_shape(entry) for entry in inputs
        }
        self.output_shapes = [_row_shape(entry) for entry in outputs]

    def run(self, inputs: Mapping[str, Floats]) -> Floats:
        inputs = {name: made_finite(values) for name, values in inputs.items()}
        if self._takes_batches:
            return self._run(inputs)
        rows = zip(*(values[:, np.newaxis] for values in inputs.values()), strict=True)
        return np.concatenate([self._run(dict(zip(inputs, row, strict=True))) for row in rows])

    def _run(self, inputs: Mapping[str, Floats]) -> Floats:
        result: Floats = self._session.run(None, inputs)[0]
        return result


def open_session(content: bytes) -> Any:
    """A silent session on the calling thread, which leaves the CPU idle between calls."""
    # Otherwise importing it starts a thread that uploads usage reports.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    runtime = import_extra("onnxruntime", "onnx")
    runtime.disable_telemetry_events()
    options = runtime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.add_session_config_entry("session.inter_op.allow_spinning", "0")
    options.enable_cpu_mem_arena = False  # an arena keeps its largest batch for ever
    options.log_severity_level = 4  # faults reach us as exceptions
    return runtime.InferenceSession(content, options, providers=["CPUExecutionProvider"])


def _row_shape(tensor: Any) -> tuple[int, ...]:
    if tensor.type != "tensor(float)":
        raise ValueError(f"'{tensor.name}' is a {tensor.type}, not float32")
    if not all(isinstance(size, int) for size in tensor.shape[1:]):
        raise ValueError(f"'{tensor.name}' has no fixed size: {tensor.shape}")
    return tuple(tensor.shape[1:])
