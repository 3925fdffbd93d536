"""Breathing rate, and the priority that follows from the vitals, beside other methods."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edge.analysis.engine import Engine
from edge.errors import import_extra
from edge.samples import SAMPLE_RATE, Signal
from edge.status import Priority
from edge.triage import priority_for

from .. import peers, plots
from ..baselines import simjanoska
from ..table import Table
from .vital_cases import Case, Truth, groups

_OURS = {"Ours, ECG": ("ecg",), "Ours, ECG and PPG": ("ecg", "ppg"), "Ours, PPG": ("ppg",)}
_BANDS = {"under 11": (0, 10.5), "11-20": (10.5, 20.5), "21-29": (20.5, 29.5), "30 up": (29.5, 999)}
_CONSTANT = 17.0


class Answer(NamedTuple):
    truth: Truth
    resp_rate: float | None
    priority: Priority


Answers = dict[str, list[Answer]]  # by method


def tables() -> list[Table]:
    engine = Engine()
    cases = groups()
    answers = {name: answer(each, engine) for name, each in cases.items()}
    # Elsewhere the impedance wave gives the reference, and so cannot be judged by it.
    with_impedance = _error(_ours(cases["bidmc"], engine, ("ecg", "ppg", "resp")))
    note = f"With its impedance channel too, bidmc gives {with_impedance}."
    return [replace(breathing_by_set(answers), note=note), *by_band(answers), triage(answers)]


def _ours(cases: Sequence[Case], engine: Engine, channels: tuple[str, ...]) -> list[Answer]:
    return [
        Answer(truth, status["resp_rate"], Priority(status["priority"]))
        for case in cases
        if getattr(case.samples, channels[-1]) is not None
        for truth, status in zip(case.windows, case.statuses(engine, channels), strict=True)
    ]


def answer(cases: Sequence[Case], engine: Engine) -> Answers:
    answers = {label: _ours(cases, engine, channels) for label, channels in _OURS.items()}
    others: dict[str, Callable[[Signal], tuple[float | None, Priority]]] = {
        "NeuroKit2": _neurokit,
        "Simjanoska": _published,
        "Always 17": lambda _: (_CONSTANT, Priority.P2),
    }
    for label, method in others.items():
        answers[label] = [
            Answer(w, *method(case.ecg_of(w))) for case in cases for w in case.windows
        ]
    return answers


def _neurokit(ecg: Signal) -> tuple[float | None, Priority]:
    """Its breathing from the ECG, as its documentation shows, and its vitals through the sieve."""
    neurokit = import_extra("neurokit2", "evaluate")
    with warnings.catch_warnings(action="ignore"):
        try:
            rates = neurokit.signal_rate(peers.neurokit2(ecg), SAMPLE_RATE, len(ecg))
            wave = neurokit.ecg_rsp(rates, SAMPLE_RATE)
            breathing = float(np.mean(neurokit.rsp_rate(wave, sampling_rate=SAMPLE_RATE)))
        except (IndexError, ValueError):  # its way of finding too few beats or breaths
            return None, Priority.UNKNOWN
    rate = breathing if np.isfinite(breathing) else None
    return rate, priority_for(float(np.mean(rates)), rate)


def _published(ecg: Signal) -> tuple[float | None, Priority]:
    estimate = simjanoska.estimate(ecg)
    return estimate.resp_rate, estimate.priority


def breathing_by_set(answers: dict[str, Answers]) -> Table:
    methods = list(next(iter(answers.values())))
    return Table(
        "Breathing rate: mean absolute error (share of windows answered)",
        ["Recordings", "Windows", *methods],
        [
            [name, len(group["Always 17"]), *(_error(group[method]) for method in methods)]
            for name, group in answers.items()
        ],
    )


def by_band(answers: dict[str, Answers]) -> list[Table]:
    real = [group for name, group in answers.items() if name != "simulated"]
    bands = {
        band: {
            method: [a for group in real for a in group[method] if low <= a.truth.resp_rate < high]
            for method in real[0]
        }
        for band, (low, high) in _BANDS.items()
    }
    errors, priorities = breathing_by_set(bands), triage(bands)
    pairs = {
        method: [(a.truth.resp_rate, a.resp_rate) for g in real for a in g[method] if a.resp_rate]
        for method in ("Ours, ECG", "NeuroKit2")
    }
    plot = plots.against_truth(pairs, "breaths a minute", (10.5, 29.5))
    title = "by true breathing rate, on all but the simulated"
    return [
        Table(f"Breathing rate {title}", ["Rate", *errors.columns[1:]], errors.rows, plot=plot),
        Table(f"Priority {title}", ["Rate", *priorities.columns[1:]], priorities.rows),
    ]


def triage(answers: dict[str, Answers]) -> Table:
    methods = ["Ours, ECG", "Ours, ECG and PPG", "NeuroKit2", "Simjanoska"]
    return Table(
        "Priority: under-triage / over-triage / unknown",
        ["Recordings", "True P1 / P2", *methods],
        [
            [
                name,
                " / ".join(str(len(part)) for part in _by_truth(group["Always 17"])),
                *(_mistakes(group[method]) for method in methods),
            ]
            for name, group in answers.items()
        ],
    )


def _error(answers: Sequence[Answer]) -> str:
    errors = [abs(a.resp_rate - a.truth.resp_rate) for a in answers if a.resp_rate is not None]
    return f"{np.mean(errors):.2f} ({len(errors) / len(answers):.0%})" if errors else "-"


def _by_truth(answers: Iterable[Answer]) -> tuple[list[Priority], list[Priority]]:
    """The priorities given where the true vitals call for P1, and where they do not."""
    urgent: list[Priority] = []
    other: list[Priority] = []
    for truth, _, given in answers:
        if truth.heart_rate is not None:
            called_for = priority_for(truth.heart_rate, truth.resp_rate)
            (urgent if called_for is Priority.P1 else other).append(given)
    return urgent, other


def _mistakes(answers: Sequence[Answer]) -> str:
    urgent, other = _by_truth(answers)
    shares = [
        [given not in (Priority.P1, Priority.UNKNOWN) for given in urgent],
        [given is Priority.P1 for given in other],
        [given is Priority.UNKNOWN for given in urgent + other],
    ]
    return " / ".join(f"{np.mean(share):.1%}" if share else "-" for share in shares)
