"""Clusters of beats on unseen patients, beside HeartClass's G-means and its SVM."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from edge.analysis.beats.classes import AAMI
from edge.analysis.models import Models
from edge.explain.clusters import beat_shapes, find_clusters
from edge.explain.gmeans import Labels
from edge.explain.windows import cut_windows

from ..baselines import heartclass
from ..data import datasets
from ..explained import Explained, explained
from ..table import Table

Method = Callable[[Explained], Labels]


def ours(record: Explained) -> Labels:
    return find_clusters(beat_shapes(cut_windows(record.ecg, record.measures.at).ecg)).labels


def tables() -> list[Table]:
    models = Models("tflite")
    records = {name: explained("mitdb", name, models) for name in datasets.MITDB_ALL}
    unseen = [records[name] for name in datasets.MITDB_TEST]
    methods: dict[str, Method] = {
        "edge-triage": ours,
        "HeartClass's G-means": lambda each: heartclass.clusters(
            heartclass.features(each.ecg, each.measures)
        ),
        "One cluster": lambda each: np.zeros(len(each.truth), np.intp),
    }
    rows = [["24 unseen", name, *score(unseen, method)] for name, method in methods.items()]
    rows.append(["All 48", "edge-triage", *score(list(records.values()), ours)])
    columns = [
        "Records",
        "Method",
        "Median clusters",
        "Most",
        "V F1",
        "By its representative",
        "Median time, s",
        "Longest",
    ]
    note = (
        "V F1 is with one label a cluster: its commonest true class, or that of its most typical "
        "beat, as a doctor would give it. Missed and false beats count. Targets: 12, 0.95, 0.3 s."
    )
    return [Table("Clusters of a mitdb record", columns, rows, note), _svm(records)]


def score(records: Sequence[Explained], method: Method) -> list[object]:
    counts, seconds, by_vote, by_one = [], [], [], []
    for record in records:
        start = time.process_time()
        labels = method(record)
        seconds.append(time.process_time() - start)
        counts.append(len(set(labels.tolist())))
        truth = _grouped(record.truth)
        commonest = {
            label: Counter(truth[labels == label]).most_common(1)[0][0] for label in set(labels)
        }
        by_vote.append(np.array([commonest[label] for label in labels]))
        by_one.append(
            truth[record.measures.clusters.representatives][labels]
            if method is ours
            else by_vote[-1]
        )
    typical = _f1(records, by_one, "V") if method is ours else None
    return [
        f"{np.median(counts):g}",
        max(counts),
        _f1(records, by_vote, "V"),
        typical,
        f"{np.median(seconds):.2f}",
        f"{max(seconds):.2f}",
    ]


def _grouped(codes: Any) -> Any:
    return np.array([AAMI.get(code, "") for code in codes])


def _f1(records: Sequence[Explained], given: Sequence[Any], group: str) -> float:
    said = np.concatenate(given) == group
    true = np.concatenate([_grouped(record.truth) for record in records]) == group
    missed = sum(AAMI[code] == group for record in records for code in record.missed)
    return float(2 * (said & true).sum() / (said.sum() + true.sum() + missed))


def _svm(records: dict[str, Explained]) -> Table:
    rows = {name: heartclass.features(each.ecg, each.measures) for name, each in records.items()}
    truth = np.concatenate([_grouped(records[name].truth) for name in datasets.MITDB_TRAIN])
    training = np.concatenate([rows[name] for name in datasets.MITDB_TRAIN])
    svm = heartclass.train_svm(training[truth != ""], truth[truth != ""].tolist())
    unseen = [records[name] for name in datasets.DS2]
    answers = {
        "edge-triage": [_grouped(each.given) for each in unseen],
        "HeartClass's SVM": [svm.predict(rows[name]) for name in datasets.DS2],
    }
    figures = [
        [name, *(_f1(unseen, given, group) for group in "NSV")] for name, given in answers.items()
    ]
    return Table("Beat classes on mitdb DS2, F1", ["Method", "N", "S", "V"], figures)
