"""The public recordings, with the classes that their annotations allow at each sample.

Most sets say less than the network is asked: a false VT alarm shows that there was no VT, not
whether there were beats or noise. So a label is a set of classes, one bit each.
"""

from __future__ import annotations

import csv
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.analysis.alarms import activity
from edge.errors import import_extra
from edge.samples import SAMPLE_RATE, Signal

from ..data import datasets
from ..data.records import read_annotations, read_beats, read_ecg, read_flutter_spans

Labels = NDArray[np.uint8]

BEATS, _VT_BETWEEN, _VT_BEAT, VF, NONE = (1 << index for index in range(len(activity.CLASSES)))
VT = _VT_BETWEEN | _VT_BEAT
ANY = BEATS | VT | VF | NONE

CHALLENGE = "challenge2015-excerpt"
ALARM_SPAN_S = 15  # at the end of a challenge record, in which its event lies

_LONGEST_RUN_S = 15  # of VT that ends by itself, and so is no VF
_HALF_STEP_S = activity.STEP / SAMPLE_RATE / 2
_OF_RHYTHM = {
    **dict.fromkeys(["VF", "VFIB"], VF),
    "VT": VT | VF,  # in some records, minutes of it look just like VF in others
    "VFL": VT | VF,
    "ASYS": NONE | BEATS,
    "HGEA": BEATS | VT,
    "VER": BEATS | VT,
    "NOISE": BEATS | NONE,
}


class Strip(NamedTuple):
    ecg: Signal
    labels: Labels


def read_rhythms(name: str) -> list[tuple[float, float, str]]:
    """Start, end and name of each rhythm in a vfdb record."""
    notes = read_annotations("vfdb", name)
    spans = pairwise([*notes.time_s, np.inf])
    return [(*span, note.strip("(\0")) for span, note in zip(spans, notes.aux_note, strict=True)]


def read_verdict(name: str) -> tuple[str, bool]:
    """The alarm that a challenge record's monitor gave, and whether it was true."""
    header = import_extra("wfdb", "wfdb").rdheader(str(datasets.folder(CHALLENGE) / name))
    return header.comments[0], header.comments[1].startswith("True")


def mark(labels: Labels, start_s: float, stop_s: float, classes: int) -> None:
    start, stop = (round(min(max(s * SAMPLE_RATE, 0), len(labels))) for s in (start_s, stop_s))
    labels[start:stop] = classes


def label_beats(count: int, times_s: NDArray[np.float64], ventricular: NDArray[np.bool_]) -> Labels:
    """Three fast ventricular beats are VT here: the alarm does its own counting."""
    labels = np.full(count, BEATS, np.uint8)
    for before, after in pairwise([-9.0, *times_s, count / SAMPLE_RATE + 9]):
        if after - before > 1.2:
            mark(labels, before + 0.3, after - 0.3, BEATS | NONE)
            mark(labels, before + 0.7, max(after - 0.7, before + 0.7), NONE)
    edges = np.flatnonzero(np.diff(ventricular, prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2):
        run = times_s[first:stop]
        if len(run) >= 2:
            mark(labels, run[0] - 0.25, run[-1] + 0.35, BEATS | VT)
        if len(run) >= 3 and np.median(np.diff(run)) < 0.65:
            mark(labels, run[0] - _HALF_STEP_S, run[-1] + 0.15, _VT_BETWEEN)
            for time_s in run:
                mark(labels, time_s - _HALF_STEP_S, time_s + _HALF_STEP_S, _VT_BEAT)
    return labels


def beat_strips(dataset: str, name: str) -> Iterator[Strip]:
    times_s, symbols = read_beats(dataset, name)
    for channel in (0, 1):
        ecg = read_ecg(dataset, name, channel)
        labels = label_beats(len(ecg), times_s, symbols == "V")
        for start_s, stop_s in read_flutter_spans(dataset, name):
            mark(labels, start_s, stop_s, VT | VF)
        yield Strip(ecg, labels)


def cudb_strip(name: str) -> Strip:
    """VT is not marked in this set, and after a shock the trace can hold anything but VF."""
    ecg, spans = read_ecg("cudb", name), read_flutter_spans("cudb", name)
    labels = np.full(len(ecg), BEATS | VT | NONE, np.uint8)
    mark(labels, 0, spans[0][0] - 60 if spans else 0, BEATS | VT)
    for start_s, stop_s in spans:
        mark(labels, start_s - 2, stop_s + 2, ANY)
        mark(labels, start_s, stop_s - 2, VT | VF)  # many episodes begin as a fast VT
        mark(labels, start_s + 6, stop_s - 2, VF)
    return Strip(ecg, labels)


def vfdb_strips(name: str) -> Iterator[Strip]:
    for channel in (0, 1):
        ecg = read_ecg("vfdb", name, channel)
        labels, before = np.full(len(ecg), ANY, np.uint8), BEATS
        for start_s, stop_s, rhythm in read_rhythms(name):
            classes = _OF_RHYTHM.get(rhythm, BEATS)
            if rhythm == "NOISE":  # which may hide the rhythm that it interrupts
                classes |= before
            mark(labels, start_s, stop_s, classes)
            mark(labels, start_s - 0.3, start_s + 0.3, classes | before)
            if rhythm == "VFL":
                mark(labels, start_s + 4, stop_s, VF)
            elif rhythm == "VT" and stop_s - start_s < _LONGEST_RUN_S:
                mark(labels, start_s + 0.3, stop_s, VT)
            before = classes
        yield Strip(ecg, labels)


def challenge_strip(name: str) -> Strip:
    ecg, (alarm, true) = read_ecg(CHALLENGE, name), read_verdict(name)
    if alarm.startswith("Ventricular") and true:
        classes = ANY
    elif alarm == "Tachycardia" and true:
        classes = BEATS
    elif alarm == "Ventricular_Flutter_Fib":
        classes = BEATS | VT | NONE
    else:
        classes = BEATS | NONE
    return Strip(ecg, np.full(len(ecg), classes, np.uint8))


def hand_held_strips(names: list[str]) -> Iterator[Strip]:
    """All of cinc2017's noisy records, and a part of the many others."""
    with (datasets.folder("cinc2017-125hz") / "REFERENCE-v3.csv").open() as file:
        noisy = {name for name, label in csv.reader(file) if label == "~"}
    for place, name in enumerate(names):
        if name in noisy or place % 3 == 0:
            ecg = read_ecg("cinc2017-125hz", name)
            labels = np.full(len(ecg), BEATS | NONE, np.uint8)
            if name not in noisy:  # the first seconds are often lost while the grip settles
                mark(labels, 6, np.inf, BEATS)
            yield Strip(ecg, labels)
