"""QRS detection beside its peers, with missed and false beats counted."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from edge.dsp import detect_beats
from edge.samples import SAMPLE_RATE, Signal

from .. import datasets, peers, records
from ..table import Table
from .matching import Times, match_beats

WINDOW_S = 0.150


@dataclass(frozen=True)
class Case:
    ecg: Signal
    true_s: Times


def tables() -> list[Table]:
    detectors = {"edge-triage": lambda ecg: detect_beats(ecg, SAMPLE_RATE), **peers.DETECTORS}
    cases = {
        name: Case(records.read_ecg("mitdb", name), records.read_beats("mitdb", name)[0])
        for name in datasets.MITDB_ALL
    }
    rows = []
    for label, detector in detectors.items():
        counts = {name: _count(detector(case.ecg), case) for name, case in cases.items()}
        rows.append([label, f1(counts.values()), f1(counts[name] for name in datasets.DS2)])
    return [Table("QRS detection, F1", ["Detector", "All 48", "DS2"], rows)]


def _count(found: Times, case: Case) -> tuple[int, int, int]:
    hits = len(match_beats(found / SAMPLE_RATE, case.true_s, WINDOW_S)[0])
    return hits, len(case.true_s) - hits, len(found) - hits


def f1(counts: Iterable[tuple[int, int, int]]) -> float:
    hits, missed, false = np.sum(list(counts), axis=0).tolist()
    return float(2 * hits / (2 * hits + missed + false))
