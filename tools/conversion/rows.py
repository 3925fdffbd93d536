"""Rows for calibration, and others that calibration never sees, from arrays or from recordings."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from edge.analysis.engine import Engine
from edge.analysis.own.folder import OwnModels
from edge.errors import EdgeError
from edge.inference import DEFAULT_BACKEND, Model, load_model
from edge.inference.manifest import CHANNELS_FIRST, Contract, Manifest, ModelFile
from edge.inference.runner import Floats
from edge.recordings import read_recording
from edge.samples import SAMPLE_RATE, Samples

Rows = dict[str, Floats]
Item = TypeVar("Item")

ARRAY_SUFFIXES = (".npy", ".npz")
FEWEST_ROWS = 16
_HELD_OUT = 4  # one part in so many
_EXCERPT = 120 * SAMPLE_RATE
_MOST_EXCERPTS = 60  # of one recording
_MOST_RECORDINGS = 400


@dataclass(frozen=True)
class Split:
    calibration: Rows
    held_out: Rows
    method: str
    left_out: Sequence[str] = ()  # why, for each recording that could not be read


def count(rows: Rows) -> int:
    return len(next(iter(rows.values()), ()))


def read_arrays(path: Path) -> dict[str, Floats]:
    """By name; the one array of an .npy file has none."""
    try:
        if path.suffix.lower() == ".npy":
            return {"": np.load(path, mmap_mode="r")}
        with np.load(path) as arrays:
            return dict(arrays)
    except (OSError, ValueError, EOFError, TypeError, zipfile.BadZipFile) as error:
        raise EdgeError(f"Cannot read {path}: {error}. Save the rows with numpy.save.") from error


def length(path: Path) -> int | None:
    """Of the longest rows in a file."""
    return max(
        (size for rows in read_arrays(path).values() for size in rows.shape[1:]), default=None
    )


def from_arrays(paths: Sequence[Path], contract: Contract, most: int) -> Split:
    """Rows as the network takes them. Neighbours may overlap, so the last ones are held out."""
    parts = [_fitted(path, contract, most) for path in paths]
    rows = _joined(parts, contract, most)
    cut = count(rows) - count(rows) // _HELD_OUT
    first = {name: values[:cut] for name, values in rows.items()}
    last = {name: values[cut:] for name, values in rows.items()}
    return _enough(Split(first, last, "the last quarter of the rows"), "Give more rows")


def from_recordings(
    paths: Sequence[Path],
    contract: Contract,
    like: str | None,
    most: int,
    on_progress: Callable[[float], object],
) -> Split:
    """What the engine itself would feed the model: the same windows, of readable signal only."""
    tap = _Tap(contract, like)
    records = _spread(_records(paths), min(most, _MOST_RECORDINGS))
    found: dict[Path, Rows] = {}
    faults = []
    for place, path in enumerate(records):
        quota = math.ceil((most - sum(map(count, found.values()))) / (len(records) - place))
        try:
            rows = tap.collect(read_recording(path).samples, quota)
        except EdgeError as error:
            faults.append(str(error))
        else:
            found |= {path: rows} if count(rows) else {}
        on_progress((place + 1) / len(records))
    if len(faults) == len(records):
        raise EdgeError(faults[0])
    if len(found) >= _HELD_OUT:
        parts, method = list(found.values()), "every fourth recording"
        held_out = parts[_HELD_OUT - 1 :: _HELD_OUT]
        del parts[_HELD_OUT - 1 :: _HELD_OUT]
    else:
        halves = [_in_two(tap, path, most // len(found)) for path in found]
        parts, held_out = [first for first, _ in halves], [last for _, last in halves]
        method = "the last quarter of each recording"
    split = Split(_joined(parts, contract, most), _joined(held_out, contract, most), method, faults)
    signal = contract.inputs[0].signal.upper()
    return _enough(split, f"Give more or longer recordings with a readable {signal}, or .npy rows")


def _in_two(tap: _Tap, path: Path, quota: int) -> tuple[Rows, Rows]:
    samples, share = read_recording(path).samples, quota // _HELD_OUT
    cut = samples.count - samples.count // _HELD_OUT
    first, last = samples.cut(0, cut), samples.cut(cut, samples.count)
    return tap.collect(first, quota - share), tap.collect(last, share)


class _Tap:
    """Stands in the engine where the model will, and keeps what it is fed."""

    def __init__(self, contract: Contract, like: str | None) -> None:
        self.input_shapes: Mapping[str, tuple[int, ...]] = {
            i.name: i.shape for i in contract.inputs
        }
        self.output_shapes = [contract.output.shape]
        self._contract = contract
        self._shipped = load_model(like) if like else None  # the engine acts on its answers
        self._seen: list[Rows] = []
        files = {DEFAULT_BACKEND: ModelFile("", "", CHANNELS_FIRST)}
        own = OwnModels()
        try:
            own.add("tap", Model(Manifest(contract, files), DEFAULT_BACKEND, self))
        except ValueError as error:
            raise EdgeError(f"The model cannot be fed from recordings: {error}.") from error
        self._engine = Engine(own=own)

    def run(self, inputs: Mapping[str, Floats]) -> Floats:
        self._seen.append({name: values.copy() for name, values in inputs.items()})
        if self._shipped:
            return self._shipped.run(inputs)
        return np.zeros((count(self._seen[-1]), *self.output_shapes[0]), np.float32)

    def collect(self, samples: Samples, quota: int) -> Rows:
        self._seen = []
        for excerpt in _excerpts(samples):
            self._engine.advance([(self._engine.new_monitor(), excerpt)])
            if sum(map(count, self._seen)) >= quota:
                break
        return _joined(self._seen, self._contract, quota)


def _excerpts(samples: Samples) -> Iterator[Samples]:
    """In an order that covers the whole recording, however early it is broken off."""
    if samples.count <= 2 * _EXCERPT:
        yield samples
        return
    starts = np.random.default_rng(0).permutation(samples.count // _EXCERPT) * _EXCERPT
    for start in starts[:_MOST_EXCERPTS].tolist():
        yield samples.cut(start, start + _EXCERPT)


def _records(paths: Sequence[Path]) -> list[Path]:
    """Each once, though a shell's * names a record by its header, its signal and its labels."""
    records: dict[Path, Path] = {}
    for path in paths:
        found = sorted(path.glob("*.hea")) if path.is_dir() else [path]
        if not found:
            raise EdgeError(f"{path} holds no WFDB record (.hea). Give recordings or .npy rows.")
        for record in found:
            header = record.with_suffix(".hea")
            chosen = header if header.exists() and record.exists() else record
            records.setdefault((header if header.exists() else record).resolve(), chosen)
    return list(records.values())


def _fitted(path: Path, contract: Contract, most: int) -> Rows:
    arrays, names = read_arrays(path), [entry.name for entry in contract.inputs]
    if len(arrays) == len(names) == 1:
        arrays = dict(zip(names, arrays.values(), strict=True))
    if not arrays.keys() >= set(names):
        raise EdgeError(f"{path} must be an .npz file with an array for each of {names}.")
    rows = {}
    for entry in contract.inputs:
        values = arrays[entry.name]
        sizes = [size for size in values.shape[1:] if size > 1]
        wanted = [size for size in entry.shape if size > 1]
        if values.dtype.kind not in "fiu" or not values.ndim or sizes not in (wanted, wanted[::-1]):
            raise EdgeError(
                f"{path} holds {values.dtype} of shape {values.shape}, where the input "
                f"'{entry.name}' takes rows of {entry.shape} numbers."
            )
        if len(values) != len(arrays[names[0]]):
            raise EdgeError(f"The arrays in {path} differ in their number of rows.")
        values = values[_spread(range(len(values)), most)].astype(np.float32)
        values = values.reshape(len(values), *sizes)
        if not np.isfinite(values).all():
            raise EdgeError(f"{path} holds NaN or infinite values. Leave those rows out.")
        turned = values if sizes == wanted else values.swapaxes(1, 2)
        rows[entry.name] = turned.reshape(-1, *entry.shape)
    return rows


def _joined(parts: Sequence[Rows], contract: Contract, most: int) -> Rows:
    chosen = _spread(range(sum(map(count, parts))), most)
    return {
        entry.name: np.concatenate(
            [np.empty((0, *entry.shape), np.float32), *(part[entry.name] for part in parts)]
        )[chosen]
        for entry in contract.inputs
    }


def _spread(items: Sequence[Item], most: int) -> list[Item]:
    taken = min(most, len(items))
    return [items[place * len(items) // taken] for place in range(taken)]


def _enough(split: Split, remedy: str) -> Split:
    counts = count(split.calibration), count(split.held_out)
    if sum(counts) < FEWEST_ROWS or min(counts) < FEWEST_ROWS // _HELD_OUT:
        raise EdgeError(
            f"There are {counts[0]} rows to calibrate on and {counts[1]} to check on, where "
            f"{FEWEST_ROWS} in all and {FEWEST_ROWS // _HELD_OUT} of each are the fewest. {remedy}."
        )
    return split
