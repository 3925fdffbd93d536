"""What one model file takes and gives, and what it costs on this machine."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median

import numpy as np

from edge.errors import EdgeError, MissingExtraError, import_extra
from edge.inference.model import RUNNERS, read_file
from edge.inference.runner import Floats

from .graph import Graph

PATIENTS = 10
_TIMING_S = 0.15
_FEWEST_RUNS = 5

Run = Callable[[int], Callable[[], object]]  # from a number of rows, to a call that runs them


@dataclass(frozen=True, kw_only=True)
class Inspection:
    backend: str
    file: str
    file_bytes: int
    inputs: dict[str, list[int]] = field(default_factory=dict)  # as in the file, with the batch
    outputs: list[list[int]] = field(default_factory=list)
    operators: dict[str, int] = field(default_factory=dict)
    weights: str | None = None  # their number types
    parameters: int | None = None
    multiply_adds: int | None = None
    activation_bytes: int | None = None
    latency_us: int | None = None  # CPU time, one thread
    batch_latency_us: int | None = None
    fault: str | None = None  # why the rest is missing


def inspect_file(path: Path, window: int | None = None, *, strict: bool = True) -> Inspection:
    """Unless `strict`, a back end that is not installed leaves its figures None."""
    backend = path.suffix.lower().removeprefix(".")
    if backend not in RUNNERS:
        raise EdgeError(f"{path} is not a model's folder, an .onnx file or a .tflite file.")
    content = read_file(path)
    found = Inspection(backend=backend, file=str(path), file_bytes=len(content))
    try:
        graph, run = _open_onnx(path, window) if backend == "onnx" else _open_tflite(content)
        latencies = _microseconds(run(1)), _microseconds(run(PATIENTS))
    except MissingExtraError as error:
        if strict:
            raise
        return replace(found, fault=str(error))
    except EdgeError:
        raise
    except Exception as error:  # a damaged flatbuffer fails in any way at all
        raise EdgeError(f"Cannot read {path}: {error}.") from error
    kinds = {each.weight_type for each in graph.operations if each.weight_type}
    return replace(
        found,
        inputs=graph.inputs,
        outputs=graph.outputs,
        operators=dict(Counter(each.name for each in graph.operations).most_common()),
        weights=", ".join(sorted(kinds)) or None,
        parameters=sum(each.parameters for each in graph.operations),
        multiply_adds=sum(each.multiply_adds for each in graph.operations),
        activation_bytes=graph.peak_bytes(),
        latency_us=latencies[0],
        batch_latency_us=latencies[1],
    )


def _open_tflite(content: bytes) -> tuple[Graph, Run]:
    from .tflite_graph import read_graph

    graph, runner = read_graph(content), RUNNERS["tflite"](content)

    def run(count: int) -> Callable[[], object]:
        rows = {name: _noise(count, shape) for name, shape in runner.input_shapes.items()}
        return lambda: runner.run(rows)

    return graph, run


def _open_onnx(path: Path, window: int | None) -> tuple[Graph, Run]:
    import_extra("onnx", "convert")
    from ..export.float_model import FloatModel
    from .onnx_graph import read_graph

    model = FloatModel(path)
    if not window and any(None in shape for shape in model.inputs.values()):
        raise EdgeError(f"{path} takes any length: {model.inputs}. Give one with --window SAMPLES.")
    shapes = {n: tuple(size or window or 1 for size in shape) for n, shape in model.inputs.items()}

    def run(count: int) -> Callable[[], object]:
        return model.timed({name: _noise(count, shape) for name, shape in shapes.items()})

    return read_graph(model, {name: _noise(1, shape) for name, shape in shapes.items()}), run


def _noise(count: int, shape: tuple[int, ...]) -> Floats:
    return np.random.default_rng(0).random((count, *shape), np.float32)


def _microseconds(call: Callable[[], object]) -> int:
    call()
    times: list[float] = []
    while len(times) < _FEWEST_RUNS or sum(times) < _TIMING_S:
        start = time.thread_time()
        call()
        times.append(time.thread_time() - start)
    return round(1e6 * median(times))
