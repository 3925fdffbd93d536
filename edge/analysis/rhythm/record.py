"""The rhythm of a whole recording."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from edge.analysis.beats.tracker import Beat
from edge.analysis.rhythm.evidence import gather_evidence
from edge.analysis.rhythm.model import (
    AF,
    CLASSES,
    LONGEST_S,
    NOISY,
    SHORTEST_S,
    WINDOW_S,
    Weigh,
)
from edge.dsp import filter_ecg
from edge.dsp.rhythm_inputs import FEWEST_BEATS
from edge.samples import SAMPLE_RATE, Signal

_AT = attrgetter("peak.at")
_AF_SHARE = 0.25  # of the readable windows; AF that comes and goes still names the record
_SETTLING = 10 * SAMPLE_RATE  # samples before a window, for the filter
_ALL_NOISE = np.array([name == NOISY for name in CLASSES], np.float32)


class RecordRhythm(NamedTuple):
    name: str | None = None  # None if it is too short, or holds no ECG
    probabilities: dict[str, float] | None = None  # the mean over its windows
    source: str | None = None  # "ecg" or "pulse"


def classify_record(ecg: Signal | None, beats: Sequence[Beat], weigh: Weigh) -> RecordRhythm:
    """Up to LONGEST_S is one window. A longer record is cut into windows of about WINDOW_S."""
    if ecg is None or len(ecg) < SHORTEST_S * SAMPLE_RATE:
        return RecordRhythm()
    count = 1 if len(ecg) <= LONGEST_S * SAMPLE_RATE else round(len(ecg) / SAMPLE_RATE / WINDOW_S)
    edges = np.linspace(0, len(ecg), count + 1).astype(int).tolist()
    chances = []
    for start, stop in pairwise(edges):
        within = beats[bisect_left(beats, start, key=_AT) : bisect_left(beats, stop, key=_AT)]
        if len(within) >= FEWEST_BEATS:
            first = max(0, start - _SETTLING)
            filtered = filter_ecg(ecg[first : stop + SAMPLE_RATE])[start - first : stop - first]
            chances += weigh([gather_evidence(filtered, start, within)])
        elif _is_live(ecg[start:stop]):
            chances.append(_ALL_NOISE)
    if not chances:
        return RecordRhythm()
    names = [CLASSES[each.argmax()] for each in chances]
    name = overall_name(names, reversed(CLASSES))
    return RecordRhythm(name, mean_chances(chances, CLASSES), "ecg")


def _is_live(ecg: Signal) -> bool:
    known = ecg[np.isfinite(ecg)]
    return 2 * len(known) > len(ecg) and bool(known.min() < known.max())


def overall_name(names: Sequence[str], ties: Iterable[str]) -> str:
    """Of a record, from its windows'. A tie goes to the first in `ties`, which ends with sinus."""
    readable = [name for name in names if name != NOISY]
    if 2 * len(readable) < len(names):
        return NOISY
    if readable.count(AF) >= _AF_SHARE * len(readable):
        return AF
    return max(ties, key=readable.count)


def mean_chances(chances: Sequence[Signal], classes: Sequence[str]) -> dict[str, float]:
    means = (round(mean, 3) for mean in np.mean(chances, axis=0).tolist())
    return dict(zip(classes, means, strict=True))
