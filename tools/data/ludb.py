"""The leads of ludb, and the waves that its cardiologists marked in each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.errors import import_extra
from edge.explain.waves import P_ON, POINTS, QRS_ON, QRS_PEAK, T_ON

from .datasets import folder

_FIRST_POINT = {"p": P_ON, "N": QRS_ON, "t": T_ON}


class Lead(NamedTuple):
    record: str
    name: str
    rate: float
    ecg: NDArray[np.float64]
    marks_s: NDArray[np.float64]  # by beat and point; NaN where none is marked


def read_leads(records: Sequence[str]) -> Iterator[Lead]:
    """The first beat's P wave is never marked, nor the last one's T wave."""
    wfdb = import_extra("wfdb", "wfdb")
    for name in records:
        record = wfdb.rdrecord(path := str(folder("ludb") / name))
        for lead, ecg in zip(record.sig_name, record.p_signal.T, strict=True):
            marks = wfdb.rdann(path, lead)
            if len(beats := _by_beat(marks.symbol, marks.sample / record.fs)):
                yield Lead(name, lead, record.fs, ecg, beats)


def _by_beat(symbols: Sequence[str], times_s: NDArray[np.float64]) -> NDArray[np.float64]:
    peaks_s = times_s[np.array(symbols) == "N"]
    beats = np.full((len(peaks_s), len(POINTS)), np.nan)
    for place, symbol in enumerate(symbols):
        beat = int(np.searchsorted(peaks_s, times_s[place])) - (symbol == "t")
        if symbol in _FIRST_POINT and 0 <= beat < len(beats):
            onset = times_s[place - 1] if place and symbols[place - 1] == "(" else np.nan
            end = times_s[place + 1] if symbols[place + 1 : place + 2] == [")"] else np.nan
            beats[beat, _FIRST_POINT[symbol] :][:3] = onset, times_s[place], end
    return np.compress(np.isfinite(beats[:, QRS_PEAK]), beats, axis=0)
