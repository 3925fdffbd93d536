"""Quantise, measure the loss on held-out rows, and keep the model only if that is small."""

from __future__ import annotations

import json
import math
import shutil
import tempfile
from pathlib import Path

import numpy as np

from edge.errors import EdgeError
from edge.inference import BACKENDS, load_model
from edge.inference.answers import CLASS_KINDS, SCORES
from edge.inference.manifest import FILE_NAME
from edge.inference.runner import Floats

from ..export.folder import write_folder
from ..export.reference import Ranges, trimmed_ranges
from .describe import Candidate, as_contracted
from .parity import Report, compare
from .rows import Rows, Split, count

REPORT_NAME = "parity.json"
_BATCH = 32
_TRIMS = (0.0, 1e-5, 1e-4, 3e-4)  # shares of each tensor's values that may be clipped
_WORTH_TRIMMING = 0.85  # of the error without it
_TRIAL_ROWS = 256


def convert(candidate: Candidate, split: Split, folder: Path, tolerance: float) -> Report:
    """`folder` is touched only if the report says that the model passed."""
    contract, network = candidate.contract, candidate.network
    expected = as_contracted(candidate, split.held_out)
    if not np.isfinite(expected).all():
        raise EdgeError("The float network gives NaN or infinite values on the held-out rows.")
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch) / "draft"
        trim, ranges = _calibrate(candidate, split.calibration, draft)
        write_folder(draft, contract, network, ranges)
        report = Report(
            tolerance=tolerance,
            calibration_rows=count(split.calibration),
            held_out_rows=count(split.held_out),
            held_out=split.method,
            trimmed=trim,
            float_classes=_tally(candidate, expected),
            backends={
                backend: compare(
                    expected, _run(draft, backend, split.held_out), contract.output.kind
                )
                for backend in BACKENDS
            },
        )
        if report.passed:
            (draft / REPORT_NAME).write_text(json.dumps(report.as_json(), indent=2) + "\n")
            _install(draft, folder)
    return report


def _calibrate(candidate: Candidate, rows: Rows, draft: Path) -> tuple[float, Ranges]:
    """A few artefacts can coarsen the steps for all the rest, so try leaving outliers out."""
    contract, network = candidate.contract, candidate.network
    choices = trimmed_ranges(network, rows, _TRIMS)
    trial = {name: values[:: math.ceil(count(rows) / _TRIAL_ROWS)] for name, values in rows.items()}
    expected, errors = as_contracted(candidate, trial), []
    for trim, ranges in zip(_TRIMS, choices, strict=True):
        write_folder(draft, contract, network, ranges)
        error = compare(expected, _run(draft, "onnx", trial), contract.output.kind).mean_error
        errors.append(error if trim else error * _WORTH_TRIMMING)
    best = errors.index(min(errors))
    return _TRIMS[best], choices[best]


def _run(folder: Path, backend: str, rows: Rows) -> Floats:
    model = load_model(folder.name, backend, directory=folder.parent)
    batches = (
        {name: values[start : start + _BATCH] for name, values in rows.items()}
        for start in range(0, count(rows), _BATCH)
    )
    return np.concatenate([model.run(batch) for batch in batches])


def _tally(candidate: Candidate, outputs: Floats) -> dict[str, int]:
    classes, kind = candidate.contract.classes, candidate.contract.output.kind
    if kind not in CLASS_KINDS:
        return {}
    given = outputs >= 0.5 if kind == SCORES else outputs == outputs.max(axis=1, keepdims=True)
    return {name: int(given[:, place].sum()) for place, name in enumerate(classes)}


def _install(draft: Path, folder: Path) -> None:
    """The manifest goes last: its checksums refuse a folder that was left half written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file in sorted(draft.iterdir(), key=lambda path: path.name == FILE_NAME):
            shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise EdgeError(f"Cannot write to {folder}: {error.strerror}.") from error
