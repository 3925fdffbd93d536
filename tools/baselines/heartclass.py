"""HeartClass (Ciszewski, Dudek and Mucha): ten features of each beat, G-means, and an RBF SVM."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from edge.errors import import_extra
from edge.explain.gmeans import Labels, g_means, nearest
from edge.explain.measures import Measures, level_before, value_at
from edge.explain.waves import P_OFF, P_ON, P_PEAK, QRS_OFF, QRS_ON, T_OFF
from edge.explain.windows import cut_windows
from edge.samples import Signal

_MOST_CLUSTERS = 200
_MOST_OF_A_CLASS = 2000  # training beats, which also evens out the imbalance that sank its ports


def features(ecg: Signal, m: Measures) -> Signal:
    """On our own delineation. What is not found counts as 0."""
    windows = cut_windows(ecg, m.at).ecg
    p_mv = value_at(windows, m.points[:, P_PEAK]) - level_before(windows, m.points[:, QRS_ON])
    times = m.points[:, [P_ON, P_OFF, QRS_ON, QRS_OFF, T_OFF]]
    intervals = np.where(np.isnan([m.before, m.after]), m.usual, [m.before, m.after])
    return np.nan_to_num(np.column_stack([times, p_mv, m.main_mv, m.t_mv, *intervals])).astype(
        np.float32
    )


def clusters(rows: Signal) -> Labels:
    scaled = (rows - rows.mean(axis=0)) / np.maximum(rows.std(axis=0), 1e-6)
    return nearest(scaled, g_means(scaled, _MOST_CLUSTERS))


def train_svm(rows: Signal, classes: Sequence[str]) -> Any:
    pipeline, scaling, svm = (
        import_extra(f"sklearn.{name}", "evaluate") for name in ("pipeline", "preprocessing", "svm")
    )
    order, labels = np.random.default_rng(0).permutation(len(rows)), np.array(classes)
    chosen = np.concatenate(
        [
            order[labels[order] == name][: _MOST_OF_A_CLASS * (4 if name == "N" else 1)]
            for name in sorted(set(classes))
        ]
    )
    return pipeline.make_pipeline(scaling.StandardScaler(), svm.SVC()).fit(
        rows[chosen], labels[chosen]
    )
