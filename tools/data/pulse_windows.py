"""Labelled windows of pulse wave, by patient."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.analysis.pulse.rhythm import CLASSES, WINDOW, WINDOW_S
from edge.dsp import resample
from edge.recordings import read_recording
from edge.samples import Signal

from . import datasets

LIU, MIMIC = "liu2022-excerpt", "mimic-perform-af"
NOT_AF = -1  # which is all that is known of a MIMIC patient without it

_TEST_EVERY = 3  # Liu's patients


class Windows(NamedTuple):
    ppg: Signal  # by window, at 125 Hz
    labels: NDArray[np.int64]  # places in CLASSES, or NOT_AF
    patients: NDArray[np.str_]

    def only(self, chosen: NDArray[np.bool_] | slice) -> Windows:
        return Windows(self.ppg[chosen], self.labels[chosen], self.patients[chosen])


def joined(parts: Sequence[Windows]) -> Windows:
    return Windows._make(np.concatenate(each) for each in zip(*parts, strict=True))


def liu(*, test: bool) -> Windows:
    parts = []
    for place, path in enumerate(sorted(datasets.folder(LIU).glob("*.npz"))):
        if (place % _TEST_EVERY == 1) == test:
            with np.load(path) as file:
                rows, labels = file["ppgseg"].astype(np.float32), file["labels"].ravel()
            ppg = [resample(row - row.mean(), len(row) / WINDOW_S)[:WINDOW] for row in rows]
            parts.append(_of_one(np.array(ppg), labels, path.stem))
    return joined(parts)


def mimic(*, test: bool) -> Windows:
    parts = []
    for name in datasets.alternate(MIMIC, test=test):
        ppg = read_recording(datasets.folder(MIMIC) / name).samples.ppg
        assert ppg is not None
        rows = ppg[: len(ppg) // WINDOW * WINDOW].reshape(-1, WINDOW)
        label = NOT_AF if "non_af" in name else CLASSES.index("af")
        parts.append(_of_one(rows[np.isfinite(rows).all(axis=1)], label, name))
    return joined(parts)


def _of_one(ppg: Signal, labels: NDArray[np.int64] | int, patient: str) -> Windows:
    return Windows(ppg, np.full(len(ppg), labels, np.int64), np.full(len(ppg), patient))
