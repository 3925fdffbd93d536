"""Simjanoska's (2019) heart sound stack, on our own features in place of openSMILE's."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.analysis.sound.features import BANDS, LEVELS
from edge.samples import Signal

from .classical import learners, sklearn

_BEST = ("boosting", "svm", "knn", "bayes", "tree")
_FOLDS = 3


def predict(train: Signal, labels: NDArray[np.bool_], test: Signal) -> NDArray[np.bool_]:
    """Each is by recording, feature and window. The forest learns from unseen recordings."""
    folds = np.arange(len(train)) % _FOLDS
    summaries = np.empty((len(train), 3 * len(_BEST)))
    for fold in range(_FOLDS):
        summaries[folds == fold] = _summaries(
            train[folds != fold], labels[folds != fold], train[folds == fold]
        )
    second = sklearn("ensemble").RandomForestClassifier(random_state=0).fit(summaries, labels)
    return np.asarray(second.predict(_summaries(train, labels, test)))


def _loud(recordings: Signal) -> tuple[Signal, NDArray[np.intp]]:
    """The windows with at least their recording's mean energy, and whose they are."""
    energy = (100 ** recordings[:, LEVELS - 2 * BANDS : LEVELS - BANDS].astype(float)).sum(axis=1)
    is_loud = energy >= 0.999 * energy.mean(axis=1, keepdims=True)
    return recordings.transpose(0, 2, 1)[is_loud], np.nonzero(is_loud)[0]


def _summaries(train: Signal, labels: NDArray[np.bool_], test: Signal) -> Any:
    (rows, owners), (asked, askers) = _loud(train), _loud(test)
    starts, columns = np.searchsorted(askers, np.arange(len(test))), []
    for name in _BEST:
        chances = learners()[name].fit(rows, labels[owners]).predict_proba(asked)[:, 1]
        columns += [np.minimum.reduceat(chances, starts), np.maximum.reduceat(chances, starts)]
        columns.append(np.add.reduceat(chances, starts) / np.bincount(askers))
    return np.column_stack(columns)
