"""EDF, EDF+ and BDF files.

Read here and not by a library, to take a day's file in little memory, and to keep the breaks of a
discontinuous one, which libraries join or refuse.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edge.errors import EdgeError
from edge.recordings.channels import Channel, assemble
from edge.recordings.recording import Hints, Recording, measured, samples_in, settle_rate
from edge.samples import Signal

_HEADER_BYTES = 256  # of the file, and of each signal
_FIELDS = {
    **{"label": 16, "transducer": 80, "units": 8, "low": 8, "high": 8},
    **{"digital_low": 8, "digital_high": 8, "filter": 80, "count": 8},
}
_MOST_SIGNALS = 2048
_READ_BYTES = 1 << 21
_ONSET = re.compile(rb"[+-]\d{1,12}(\.\d*)?(?=\x14)")
_STUCK_SAMPLES = 8  # at the lowest value, which is how a gap is written


@dataclass(frozen=True)
class _Signal:
    label: str
    units: str
    gain: float
    offset: float
    digital_low: float
    count: int  # samples in a record
    start: int  # bytes into a record


@dataclass(frozen=True)
class _File:
    path: Path
    width: int  # bytes of a sample
    signals: list[_Signal]
    record_s: float
    stated_records: int
    is_discontinuous: bool

    @property
    def record_bytes(self) -> int:
        return self.width * sum(signal.count for signal in self.signals)

    @property
    def records(self) -> int:
        data_bytes = self.path.stat().st_size - _HEADER_BYTES * (len(self.signals) + 1)
        held = max(0, data_bytes) // self.record_bytes
        return min(held, self.stated_records) if self.stated_records > 0 else held

    def bytes_of(self, signal: _Signal) -> Iterator[NDArray[np.uint8]]:
        """A row for each record, many at a time."""
        size, records = self.record_bytes, self.records
        with self.path.open("rb") as file:
            file.seek(_HEADER_BYTES * (len(self.signals) + 1))
            for done in range(0, records, at_once := max(1, _READ_BYTES // size)):
                data = np.frombuffer(file.read(min(at_once, records - done) * size), np.uint8)
                yield data.reshape(-1, size)[:, signal.start :][:, : signal.count * self.width]


def read(path: Path, hints: Hints) -> Recording:
    try:
        file = _read_header(path)
    except (ValueError, ZeroDivisionError, OverflowError) as error:
        raise EdgeError(
            f"The EDF header of {path} is damaged or cut short. Export it again."
        ) from error
    if not file.records:
        raise EdgeError(f"{path} has no samples after its header. Copy or export it again.")
    notes = []
    if file.records < file.stated_records:
        notes.append(
            f"it is cut short: {file.records:,} of {file.stated_records:,} records are used."
        )
    onsets_s = _onsets(file)
    count = samples_in(path.name, onsets_s[-1] + file.record_s, hints)
    channels = [
        Channel(
            s.label, s.units, s.count / file.record_s, partial(_blocks, file, s, onsets_s), place
        )
        for place, s in enumerate(file.signals, 1)
        if not _is_annotations(s)
    ]
    recording = assemble(path.stem, channels, count, notes, hints)
    if hints.rate:
        settle_rate(path.name, recording.source_rate, hints.rate)
    return recording


def _read_header(path: Path) -> _File:
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
        if not 0 < (number := int(_number(head[252:]))) <= _MOST_SIGNALS:
            raise ValueError("signals")
        fields = {name: [file.read(size) for _ in range(number)] for name, size in _FIELDS.items()}
    width, signals, start = 3 if head[0] == 0xFF else 2, [], 0
    for label, _, units, *limits, _, count in zip(*fields.values(), strict=True):
        low, high, digital_low, digital_high = map(_number, limits)
        gain = (high - low) / (digital_high - digital_low or 1)
        offset, samples = low - gain * digital_low, int(_number(count))
        signals.append(
            _Signal(_text(label), _text(units), gain, offset, digital_low, samples, start)
        )
        start += samples * width
    record_s = _number(head[244:252])
    if not 1e-6 <= record_s <= 1e8 or min(signal.count for signal in signals) < 0 or not start:
        raise ValueError("records")
    return _File(
        path, width, signals, record_s, int(_number(head[236:244])), head[195:197] == b"+D"
    )


def _number(field: bytes) -> float:
    number = float(_text(field).replace(",", "."))
    if not np.isfinite(number):
        raise ValueError("not finite")
    return number


def _text(field: bytes) -> str:
    try:
        return field.decode().strip(" \0")
    except UnicodeDecodeError:
        return field.decode("latin-1").strip(" \0")


def _is_annotations(signal: _Signal) -> bool:
    return signal.label.endswith("DF Annotations")


def _onsets(file: _File) -> NDArray[np.float64]:
    """Of each record, from the first."""
    if not file.is_discontinuous:
        return np.arange(file.records, dtype=np.float64) * file.record_s
    notes = next(filter(_is_annotations, file.signals), None)
    stamps = [
        _ONSET.match(row.tobytes())
        for rows in (file.bytes_of(notes) if notes else ())
        for row in rows
    ]
    onsets_s = np.array([float(stamp[0]) if stamp else np.nan for stamp in stamps])
    if (
        not len(onsets_s)
        or np.isnan(onsets_s).any()
        or (np.diff(onsets_s) < 0.99 * file.record_s).any()
    ):
        raise EdgeError(
            f"{file.path} is discontinuous, and its records' times are missing or overlap. "
            "Export it again."
        )
    return np.asarray(onsets_s - onsets_s[0])


def _blocks(file: _File, signal: _Signal, onsets_s: NDArray[np.float64]) -> Iterator[Signal]:
    starts = np.rint(onsets_s / file.record_s * signal.count).astype(np.int64)
    missing, done = np.diff(starts, prepend=-signal.count) - signal.count, 0
    for rows in file.bytes_of(signal):
        values = _physical(rows, file.width, signal)
        breaks = np.flatnonzero(missing[done : done + len(rows)] > 0)
        for part, lost in zip(np.split(values, breaks), [0, *missing[done + breaks]], strict=True):
            for left in range(lost, 0, -_READ_BYTES):
                yield np.full(min(left, _READ_BYTES), np.nan, np.float32)
            yield part.ravel()
        done += len(rows)


def _physical(rows: NDArray[np.uint8], width: int, signal: _Signal) -> Signal:
    words = np.zeros((rows.size // width, 4), np.uint8)
    words[:, 4 - width :] = rows.reshape(-1, width)
    digital = words.view("<i4")[:, 0] >> 8 * (4 - width)  # which carries the sign
    with np.errstate(over="ignore", invalid="ignore"):
        values = measured(digital * signal.gain + signal.offset).astype(np.float32)
    edges = np.flatnonzero(np.diff(digital == signal.digital_low, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2).tolist():
        if stop - start >= _STUCK_SAMPLES:
            values[start:stop] = np.nan
    return np.asarray(values).reshape(len(rows), -1)
