"""QRS detection beside its peers, with missed and false beats counted."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

import edge
from edge import dsp
from edge.samples import SAMPLE_RATE

from .. import peers, plots
from ..data import datasets
from ..table import Table
from . import ecg_cases
from .ecg_cases import RATE_BANDS, Case, band_of
from .matching import Times, match_beats

WINDOW_S = 0.150
_TIGHT_WINDOW_S = 0.025
_STRESS = (("em", 6), ("em", 0), ("ma", 6))  # noise, and SNR in dB
_RATE_REACH = 4  # beats on each side that give the local rate

Counts = NDArray[np.int64]  # found, missed and false beats; a column for each rate band
Answers = list[tuple[Case, Times]]


def tables() -> list[Table]:
    detectors: dict[str, peers.Detector] = {
        "edge-triage": partial(edge.detect_beats, rate=SAMPLE_RATE),
        "Its C stage alone": partial(dsp.detect_beats, rate=SAMPLE_RATE),
        **peers.DETECTORS,
    }

    def run(cases: Sequence[Case]) -> dict[str, Answers]:
        return {label: answer(detector, cases) for label, detector in detectors.items()}

    every = run(ecg_cases.holter("mitdb", datasets.MITDB_ALL))
    ds2 = {
        label: [(case, found) for case, found in answers if case.name in datasets.DS2]
        for label, answers in every.items()
    }
    others = {title: run(cases) for title, cases in _other_sets().items()}
    clean = [case for case, _ in ds2["edge-triage"]]
    stressed = {
        f"{noise} at {snr_db} dB": run(ecg_cases.noisy(clean, noise, snr_db))
        for noise, snr_db in _STRESS
    }
    scores = [
        ["mitdb, all 48", *(f1(count(answers, everywhere=True)) for answers in every.values())],
        ["DS2", *(f1(count(answers)) for answers in ds2.values())],
        ["DS2, 25 ms", *(f1(count(answers, _TIGHT_WINDOW_S)) for answers in ds2.values())],
        *([title, *(f1(count(a)) for a in found.values())] for title, found in others.items()),
    ]
    errors = {
        title: [int(count(answers)[1:].sum()) for answers in found.values()]
        for title, found in {"None": ds2, **stressed}.items()
    }
    simulated = others.pop("Simulated, 20-300 a minute")
    return [
        Table("QRS detection, F1", ["Records", *detectors], scores, _SCORING),
        Table(
            "Missed and false beats in DS2 with noise",
            ["Noise", *detectors],
            [[title, *counts] for title, counts in errors.items()],
            plot=plots.bars(errors, list(detectors), "Beats"),
        ),
        _by_band("F1 by heart rate: unseen patients, no added noise", [ds2, *others.values()]),
        _by_band("F1 by heart rate: simulated", [simulated]),
    ]


_SCORING = (
    "At 125 Hz, within 150 ms unless stated. Only the row of all 48 includes training patients, "
    "and counts detections in ventricular flutter as false."
)


def answer(detector: peers.Detector, cases: Iterable[Case]) -> Answers:
    return [(case, detector(case.ecg) / SAMPLE_RATE) for case in cases]


def count(answers: Answers, window_s: float = WINDOW_S, *, everywhere: bool = False) -> Counts:
    counts = np.zeros((3, len(RATE_BANDS)), np.int64)
    for case, found_s in answers:
        true_s = case.true_s
        if not everywhere:
            found_s, true_s = found_s[case.is_marked(found_s)], true_s[case.is_marked(true_s)]
        ours, theirs = match_beats(found_s, true_s, window_s)
        outcomes = true_s[theirs], np.delete(true_s, theirs), np.delete(found_s, ours)
        for row, times_s in zip(counts, outcomes, strict=True):
            row += np.bincount(band_of(_rate_at(times_s, case.true_s)), minlength=len(row))
    return counts


def f1(counts: Counts) -> float | None:
    hits, missed, false = counts.reshape(3, -1).sum(axis=1).tolist()
    return 2 * hits / (2 * hits + missed + false) if hits + missed else None


def _rate_at(times_s: Times, true_s: Times) -> Times:
    places = true_s.searchsorted(times_s)
    first, last = (np.clip(places + k, 0, len(true_s) - 1) for k in (-_RATE_REACH, _RATE_REACH))
    rates: Times = 60 * (last - first) / np.maximum(true_s[last] - true_s[first], 1e-9)
    return rates


def _other_sets() -> dict[str, list[Case]]:
    paced = [name for name in datasets.MITDB_TEST if name not in datasets.DS2]
    halves = {name: datasets.alternate(name, test=True) for name in ("svdb", "cudb", "ludb")}
    return {
        "DS2, second lead": ecg_cases.holter("mitdb", datasets.DS2, channel=1),
        "mitdb 107 and 217 (paced)": ecg_cases.holter("mitdb", paced),
        "svdb": ecg_cases.holter("svdb", halves["svdb"]),
        "cudb outside VF": ecg_cases.holter("cudb", halves["cudb"]),
        "ludb, 12 leads": list(ecg_cases.resting(halves["ludb"])),
        "Simulated, 20-300 a minute": list(ecg_cases.simulated_range()),
    }


def _by_band(title: str, sets: Sequence[Mapping[str, Answers]]) -> Table:
    counts = [count([a for found in sets for a in found[label]]) for label in sets[0]]
    rows = [
        [name, int(counts[0][:2, band].sum()), *(f1(each[:, band]) for each in counts)]
        for band, name in enumerate(RATE_BANDS)
    ]
    return Table(title, ["A minute", "Beats", *sets[0]], rows)
