"""Signals with a true blood pressure: from an arterial line, or from a cuff."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edge.analysis.pulse.rhythm import WINDOW
from edge.dsp import resample
from edge.errors import import_extra
from edge.recordings import read_recording
from edge.samples import Samples, Signal

from . import datasets
from .chdb import read_chdb

ARTERIAL, CUFF = "Arterial line", "Cuff, chdb"

_PIECES = 5  # of a window, each of which holds a beat


class Case(NamedTuple):
    source: str
    patient: str
    samples: Samples
    truth: Signal  # by WINDOW: systolic and diastolic mmHg; NaN where the line is not sound


def read_cases(*, test: bool) -> list[Case]:
    cuffed = [
        Case(CUFF, each.person, Samples(len(ecg), ecg=ecg), np.tile(each.pressure, (count, 1)))
        for each in read_chdb(test=test)
        if each.pressure and (count := len(ecg := each.ecg) // WINDOW)
    ]
    return [*_arterial(test), *cuffed]


def _arterial(test: bool) -> Iterator[Case]:
    wfdb, challenge = import_extra("wfdb", "wfdb"), "challenge2015-excerpt"
    paths = [datasets.folder(challenge) / name for name in datasets.alternate(challenge, test=test)]
    paths += [datasets.folder("bidmc") / name for name in datasets.bidmc_names(test=test)]
    for path in paths:
        if "ABP" in path.with_suffix(".hea").read_text():
            record = wfdb.rdrecord(str(path))
            names = [name.strip(", ") for name in record.sig_name]
            line = resample(record.p_signal[:, names.index("ABP")], record.fs)
            truth = _pressures(line)
            if np.isfinite(truth).any():
                yield Case(ARTERIAL, path.name, read_recording(path).samples, truth)


def _pressures(line: Signal) -> Signal:
    """A flush, a zeroing or a damped line gives none."""
    pieces = line[: len(line) // WINDOW * WINDOW].reshape(-1, _PIECES, WINDOW // _PIECES)
    tops, bottoms = pieces.max(axis=2), pieces.min(axis=2)
    systolic, diastolic = np.median(tops, axis=1), np.median(bottoms, axis=1)
    is_sound = (np.ptp(tops, axis=1) < 30) & (np.ptp(bottoms, axis=1) < 30)
    is_sound &= (systolic < 260) & (diastolic > 20) & (systolic - diastolic > 15)
    return np.where(is_sound[:, np.newaxis], np.column_stack([systolic, diastolic]), np.nan)
