"""Signals and labels of the public recordings, at the runtime's rate."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.dsp import resample
from edge.errors import import_extra
from edge.samples import Signal

from .datasets import folder

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")


def read_ecg(dataset: str, name: str, channel: int = 0) -> Signal:
    """One channel in mV at 125 Hz."""
    record = import_extra("wfdb", "wfdb").rdrecord(str(folder(dataset) / name), channels=[channel])
    return resample(record.p_signal[:, 0], record.fs)


def read_annotations(dataset: str, name: str, extension: str = "atr") -> Any:
    """The annotations as wfdb gives them, with `time_s` added."""
    wfdb = import_extra("wfdb", "wfdb")
    path = str(folder(dataset) / name)
    annotations = wfdb.rdann(path, extension)
    annotations.time_s = annotations.sample / (annotations.fs or wfdb.rdheader(path).fs)
    return annotations


def read_beats(dataset: str, name: str) -> tuple[NDArray[np.float64], NDArray[np.str_]]:
    """Time in seconds and symbol of each labelled beat."""
    annotations = read_annotations(dataset, name)
    is_beat = np.array([symbol in BEAT_SYMBOLS for symbol in annotations.symbol])
    return annotations.time_s[is_beat], np.array(annotations.symbol)[is_beat]


def read_flutter_spans(dataset: str, name: str) -> list[tuple[float, float]]:
    """Start and end in seconds of ventricular flutter or fibrillation, where no beat is marked."""
    annotations = read_annotations(dataset, name)
    spans: list[tuple[float, float]] = []
    for time_s, symbol in zip(annotations.time_s, annotations.symbol, strict=True):
        if symbol == "[":
            spans.append((time_s, np.inf))
        elif symbol == "]" and spans:
            spans[-1] = (spans[-1][0], time_s)
    return spans
