"""Collect tensors and operators, and pack them as a .tflite file."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as schema
from numpy.typing import ArrayLike, NDArray

_SCHEMA_VERSION = 3
# The version of each operator that takes int8, as far back as tflite-runtime 2.14.
_OPERATOR_VERSIONS = {"CONV_2D": 3, "DEPTHWISE_CONV_2D": 3, "RESHAPE": 1, "CAST": 1}
_USUAL_VERSION = 2


class TfliteFile:
    def __init__(self) -> None:
        self.versions = dict(_OPERATOR_VERSIONS)
        self._tensors: list[Any] = []
        self._buffers = [schema.BufferT()]  # buffer 0 means "no data"
        self._operators: list[Any] = []
        self._operator_names: list[str] = []

    def activation(self, shape: Sequence[int], scale: float, zero: int, name: str = "") -> int:
        tensor = self._add_tensor(shape, "INT8", _quantisation([scale], zero, 0))
        tensor.name = name or tensor.name
        return len(self._tensors) - 1

    def indices(self, shape: Sequence[int]) -> int:
        self._add_tensor(shape, "INT32", None)
        return len(self._tensors) - 1

    def constant(
        self, values: NDArray[Any], scales: ArrayLike | None = None, zero: int = 0, axis: int = 0
    ) -> int:
        quantisation = None if scales is None else _quantisation(scales, zero, axis)
        tensor = self._add_tensor(values.shape, values.dtype.name.upper(), quantisation)
        tensor.buffer = len(self._buffers)
        self._buffers.append(schema.BufferT())
        self._buffers[-1].data = np.frombuffer(values.tobytes(), np.uint8)
        return len(self._tensors) - 1

    def integers(self, values: ArrayLike) -> int:
        return self.constant(np.array(values, np.int32))

    def operator(
        self, name: str, inputs: Sequence[int], output: int, options: str = "", **settings: int
    ) -> int:
        """Add an operator, with `settings` in the schema's table `options`; returns `output`."""
        if name not in self._operator_names:
            self._operator_names.append(name)
        operator = schema.OperatorT()
        operator.opcodeIndex = self._operator_names.index(name)
        operator.inputs, operator.outputs = list(inputs), [output]
        if options:
            operator.builtinOptionsType = getattr(schema.BuiltinOptions, options)
            operator.builtinOptions = getattr(schema, f"{options}T")(**settings)
        self._operators.append(operator)
        return output

    def pack(self, inputs: Sequence[int], output: int) -> bytes:
        graph = schema.SubGraphT(
            tensors=self._tensors, inputs=list(inputs), outputs=[output], operators=self._operators
        )
        codes = [
            _operator_code(name, self.versions.get(name, _USUAL_VERSION))
            for name in self._operator_names
        ]
        model = schema.ModelT(
            version=_SCHEMA_VERSION, operatorCodes=codes, subgraphs=[graph], buffers=self._buffers
        )
        builder = flatbuffers.Builder()
        builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
        return bytes(builder.Output())

    def _add_tensor(self, shape: Sequence[int], kind: str, quantisation: Any) -> Any:
        tensor = schema.TensorT(
            shape=list(shape),
            type=getattr(schema.TensorType, kind),
            name=f"#{len(self._tensors)}",
            quantization=quantisation,
        )
        self._tensors.append(tensor)
        return tensor


def _quantisation(scales: ArrayLike, zero: int, axis: int) -> Any:
    scale = np.asarray(scales, np.float32)
    return schema.QuantizationParametersT(
        scale=scale, zeroPoint=np.full(len(scale), zero, np.int64), quantizedDimension=axis
    )


def _operator_code(name: str, version: int) -> Any:
    code = getattr(schema.BuiltinOperator, name)
    return schema.OperatorCodeT(deprecatedBuiltinCode=code, builtinCode=code, version=version)
