"""Beat classes on unseen patients, through the streaming engine, on both back ends."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from edge.analysis.beats.classes import AAMI, AAMI_CLASSES, CLASSES
from edge.analysis.models import Models
from edge.samples import Signal

from .. import plots
from ..beats import find_beats
from ..data import datasets
from ..data.records import read_beats, read_ecg
from ..table import Table
from .matching import match_beats

MATCH_WINDOW_S = 0.15
NO_BEAT = ""  # the truth of a false beat, and the answer for a missed one

# WFDB symbols that have no class of their own go where AAMI EC57 groups them.
_KIN = {"a": "A", "J": "A", "S": "A", "e": "N", "j": "N", "B": "N", "E": "V", "r": "V"}

Confusion = Counter[tuple[str, str]]  # beats by (true class, given class)


def class_of_symbol(symbol: str) -> str:
    return symbol if symbol in CLASSES else _KIN.get(symbol, "Q")


def tables() -> list[Table]:
    paced = [name for name in datasets.MITDB_TEST if name not in datasets.DS2]
    groups = {
        "mitdb DS2": ("mitdb", datasets.DS2),
        f"mitdb {' and '.join(paced)} (paced)": ("mitdb", paced),
        "svdb, left out of training": ("svdb", datasets.alternate("svdb", test=True)),
    }
    tables, agreement = [], []
    mitdb: Confusion = Counter()
    for title, (dataset, names) in groups.items():
        confusion, between = _run(dataset, names)
        tables.append(_table(f"AAMI beat classes: {title}", _grouped(confusion), AAMI_CLASSES))
        if dataset == "mitdb":  # svdb does not tell bundle branch blocks from N
            tables.append(_table(f"Nine beat classes: {title}", confusion, CLASSES))
            mitdb += confusion
        agreement.append([title, between.total(), accuracy(between)])
    all_n = _renamed(mitdb, {}, dict.fromkeys(CLASSES, "N"))
    overall = [["DS2, 107 and 217", accuracy(mitdb), accuracy(all_n)]]
    tables.append(
        Table("Nine-class accuracy, unseen patients", ["Records", "Ours", "All N"], overall)
    )
    columns = ["Records", "Beats", "Same class"]
    return [*tables, Table("LiteRT beside ONNX Runtime", columns, agreement, "Target: 0.995.")]


def compare(
    found_s: Sequence[float], given: Sequence[str], true_s: Sequence[float], truth: Sequence[str]
) -> Confusion:
    found, true = match_beats(np.array(found_s), np.array(true_s), MATCH_WINDOW_S)
    confusion = Counter((truth[t], given[f]) for f, t in zip(found, true, strict=True))
    confusion.update((truth[t], NO_BEAT) for t in set(range(len(truth))) - set(true))
    confusion.update((NO_BEAT, given[f]) for f in set(range(len(given))) - set(found))
    return confusion


def scores(confusion: Confusion, code: str) -> tuple[float | None, ...]:
    """Sensitivity, positive predictivity and F1; None where there is nothing to divide by."""
    hits, true = confusion[code, code], _true_count(confusion, code)
    given = sum(count for (_, answer), count in confusion.items() if answer == code)
    fractions = ((hits, true), (hits, given), (2 * hits, true + given))
    return tuple(part / whole if whole else None for part, whole in fractions)


def accuracy(confusion: Confusion) -> float:
    return sum(confusion[code, code] for code in CLASSES) / confusion.total()


def _run(dataset: str, names: Sequence[str]) -> tuple[Confusion, Confusion]:
    """LiteRT's classes beside the true ones, and beside ONNX Runtime's."""
    litert, onnx = Models("tflite"), Models("onnx")
    confusion: Confusion = Counter()
    between: Confusion = Counter()
    for name in names:
        ecg = read_ecg(dataset, name)
        true_s, symbols = read_beats(dataset, name)
        ours = _classified(ecg, litert)
        confusion += compare(*ours, list(true_s), [class_of_symbol(s) for s in symbols])
        between += compare(*ours, *_classified(ecg, onnx))
    return confusion, between


def _classified(ecg: Signal, models: Models) -> tuple[list[float], list[str]]:
    beats = find_beats(ecg, models)
    return [beat.time_s for beat in beats], [beat.code for beat in beats]


def _table(title: str, confusion: Confusion, codes: Sequence[str]) -> Table:
    all_n = _renamed(confusion, {}, dict.fromkeys(codes, "N"))
    rows = []
    for code in codes:
        if count := _true_count(confusion, code):
            figures = (*scores(confusion, code), scores(all_n, code)[2])
            rows.append([code, count, *figures])
    missed = sum(confusion[code, NO_BEAT] for code in codes)
    note = (
        f"First channel, int8. {missed:,} missed and {_true_count(confusion, NO_BEAT):,} false "
        "beats count as errors."
    )
    columns = ["Class", "Beats", "Se", "PPV", "F1", 'F1 of "all N"']
    return Table(title, columns, rows, note, plots.confusion(confusion, codes))


def _true_count(confusion: Confusion, code: str) -> int:
    return sum(count for (truth, _), count in confusion.items() if truth == code)


def _grouped(confusion: Confusion) -> Confusion:
    return _renamed(confusion, AAMI, AAMI)


def _renamed(confusion: Confusion, true: Mapping[str, str], given: Mapping[str, str]) -> Confusion:
    renamed: Confusion = Counter()
    for (truth, answer), count in confusion.items():
        renamed[true.get(truth, truth), given.get(answer, answer)] += count
    return renamed
