"""A WFDB record, of one segment or many, as a Recording."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from edge.errors import EdgeError
from edge.recordings.channels import Channel, assemble, millivolts_in, named
from edge.recordings.recording import Hints, Recording, measured, samples_in, settle_rate
from edge.recordings.wfdb_header import Header, SignalLine, read_header
from edge.recordings.wfdb_signal import BLOCK_SAMPLES, frames_present, read_blocks
from edge.samples import Signal

_NO_FILE = "~"  # WFDB's name for a segment, or a signal, in which nothing was recorded

# A name, the samples a frame, and a count to tell apart signals that share both.
_Key = tuple[str, int, int]


@dataclass(frozen=True)
class _Segment:
    header: Header
    frames: int
    lines: dict[_Key, SignalLine]


def read_wfdb(path: Path, hints: Hints, *, numerics: bool) -> Recording:
    warnings: list[str] = []
    channels, seconds = _open(path, hints, warnings)
    companion = path.with_stem(f"{path.stem}n")
    if numerics and companion.is_file() and not named("spo2", channels):
        try:
            channels += named("spo2", _open(companion, hints, warnings)[0])
        except EdgeError as error:
            warnings.append(f"there is no SpO2, because {error}")
    recording = assemble(
        path.stem, channels, samples_in(str(path), seconds, hints), warnings, hints
    )
    if hints.rate:
        settle_rate(path.name, recording.source_rate, hints.rate)
    return recording


def _open(path: Path, hints: Hints, warnings: list[str]) -> tuple[list[Channel], float]:
    """The record's channels, and its length in seconds."""
    header = read_header(path)
    if header.segments:
        segments = [_part(header, name, n, warnings) for name, n in header.segments if n]
    else:
        segments = [_whole(header, warnings)]
    seconds = sum(segment.frames for segment in segments) / header.rate
    samples_in(str(path), seconds, hints)
    lines = {key: line for segment in segments for key, line in segment.lines.items()}
    if not lines or not seconds:
        raise EdgeError(f"{path} has no samples: its signal file is empty. Copy the record again.")
    return [
        Channel(
            x.name,
            x.units or "mV",
            header.rate * x.per_frame,
            partial(_blocks, segments, key, x),
            place,
        )
        for place, (key, x) in enumerate(lines.items(), 1)
    ], seconds


def _whole(header: Header, warnings: list[str]) -> _Segment:
    lines: dict[_Key, SignalLine] = {}
    seen: Counter[str] = Counter()
    for line in header.signals:
        if line.file != _NO_FILE and line.format != 0:
            lines[line.name, line.per_frame, seen[line.name]] = line
            seen[line.name] += 1
    present = {line.file: frames_present(header, line) for line in lines.values()}
    frames = max(present.values(), default=0)
    warnings.extend(
        f"{file} is cut short: it holds {held:,} of {header.length or frames:,} samples "
        f"({held / header.rate:.1f} s), and only those are used."
        for file, held in present.items()
        if held < (header.length or frames)
    )
    return _Segment(header, frames, lines)


def _part(record: Header, name: str, frames: int, warnings: list[str]) -> _Segment:
    """A segment keeps its stated length even if it is cut short, so that later ones keep time."""
    if name == _NO_FILE:
        return _Segment(record, frames, {})
    header = read_header(record.path.with_name(f"{name}.hea"))
    if header.segments or header.rate != record.rate:
        raise EdgeError(
            f"{header.path} cannot be a segment of {record.path.name}: it has another rate, "
            "or segments of its own. Correct the headers, or give the segments one by one."
        )
    return _Segment(header, frames, _whole(header, warnings).lines)


def _blocks(segments: list[_Segment], key: _Key, model: SignalLine) -> Iterator[Signal]:
    """One signal through all segments, in the units of `model`; NaN where it is absent."""
    for segment in segments:
        held = 0
        if (line := segment.lines.get(key)) and np.isfinite(line.gain):
            held = min(frames_present(segment.header, line), segment.frames)
            scale = (millivolts_in(line.units) or 1) / (millivolts_in(model.units) or 1)
            for block in read_blocks(segment.header, line, held):
                yield measured(block.astype(float) * scale).astype(np.float32)
        for left in range((segment.frames - held) * model.per_frame, 0, -BLOCK_SAMPLES):
            yield np.full(min(left, BLOCK_SAMPLES), np.nan, np.float32)
