"""The beat classifier's network under Kovalchuk's protocol: the same patients in training and test.

The twin also shows what quantisation costs, since no float weights ship.
"""

from __future__ import annotations

import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rich.progress import Progress

import edge
from edge.analysis.beats.classes import AAMI, CLASSES, CONTRACT, choose_classes
from edge.errors import import_extra
from edge.inference import BACKENDS, load_model
from edge.samples import SAMPLE_RATE, Signal

from ..data import datasets
from ..data.records import read_beats, read_ecg
from ..table import Table
from ..training.beat_examples import Examples, describe_beats
from .beat_classes import MATCH_WINDOW_S, accuracy, class_of_symbol, scores
from .matching import match_beats

_FRAGMENT = 20 * SAMPLE_RATE
_TEST_SHARE = 0.2
_CALIBRATION_ROWS = 1000


def tables() -> list[Table]:
    random = np.random.default_rng(0)
    records = (_record(name, random) for name in datasets.MITDB_ALL)
    *columns, for_test = map(np.concatenate, zip(*records, strict=True))
    training, test = (Examples(*(c[rows] for c in columns)) for rows in (~for_test, for_test))
    truth = [CLASSES[label] for label in test.labels]
    logits = _train_and_run(training, test, random)
    rows = [[name, *_figures(truth, choose_classes(each))] for name, each in logits.items()]
    return [
        Table(
            "Beat classes with the same patients in training and test",
            ["Model", "Nine-class accuracy", "V F1", "S F1"],
            rows,
            f"All of mitdb in 20 s fragments, {_TEST_SHARE:.0%} of them ({len(truth):,} beats) for "
            "the test. Missed and false beats are left out. This says nothing of new patients.",
        )
    ]


def _record(name: str, random: np.random.Generator) -> tuple[NDArray[np.generic], ...]:
    """The columns of `Examples`, and whether each beat is for the test."""
    ecg = read_ecg("mitdb", name)
    peaks = edge.detect_beats(ecg, SAMPLE_RATE)
    true_s, symbols = read_beats("mitdb", name)
    found, true = match_beats(peaks / SAMPLE_RATE, true_s, MATCH_WINDOW_S)
    waves, context, _ = map(np.array, zip(*describe_beats(ecg, peaks, len(peaks)), strict=True))
    labels = np.array([CLASSES.index(class_of_symbol(symbol)) for symbol in symbols[true]])
    for_test = (random.random(len(ecg) // _FRAGMENT + 1) < _TEST_SHARE)[peaks[found] // _FRAGMENT]
    coarse = np.zeros(len(found), bool)
    return waves[found].astype(np.float16), context[found], labels, coarse, for_test


def _train_and_run(
    training: Examples, test: Examples, random: np.random.Generator
) -> dict[str, Signal]:
    torch = import_extra("torch", "train")
    from ..training import beats, loop

    def inputs(examples: Examples, rows: slice | NDArray[np.int64]) -> dict[str, Signal]:
        return {"waves": examples.waves[rows].astype(np.float32), "context": examples.context[rows]}

    network = beats.learn(training, 0, Progress(disable=True))
    given = inputs(test, slice(None))
    with torch.no_grad():
        logits = {"float": network(*map(torch.from_numpy, given.values())).numpy()}
    calibration = inputs(training, random.choice(len(training.labels), _CALIBRATION_ROWS))
    with tempfile.TemporaryDirectory() as scratch:
        loop.export_network(network, calibration, CONTRACT, Path(scratch) / "beats")
        for backend in BACKENDS:
            model = load_model("beats", backend, directory=Path(scratch))
            logits[f"int8, {backend}"] = model.run(given)
    return logits


def _figures(truth: Sequence[str], given: Sequence[str]) -> list[float | None]:
    pairs = list(zip(truth, given, strict=True))
    grouped = Counter((AAMI[true], AAMI[answer]) for true, answer in pairs)
    return [accuracy(Counter(pairs)), scores(grouped, "V")[2], scores(grouped, "S")[2]]
