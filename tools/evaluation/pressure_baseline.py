"""Simjanoska's blood pressure from the ECG, with shared and with unseen patients."""

from __future__ import annotations

import warnings

import numpy as np

from edge.analysis.pulse.rhythm import WINDOW

from ..baselines import pressure_stack
from ..data.pressures import ARTERIAL, CUFF, read_cases
from ..table import Table

_SEGMENT = 3  # windows
_MOST_SEGMENTS = 3  # of a record
_TEST_SHARE = 0.15


def tables() -> list[Table]:
    measured = [
        (
            case.source,
            test,
            case.patient,
            case.samples.ecg[at * WINDOW :][: _SEGMENT * WINDOW],
            truth,
        )
        for test in (False, True)
        for case in read_cases(test=test)
        if case.samples.ecg is not None
        for at in range(0, len(case.truth), _SEGMENT)[
            : _MOST_SEGMENTS if case.source == ARTERIAL else 1
        ]
        if np.isfinite(truth := case.truth[at : at + _SEGMENT].mean(axis=0)).all()
    ]
    rows = []
    for source in (CUFF, ARTERIAL):
        _, is_unseen, patients, ecgs, truths = zip(
            *(m for m in measured if m[0] == source), strict=True
        )
        truth, by_chance = np.array(truths, float), np.random.default_rng(0).random(len(ecgs))
        for setting, is_test, groups in (
            ("Shared", by_chance < _TEST_SHARE, np.arange(len(ecgs))),
            ("Unseen", np.array(is_unseen), np.array(patients)),
        ):
            train, test = (
                [ecgs[at] for at in np.flatnonzero(side)] for side in (~is_test, is_test)
            )
            with warnings.catch_warnings(action="ignore"):  # of classes with few members
                given = pressure_stack.predict(
                    train, truth[~is_test], groups[~is_test].tolist(), test
                )
            errors = [
                np.abs(each - truth[is_test]).mean(axis=0)
                for each in (given, truth[~is_test].mean(axis=0))
            ]
            rows.append([source, setting, len(test), *(f"{s:.1f} / {d:.1f}" for s, d in errors)])
    note = (
        "Systolic / diastolic MAE in mmHg. She reports 7.9 / 6.4 with shared patients, and "
        "16.6 / 9.2 with unseen ones."
    )
    columns = ["Truth", "Patients", "Segments", "Her method", "The mean"]
    return [Table("Simjanoska's estimate from the ECG", columns, rows, note)]
