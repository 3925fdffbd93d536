"""The blood pressure estimate on unseen patients, beside the trivial answers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from edge.analysis.engine import Engine
from edge.analysis.pulse.pressure import calibrated
from edge.analysis.pulse.rhythm import WINDOW, WINDOW_S
from edge.samples import Samples
from edge.status import BloodPressure

from ..data.pressures import ARTERIAL, Case, read_cases
from ..table import Table

Scored = tuple[str, BloodPressure, Sequence[float], float]  # patient, estimate, truth, trivial

_SHOCK = 90  # mmHg


def tables() -> list[Table]:
    mean = np.mean(
        [np.nanmean(c.truth[:, 0]) for c in read_cases(test=False) if c.source == ARTERIAL]
    )
    engine, groups = Engine(), defaultdict[str, list[Scored]](list)
    for case in read_cases(test=True):
        ecg, ppg, count = case.samples.ecg, case.samples.ppg, case.samples.count
        name = f"{case.source}: {'ECG alone' if ppg is None else 'with a pulse wave'}"
        found = _estimates(engine, case, Samples(count, ecg=ecg, ppg=ppg))
        groups[name] += [(case.patient, e, case.truth[at], mean) for at, e in found.items()]
        if case.source == ARTERIAL and found:
            first, *later = found
            cuff = dict(zip(("systolic", "diastolic"), map(round, case.truth[first]), strict=True))
            groups[f"{ARTERIAL}: after a reading"] += [
                (
                    case.patient,
                    calibrated(found[at], cuff, (at - first) * WINDOW_S),
                    case.truth[at],
                    cuff["systolic"],
                )
                for at in later
            ]
    columns = ["Truth and signals", "Patients", "Systolic MAE", "Trivial", "Gain, 95% interval"]
    columns += ["Diastolic MAE", "Range holds", "Its width", f"Under {_SHOCK}: found"]
    note = (
        "In mmHg, every 10 s. The trivial answer is the training patients' mean, or the reading. "
        "The interval is by resampling patients. The reading is the line's first value."
    )
    rows = [[name, *_score(scored)] for name, scored in sorted(groups.items())]
    return [Table("Blood pressure on unseen patients", columns, rows, note)]


def _estimates(engine: Engine, case: Case, samples: Samples) -> dict[int, BloodPressure]:
    """At the end of each window that has a truth."""
    (seconds,) = engine.advance([(engine.new_monitor(), samples.cut(0, len(case.truth) * WINDOW))])
    found = enumerate(each.bp_estimate for each in seconds[WINDOW_S - 1 :: WINDOW_S])
    return {at: estimate for at, estimate in found if estimate and np.isfinite(case.truth[at, 0])}


def _score(scored: Sequence[Scored]) -> list[object]:
    patients = np.unique([each[0] for each in scored], return_inverse=True)[1]
    systolic, diastolic, low, high, true, true_diastolic, trivial = np.array(
        [(e.systolic, e.diastolic, e.low, e.high, *truth, easy) for _, e, truth, easy in scored]
    ).T
    errors, trivial_errors = np.abs(systolic - true), np.abs(trivial - true)
    gains, counts = np.bincount(patients, trivial_errors - errors), np.bincount(patients)
    draws = np.random.default_rng(0).integers(len(counts), size=(2000, len(counts)))
    least, most = np.percentile(gains[draws].sum(axis=1) / counts[draws].sum(axis=1), (2.5, 97.5))
    return [
        len(counts),
        *(f"{each.mean():.1f}" for each in (errors, trivial_errors)),
        f"{least:.1f} to {most:.1f}",
        f"{np.abs(diastolic - true_diastolic).mean():.1f}",
        f"{np.mean((low <= true) & (true <= high)):.0%}",
        f"{np.mean(high - low):.0f}",
        f"{(systolic[true < _SHOCK] < _SHOCK).sum()} of {(true < _SHOCK).sum()}",
    ]
