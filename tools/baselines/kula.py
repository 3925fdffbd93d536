"""Kula's (2025) 27 features of a pulse wave, and the classifiers that he planned to compare.

He gives no settings, so each classifier has its library's own.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from edge.errors import import_extra
from edge.samples import SAMPLE_RATE, Signal

from .classical import scaled, sklearn

_BINS = 32

CLASSIFIERS: dict[str, Callable[[], Any]] = {
    "kNN": lambda: scaled(sklearn("neighbors").KNeighborsClassifier()),
    "Tree": lambda: sklearn("tree").DecisionTreeClassifier(random_state=0),
    "Random forest": lambda: sklearn("ensemble").RandomForestClassifier(random_state=0),
    "Naive Bayes": lambda: sklearn("naive_bayes").GaussianNB(),
    "SVM": lambda: scaled(sklearn("svm").SVC()),
    "XGBoost": lambda: import_extra("xgboost", "train").XGBClassifier(n_jobs=1),
    "CatBoost": lambda: import_extra("catboost", "train").CatBoostClassifier(
        iterations=200, thread_count=1, verbose=False, allow_writing_files=False
    ),
    "LightGBM": lambda: import_extra("lightgbm", "train").LGBMClassifier(n_jobs=1, verbose=-1),
}


def features(windows: Signal) -> Signal:
    signal, stats = (import_extra(f"scipy.{name}", "evaluate") for name in ("signal", "stats"))
    band = signal.butter(2, (0.5, 40), "bandpass", fs=SAMPLE_RATE, output="sos")
    x = signal.resample_poly(signal.sosfiltfilt(band, windows), 4, 5, axis=1)  # to 100 Hz
    x = (x - x.min(axis=1, keepdims=True)) / np.ptp(x, axis=1, keepdims=True).clip(1e-30)
    steps, mean = np.diff(x), x.mean(axis=1)
    hz, power = signal.periodogram(x, 100, "hann")
    columns = [
        measure(each, axis=1)
        for each in (x, steps, power)
        for measure in (np.mean, np.median, np.std, np.var, stats.iqr)
    ]
    columns += [
        stats.skew(x, axis=1),
        x.std(axis=1) / mean,
        np.abs(x - mean[:, np.newaxis]).mean(axis=1),
        stats.entropy([np.histogram(row, _BINS, (0, 1))[0] for row in x], base=2, axis=1),
        100 * (steps > 0).mean(axis=1),
        np.abs(steps).mean(axis=1),
        np.sqrt(np.square(steps).mean(axis=1)),
        np.abs(steps).mean(axis=1) / mean,
        np.abs(steps).sum(axis=1) / x.sum(axis=1),
        hz[power.argmax(axis=1)],
        stats.kurtosis(power, axis=1, fisher=False),
        (power > power.mean(axis=1, keepdims=True)).mean(axis=1),
    ]
    return np.asarray(np.nan_to_num(np.column_stack(columns)))
