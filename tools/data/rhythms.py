"""Stretches of ECG whose rhythm is known, from the public sets."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edge.recordings import read_recording
from edge.samples import SAMPLE_RATE, Signal

from . import datasets, records

CINC = "cinc2017-125hz"
WINDOW_S = 30

_CINC_CLASSES = {"N": "sinus", "A": "af", "O": "other", "~": "noisy"}
_NOT_AF = ("sinus", "other")
_MIMIC_S = 600  # of one patient, so that none outweighs the others


class Stretch(NamedTuple):
    start_s: float
    end_s: float
    classes: tuple[str, ...]  # the rhythm is one of these


class Labelled(NamedTuple):
    name: str
    ecg: Signal
    stretches: list[Stretch]


def cinc(*, test: bool) -> Iterator[Labelled]:
    """Every fifth record is for tests. The set does not say which records share a patient."""
    with (datasets.folder(CINC) / "REFERENCE-v3.csv").open() as reference:
        rows = list(csv.reader(reference))
    for name, code in rows:
        if (int(name[-5:]) % 5 == 0) == test:
            ecg = records.read_ecg(CINC, name)
            yield Labelled(name, ecg, [Stretch(0, len(ecg) / SAMPLE_RATE, (_CINC_CLASSES[code],))])


def mimic(*, test: bool) -> Iterator[Labelled]:
    for name in datasets.alternate("mimic-perform-af", test=test):
        ecg = read_recording(datasets.folder("mimic-perform-af") / name).samples.ecg
        if ecg is not None:
            ecg = ecg[: _MIMIC_S * SAMPLE_RATE]
            classes = _NOT_AF if "non_af" in name else ("af",)
            yield Labelled(name, ecg, [Stretch(*span, classes) for span in windows(ecg)])


def mitdb(*, test: bool, channel: int = 0, longest_s: int = 1800) -> Iterator[Labelled]:
    """Classes follow from the set's rhythm and beat labels, by the challenge's conventions."""
    for name in datasets.MITDB_TEST if test else datasets.MITDB_TRAIN:
        ecg = records.read_ecg("mitdb", name, channel)[: longest_s * SAMPLE_RATE]
        marks = records.read_annotations("mitdb", name)
        changes = [
            (time_s, note.strip("(\0"))
            for time_s, note in zip(marks.time_s, marks.aux_note, strict=True)
            if note.startswith("(")
        ]
        times_s, symbols = records.read_beats("mitdb", name)
        stretches = []
        for start, end in windows(ecg):
            rhythms = {note for time_s, note in changes if start + 1 < time_s < end}
            rhythms.update([note for time_s, note in changes if time_s <= start + 1][-1:])
            beats = symbols[(times_s > start) & (times_s < end)].tolist()
            if classes := _classes_of(rhythms, beats):
                stretches.append(Stretch(start, end, classes))
        yield Labelled(name, ecg, stretches)


def _classes_of(rhythms: set[str], beats: list[str]) -> tuple[str, ...]:
    if rhythms & {"AFIB", "AFL"}:
        return ("af",) if rhythms == {"AFIB"} else ()
    if rhythms != {"N"} or sum(beat != "N" for beat in beats) > 1:
        return ("other",)
    plain = set(beats) == {"N"} and 58 <= len(beats) * 60 / WINDOW_S <= 95
    return ("sinus",) if plain else _NOT_AF


def windows(ecg: Signal) -> list[tuple[float, float]]:
    """Start and end in seconds of each window that has few samples missing."""
    starts = range(0, len(ecg) // SAMPLE_RATE - WINDOW_S + 1, WINDOW_S)
    whole = np.isfinite(ecg)
    return [
        (start, start + WINDOW_S)
        for start in starts
        if whole[start * SAMPLE_RATE :][: WINDOW_S * SAMPLE_RATE].mean() > 0.9
    ]
