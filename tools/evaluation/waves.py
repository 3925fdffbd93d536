"""The points of P, QRS and T on unseen ludb patients, beside a wavelet method and NeuroKit2."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from edge.analysis.models import Models
from edge.dsp import resample
from edge.errors import import_extra
from edge.explain.measures import measure
from edge.explain.waves import P_PEAK, POINTS, QRS_PEAK, Delineator
from edge.samples import SAMPLE_RATE, Signal

from ..baselines import wavelet_waves
from ..beats import find_beats
from ..data import datasets, records
from ..data.ludb import Lead, read_leads
from ..table import Table
from .matching import match_beats

Doubles = NDArray[np.float64]
Method = Callable[[Signal, NDArray[np.int64]], Doubles]  # samples, by beat and point

_SCORED = ("p_on", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off")
_NEUROKIT = (
    "P_Onsets",
    "P_Peaks",
    "P_Offsets",
    "R_Onsets",
    "",
    "R_Offsets",
    "T_Onsets",
    "T_Peaks",
    "T_Offsets",
)
_NOISE_DB = 12


def tables(names: Sequence[str] | None = None) -> list[Table]:
    leads = list(read_leads(names or datasets.alternate("ludb", test=True)))
    second = [lead for lead in leads if lead.name == "ii"]
    ours, wavelet = partial(_ours, Models("tflite")), wavelet_waves.delineate
    noise = records.read_ecg("nstdb", "ma")[datasets.NOISE_TRAIN_S * SAMPLE_RATE :]
    rows = [
        *_rows("12 leads", leads, {"edge-triage": ours, "bior1.5": wavelet}),
        *_rows(
            "Lead II",
            second,
            {
                "edge-triage": ours,
                "on ONNX Runtime": partial(_ours, Models("onnx")),
                "bior1.5": wavelet,
                "NeuroKit2": _neurokit,
            },
        ),
        *_rows(
            f"Lead II, muscle noise at {_NOISE_DB} dB",
            second,
            {"edge-triage": ours, "bior1.5": wavelet},
            noise,
        ),
    ]
    note = (
        "The median error in ms, and the share of the marked points that are given. All "
        "methods get "
        "the engine's beats, and a missed beat counts as not given. Targets: 12, 12 and 24 ms for "
        "qrs_on, qrs_off and t_off, on 90%."
    )
    return [Table("Wave boundaries", ["Signal", "Method", *_SCORED, "False P"], rows, note)]


def _rows(
    title: str, leads: Sequence[Lead], methods: dict[str, Method], noise: Signal | None = None
) -> list[list[object]]:
    models, random = Models("tflite"), np.random.default_rng(0)
    marks_s, found_s = [], {name: list[Doubles]() for name in methods}
    for lead in leads:
        ecg = resample(lead.ecg, lead.rate)
        if noise is not None:
            piece = noise[random.integers(len(noise) - len(ecg)) :][: len(ecg)]
            ecg = ecg + (piece - piece.mean()) * np.float32(
                ecg.std() / piece.std() / 10 ** (_NOISE_DB / 20)
            )
        at = np.array([beat.peak.at for beat in find_beats(ecg, models)], np.int64)
        ours, theirs = match_beats(at / SAMPLE_RATE, lead.marks_s[:, QRS_PEAK], 0.15)
        marks_s.append(lead.marks_s.copy())
        marks_s[-1][0, P_PEAK] = np.inf  # The first beat's is never marked.
        for name, method in methods.items():
            found_s[name].append(points_s := np.full_like(lead.marks_s, np.nan))
            if len(at):
                points_s[theirs] = method(ecg, at)[ours] / SAMPLE_RATE
    truth = np.concatenate(marks_s)
    return [[title, name, *_score(truth, np.concatenate(each))] for name, each in found_s.items()]


def _score(truth: Doubles, found: Doubles) -> list[str]:
    cells = []
    for point in map(POINTS.index, _SCORED):
        errors = np.abs(found - truth)[np.isfinite(truth[:, point]), point]
        cells.append(f"{1000 * np.nanmedian(errors):.1f} ({np.isfinite(errors).mean():.1%})")
    return [*cells, f"{np.isfinite(found[np.isnan(truth[:, P_PEAK]), P_PEAK]).mean():.0%}"]


def _ours(models: Models, ecg: Signal, at: NDArray[np.int64]) -> Doubles:
    with np.errstate(all="ignore"):
        return np.asarray(
            measure(ecg, at, np.ones(len(at), bool), models.shared(Delineator)).points
            + at[:, np.newaxis]
        )


def _neurokit(ecg: Signal, at: NDArray[np.int64]) -> Doubles:
    neurokit, points = (
        import_extra("neurokit2", "evaluate"),
        np.full((len(at), len(POINTS)), np.nan),
    )
    with warnings.catch_warnings(action="ignore"):
        try:
            cleaned = neurokit.ecg_clean(ecg.astype(float), sampling_rate=SAMPLE_RATE)
            waves = neurokit.ecg_delineate(cleaned, at, SAMPLE_RATE, method="dwt")[1]
        except (ValueError, IndexError, ZeroDivisionError, KeyError):
            return points
    for place, name in enumerate(_NEUROKIT):
        if len(found := waves.get(f"ECG_{name}", ())) == len(at):
            points[:, place] = found
    return points
