"""Export a float model as the folder that edge.inference loads."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from pathlib import Path

from edge.errors import EdgeError
from edge.inference.manifest import (
    CHANNELS_FIRST,
    CHANNELS_LAST,
    FILE_NAME,
    Contract,
    Manifest,
    ModelFile,
)
from edge.inference.runner import Floats

from .float_model import FloatModel
from .network import Network
from .quantise import choose_steps
from .read_onnx import check_reading, read_network
from .reference import Ranges, extremes
from .write_onnx import write_onnx
from .write_tflite import write_tflite

_LAYOUTS = {"tflite": CHANNELS_LAST, "onnx": CHANNELS_FIRST}


def export_model(
    float_onnx: Path, calibration: Mapping[str, Floats], contract: Contract, folder: Path
) -> Manifest:
    """Write model.tflite, model.onnx and manifest.json into `folder`.

    `calibration` holds rows of each input. Whatever lies beyond their range will be clipped.
    """
    model = FloatModel(float_onnx)
    _check_inputs(model, calibration, contract)
    network, ending = read_network(model, calibration, contract.output.shape)
    ranges = extremes(network, calibration)
    check_reading(model, network, ending, calibration)
    return write_folder(folder, contract, network, ranges)


def write_folder(folder: Path, contract: Contract, network: Network, ranges: Ranges) -> Manifest:
    steps = choose_steps(network, ranges)
    contents = {
        "tflite": write_tflite(network, steps),
        "onnx": write_onnx(network, steps, contract),
    }
    return _write(folder, contract, contents)


def _check_inputs(model: FloatModel, calibration: Mapping[str, Floats], contract: Contract) -> None:
    stated = {entry.name: entry.shape for entry in contract.inputs}
    if set(model.inputs) != set(stated):
        raise EdgeError(f"The model's inputs are {sorted(model.inputs)}, not {sorted(stated)}.")
    given = {name: rows.shape for name, rows in calibration.items()}
    count = max(map(len, calibration.values()), default=0)
    if count == 0 or given != {name: (count, *shape) for name, shape in stated.items()}:
        raise EdgeError(f"Calibration needs one row or more of each of {stated}, and has {given}.")


def _write(folder: Path, contract: Contract, contents: Mapping[str, bytes]) -> Manifest:
    files = {
        backend: ModelFile(f"model.{backend}", hashlib.sha256(data).hexdigest(), _LAYOUTS[backend])
        for backend, data in contents.items()
    }
    manifest = Manifest(contract, files)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for backend, file in files.items():
            (folder / file.name).write_bytes(contents[backend])
        (folder / FILE_NAME).write_text(manifest.to_json())
    except OSError as error:
        raise EdgeError(f"Cannot write to {folder}: {error.strerror}.") from error
    return manifest
