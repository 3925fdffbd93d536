"""Load a model's folder, check it against its manifest, and run it on batches."""

from __future__ import annotations

import hashlib
import importlib
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from edge.errors import EdgeError
from edge.inference.litert import LiteRtRunner
from edge.inference.manifest import CHANNELS_LAST, FILE_NAME, Contract, Manifest
from edge.inference.onnx_runtime import OnnxRunner
from edge.inference.runner import Floats, Runner

RUNNERS: dict[str, Callable[[bytes], Runner]] = {"tflite": LiteRtRunner, "onnx": OnnxRunner}
BACKENDS = tuple(RUNNERS)
DEFAULT_BACKEND = "tflite"
MAX_FILE_BYTES = 64 << 20


class Model:
    """A network that takes and gives float32, channels first. For one thread at a time."""

    def __init__(self, manifest: Manifest, backend: str, runner: Runner) -> None:
        self.manifest = manifest
        self.backend = backend
        self._runner = runner
        self._channels_last = manifest.files[backend].layout == CHANNELS_LAST
        names = self._match_inputs()
        self._inputs = [
            (entry.name, names[entry.name], entry.shape, runner.input_shapes[names[entry.name]])
            for entry in manifest.contract.inputs
        ]
        if len(runner.output_shapes) != 1:
            raise ValueError(f"it has {len(runner.output_shapes)} outputs, not one")
        self._check_shape("the output", manifest.contract.output.shape, runner.output_shapes[0])

    def run(self, inputs: Mapping[str, Floats]) -> Floats:
        """One result for each row of the inputs, whatever else is in the batch.

        Values beyond the calibrated range are clipped, and NaN (a gap) counts as 0.
        """
        feeds, rows = {}, None
        for name, name_in_file, shape, shape_in_file in self._inputs:
            values = np.asarray(inputs.get(name, ()), np.float32)
            rows = len(values) if rows is None and values.ndim else rows
            if values.shape != (rows, *shape) or len(inputs) != len(self._inputs):
                raise self._misfit(inputs)
            if self._channels_last:
                values = values.swapaxes(1, -1)
            feeds[name_in_file] = values.reshape(rows, *shape_in_file)
        shape = self.manifest.contract.output.shape
        if not rows:
            return np.empty((0, *shape), np.float32)
        result = self._runner.run(feeds)
        if self._channels_last:
            return result.reshape(rows, *shape[::-1]).swapaxes(1, -1)
        return result.reshape(rows, *shape)

    def _misfit(self, inputs: Mapping[str, Floats]) -> ValueError:
        given = {name: np.shape(values) for name, values in inputs.items()}
        rows = next((shape[0] for shape in given.values() if shape), 0)
        wanted = {entry.name: (rows, *entry.shape) for entry in self.manifest.contract.inputs}
        return ValueError(f"the model takes {wanted}, and was given {given}")

    def _match_inputs(self) -> dict[str, str]:
        inputs, shapes = self.manifest.contract.inputs, self._runner.input_shapes
        names = {entry.name: entry.name for entry in inputs}
        if len(names) == len(shapes) == 1:  # converters rename inputs; a lone one is unmistakable
            names = dict(zip(names, shapes, strict=True))
        if set(names.values()) != set(shapes):
            raise ValueError(f"its inputs are {sorted(shapes)}; the manifest says {sorted(names)}")
        for entry in inputs:
            self._check_shape(f"input '{entry.name}'", entry.shape, shapes[names[entry.name]])
        return names

    def _check_shape(self, what: str, stated: tuple[int, ...], actual: tuple[int, ...]) -> None:
        wanted = stated[::-1] if self._channels_last else stated
        if [size for size in wanted if size != 1] != [size for size in actual if size != 1]:
            raise ValueError(f"{what} has shape {actual}; the manifest implies {wanted}")


@dataclass(frozen=True)
class Shelf:
    """A back end for the shipped models, and the models that stand in for some of them."""

    backend: str
    replacements: Mapping[str, Model]  # by the shipped model's name


Source = str | Shelf  # a back end's name, if nothing is replaced


def load_model(
    name: str,
    backend: Source = DEFAULT_BACKEND,
    *,
    directory: Path | None = None,
    expect: Contract | None = None,
) -> Model:
    """Load the model in folder `name` of `directory` (by default, of the shipped models).

    A model that is damaged, or made for another contract than `expect`, raises EdgeError.
    """
    shelf = backend if isinstance(backend, Shelf) else Shelf(backend, {})
    _check_backend(shelf.backend)
    folder = (directory or shipped_directory()) / name
    replacement = shelf.replacements.get(name)
    manifest = replacement.manifest if replacement else read_manifest(folder)
    if expect and (fault := contract_fault(manifest.contract, expect)):
        raise refusal(folder, fault)
    if replacement:
        return replacement
    if shelf.backend not in manifest.files:
        raise EdgeError(
            f"The model in {folder} has no {shelf.backend} file. "
            f"Choose a back end that it has: {', '.join(manifest.files) or 'none'}."
        )
    return _open(folder / manifest.files[shelf.backend].name, manifest, shelf.backend)


def load_folder(folder: Path, preferred: str = DEFAULT_BACKEND) -> Model:
    """Load a model on the preferred back end or, if it lacks that file, on the other."""
    _check_backend(preferred)
    manifest = read_manifest(folder)
    listed = [backend for backend in (preferred, *BACKENDS) if backend in manifest.files]
    if not listed:
        raise refusal(folder, f"its manifest lists no {' or '.join(BACKENDS)} file")
    present = (name for name in listed if os.path.lexists(folder / manifest.files[name].name))
    backend = next(present, listed[0])
    return _open(folder / manifest.files[backend].name, manifest, backend)


def read_manifest(folder: Path) -> Manifest:
    try:
        return Manifest.from_json(read_file(folder / FILE_NAME))
    except ValueError as error:
        raise refusal(folder / FILE_NAME, error) from error


def shipped_directory() -> Path:
    return Path(str(importlib.import_module("edge.models").__file__)).parent


def shipped_contracts() -> dict[str, Contract]:
    folders = (path.parent for path in sorted(shipped_directory().glob(f"*/{FILE_NAME}")))
    return {folder.name: read_manifest(folder).contract for folder in folders}


def _check_backend(backend: str) -> None:
    if backend not in BACKENDS:
        raise EdgeError(f"There is no back end '{backend}'. Choose {' or '.join(BACKENDS)}.")


def _open(path: Path, manifest: Manifest, backend: str) -> Model:
    content = read_file(path)
    if hashlib.sha256(content).hexdigest() != manifest.files[backend].sha256:
        raise refusal(path, "its checksum differs from the manifest's")
    try:
        model = Model(manifest, backend, RUNNERS[backend](content))
        # Some faults show only in use; better now than on a patient's first beat.
        model.run({i.name: np.zeros((2, *i.shape), np.float32) for i in manifest.contract.inputs})
    except EdgeError:
        raise
    except Exception as error:  # ONNX Runtime's errors share no narrower base
        raise refusal(path, error) from error
    return model


def contract_fault(stated: Contract, wanted: Contract) -> str | None:
    for field in fields(Contract):
        theirs, ours = getattr(stated, field.name), getattr(wanted, field.name)
        if theirs != ours:
            return f"it has {field.name} {theirs!r}, where {ours!r} is needed"
    return None


def read_file(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():  # reading a pipe would never end
            raise refusal(path, "it is not a file")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise refusal(path, f"it is larger than {MAX_FILE_BYTES >> 20} MB")
        return path.read_bytes()
    except OSError as error:
        raise refusal(path, error.strerror) from error


def refusal(path: Path, cause: object) -> EdgeError:
    return EdgeError(f"Cannot use the model at {path}: {cause}. Reinstall it, or export it again.")
