"""The text files of OpenSignals, in which a BITalino's converter counts follow a line of JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from edge.errors import EdgeError
from edge.recordings.clock import Doubles
from edge.recordings.columns import Column
from edge.recordings.tables.layout import Layout

_BITALINO_SPAN_MV = 3300 / 1100  # its supply over the gain of its ECG sensor
_COUNTER = "index"
_LAP = 16


def is_header(head: Sequence[str]) -> bool:
    return len(head) > 1 and "OpenSignals" in head[0] and head[0].startswith("#")


def described(path: Path, head: Sequence[str], layout: Layout) -> Layout:
    """The columns of its first device get the names of their sensors, and the rest none."""
    try:
        device = _device(head)
        sensors = dict(zip(device["label"], device["sensor"], strict=True))
        names = [_COUNTER if c == "nSeq" else sensors.get(c, "digital") for c in device["column"]]
        rate = float(device["sampling rate"])
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise EdgeError(f"The OpenSignals header of {path} is damaged. Export it again.") from error
    names = [*map(str, names), *["digital"] * len(layout.kinds)][: len(layout.kinds)]
    return replace(layout, names=names, units=[""] * len(names), rate=rate)


def converted(head: Sequence[str], columns: Sequence[Column]) -> list[Column]:
    device, kept = _device(head), []
    for column in columns:
        if column.name == _COUNTER:
            kept.append(replace(column, chunks=partial(_unwrapped, column)))
        elif column.name == "ECG" and (bits := _bits(device)) and _holds_counts(column):
            kept.append(replace(column, units="mV", chunks=partial(_in_millivolts, column, bits)))
        elif column.name != "digital":
            kept.append(column)
    return kept


def _device(head: Sequence[str]) -> dict[str, Any]:
    devices = json.loads(head[1].lstrip("# "))
    return dict(min(devices.values(), key=lambda device: device.get("position", 0)))


def _bits(device: dict[str, Any]) -> int | None:
    """Of a BITalino's ECG channel. Some versions list the analogue channels alone, and some all."""
    try:
        from_end = device["sensor"].index("ECG") - len(device["sensor"])
        bits = int(device["resolution"][from_end])
    except (ValueError, LookupError, TypeError):
        return None
    return bits if str(device.get("device")).startswith("bitalino") and 0 < bits <= 16 else None


def _holds_counts(column: Column) -> bool:
    head = next(iter(column.chunks(False)))
    return not np.nansum(head % 1)


def _in_millivolts(column: Column, bits: int, backwards: bool) -> Iterator[Doubles]:
    return ((counts / 2**bits - 0.5) * _BITALINO_SPAN_MV for counts in column.chunks(backwards))


def _unwrapped(column: Column, _backwards: bool) -> Iterator[Doubles]:
    """Frames are numbered in laps, of 16 on a BITalino, which shows a short loss."""
    previous, total = np.nan, 0.0
    for numbers in column.chunks(False):
        steps = np.nan_to_num(np.diff(numbers, prepend=previous), nan=1)
        counted = total + np.cumsum(np.where(steps > 0, steps, (steps - 1) % _LAP + 1))
        previous, total = numbers[-1], counted[-1]
        yield counted
