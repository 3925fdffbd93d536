"""Simjanoska's (2019) blood pressure from the complexity of an ECG, in its final variant.

She keeps the best of 30 splits for each configuration, by 17 metrics. This tries 3, by 7 of them.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.errors import import_extra
from edge.samples import SAMPLE_RATE, Signal

from .classical import forest, learners, sklearn

Doubles = NDArray[np.float64]

CONFIGURATIONS = tuple(product((10, 20, 30), np.arange(1, 11) / 20))  # s, and the low cut in Hz

_SPLITS = 3
_STEPS = np.arange(1, 9)  # of Higuchi's dimension


def features(ecg: Signal, seconds: int, low_hz: float) -> list[float]:
    signal = import_extra("scipy.signal", "evaluate")
    band = signal.butter(2, (low_hz, 50), "bandpass", fs=SAMPLE_RATE, output="sos")
    x = signal.sosfiltfilt(band, np.nan_to_num(ecg[: seconds * SAMPLE_RATE]))
    sizes = [np.sqrt(np.mean(np.diff(x, order) ** 2)) + 1e-12 for order in range(3)]
    lengths = [np.abs(x[k:] - x[:-k]).mean() / k**2 + 1e-12 for k in _STEPS]
    shares = np.histogram(x, 32)[0] / len(x)
    return [
        sizes[1] / sizes[0],
        sizes[2] * sizes[0] / sizes[1] ** 2,
        np.polyfit(-np.log(_STEPS), np.log(lengths), 1)[0],
        -float(shares @ np.log(shares.clip(1e-12))),
        float(x[1:] @ x[:-1]) / len(x) / sizes[0] ** 2,
    ]


def promethee(scores: Doubles) -> Doubles:
    """Each model's net flow, from scores by model and metric, where more is better."""
    spans = np.ptp(scores, axis=0).clip(1e-12)
    shares = (scores - scores.min(axis=0)) / spans + 1e-9
    shares /= shares.sum(axis=0)
    weights = 1 + (shares * np.log(shares)).sum(axis=0) / np.log(len(scores)) + 1e-9
    preferred = ((scores[:, np.newaxis] - scores) / spans).clip(0, 1) @ (weights / weights.sum())
    return np.asarray((preferred - preferred.T).sum(axis=1) / (len(scores) - 1))


def predict(
    train: Sequence[Signal], pressures: Doubles, groups: Sequence[object], test: Sequence[Signal]
) -> Doubles:
    """Systolic and diastolic, by her second fusion. No group is on both sides of a split."""
    classes = (pressures[:, :, np.newaxis] >= [[120, 140], [80, 90]]).sum(axis=2).max(axis=1)
    splitter = sklearn("model_selection").GroupShuffleSplit(_SPLITS, test_size=0.25, random_state=0)
    estimates, merits = [], []
    for configuration in CONFIGURATIONS:
        rows, asked = (np.array([features(e, *configuration) for e in s]) for s in (train, test))
        fits = [
            (stack := _stack().fit(rows[a], classes[a]), a, _scores(stack, rows[b], classes[b]))
            for a, b in splitter.split(rows, groups=groups)
        ]
        scores = np.array([each for *_, each in fits])
        stack, used, _ = fits[promethee(scores).argmax()]
        by_class = [
            _regression(rows[own := used[classes[used] == c]], pressures[own]).predict(asked)
            for c in stack.classes_
        ]
        estimates.append(np.einsum("rc,crp->rp", stack.predict_proba(asked), by_class))
        merits.append(scores.mean(axis=0))
    weights = promethee(np.array(merits)).argsort().argsort()  # 29 for the best, 0 for the worst
    return np.asarray(np.average(estimates, axis=0, weights=weights))


def _stack() -> Any:
    return sklearn("ensemble").StackingClassifier(list(learners().items()), forest(), cv=2)


def _regression(rows: Doubles, pressures: Doubles) -> Any:
    return sklearn("ensemble").RandomForestRegressor(20, random_state=0).fit(rows, pressures)


def _scores(stack: Any, rows: Doubles, classes: NDArray[np.int64]) -> list[float]:
    metrics, chances = sklearn("metrics"), stack.predict_proba(rows)
    given = stack.classes_[chances.argmax(axis=1)]
    return [
        np.mean(given == classes),
        np.nan_to_num(metrics.cohen_kappa_score(classes, given)),
        metrics.matthews_corrcoef(classes, given),
        *metrics.precision_recall_fscore_support(classes, given, average="macro", zero_division=0)[
            :3
        ],
        -np.sqrt(np.mean((chances - (classes[:, np.newaxis] == stack.classes_)) ** 2)),
    ]
