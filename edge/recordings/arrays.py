"""NumPy's .npy and .npz files."""

from __future__ import annotations

import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.errors import EdgeError
from edge.recordings.columns import Column, chunks_of, from_columns
from edge.recordings.recording import Hints, Recording

_MOST_BYTES = 1 << 30  # of an archive, unpacked
_MOST_COLUMNS = 512
_RATE = r"fs|sr|s?rate(_hz)?|s?freq(uency)?|hz|sampl(e|ing)_?(rate|freq(uency)?)(_hz)?"


def read(path: Path, hints: Hints) -> Recording:
    try:
        with warnings.catch_warnings(action="ignore"):  # of headers that Python 2 wrote
            arrays = _load(path)
        singles = {name.lower(): _only_value(a) for name, a in arrays.items() if a.size == 1}
    except MemoryError:
        raise EdgeError(f"{path} claims more than it holds, or than fits in memory.") from None
    except (EdgeError, PermissionError):
        raise
    except Exception as error:  # NumPy lets through those of Python's parser and of each unpacker
        raise EdgeError(
            f"{path} is damaged or locked, or holds Python objects, which are never loaded. "
            "Save plain arrays of numbers."
        ) from error
    rates = [
        v for name, v in singles.items() if re.fullmatch(_RATE, name) and isinstance(v, int | float)
    ]
    units = str(singles.get("units", singles.get("unit", "")))
    columns = [
        c
        for name, array in arrays.items()
        if array.size > 1
        for c in _columns(path, name, array, units)
    ]
    if not columns:
        raise EdgeError(f"{path} holds no array of real numbers.")
    longest = max(length for length, _ in columns)
    chosen = [column for length, column in columns if length == longest]
    return from_columns(path.stem, chosen, hints, [], float(rates[0]) if rates else None)


def _load(path: Path) -> dict[str, NDArray[Any]]:
    if not zipfile.is_zipfile(path):
        return {"": np.load(path, mmap_mode="r", allow_pickle=False)}
    with np.load(path, allow_pickle=False) as archive:
        if sum(entry.file_size for entry in archive.zip.infolist()) > _MOST_BYTES:
            raise EdgeError(f"{path} unpacks to over 1 GB. Save the ECG alone, as .npy.")
        return {name.removeprefix("arr_"): np.asarray(archive[name]) for name in archive.files}


def _only_value(array: NDArray[Any]) -> object:
    """NumPy makes a broken str of codes that are not Unicode, so text is decoded here."""
    if array.dtype.kind == "U":
        return array.astype(array.dtype.newbyteorder("<")).tobytes().decode("utf-32-le").strip("\0")
    return array.item() if array.dtype.kind in "iuf" else ""


def _columns(path: Path, name: str, array: NDArray[Any], units: str) -> list[tuple[int, Column]]:
    """Each with its length. Time runs along the longer axis."""
    array = array.squeeze()
    if array.dtype.names:
        return [
            each
            for field in array.dtype.names
            for each in _columns(path, field, array[field], units)
        ]
    if array.dtype.kind in "mM" and array.ndim == 1:
        seconds = (array - array[0]) / np.timedelta64(1, "s")
        return [(len(array), Column(name, "", chunks_of(seconds), is_time_of_day=True))]
    if array.dtype.kind not in "iuf":
        return []
    if array.ndim > 2 or (array.ndim == 2 and min(array.shape) > _MOST_COLUMNS):
        raise EdgeError(
            f"{path} holds an array of shape {array.shape}. Save one recording: samples, or "
            "samples by channels."
        )
    rows = np.atleast_2d(array.T if array.ndim == 2 and array.shape[0] > array.shape[1] else array)
    return [(len(row), Column(name, units, chunks_of(row))) for row in rows]
