"""The comparison that Kula planned, and what the network owes to each of its data sets."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from rich.progress import Progress

from edge.analysis.pulse.rhythm import PulseRhythmModel
from edge.errors import import_extra

from ..baselines import kula
from ..data import pulse_windows
from ..data.made_pulses import made_pulses
from ..data.pulse_windows import Windows, joined
from ..table import Table
from .pulse import METRICS, af_table, scores

Method = Callable[[Windows, Windows], Any]  # from training and test windows to classes

_FOLDS = 3
_SHORT_STEPS = 2000


def tables() -> list[Table]:
    import_extra("torch", "train")
    from ..training.pulse import MADE_WINDOWS, STEPS

    train, test = pulse_windows.liu(test=False), pulse_windows.liu(test=True)
    made = made_pulses(MADE_WINDOWS, np.random.default_rng(0))
    folds = np.unique(train.patients, return_inverse=True)[1] % _FOLDS
    methods: dict[str, Method] = {name: partial(_classical, name) for name in kula.CLASSIFIERS}
    rows = []
    for name, method in (methods | {"Network, int8": _network}).items():
        unseen = np.empty_like(train.labels)
        for fold in range(_FOLDS):
            unseen[folds == fold] = method(train.only(folds != fold), train.only(folds == fold))
        others = (
            scores(train.labels, unseen),
            scores(test.labels, method(joined([train, made]), test)),
        )
        holdout = scores(test.labels, method(train, test))
        rows.append([name, *holdout, *(f"{each[3]} / {each[-1]}" for each in others)])
    note = (
        "Trained on Liu's training patients alone; the network for only "
        f"{_SHORT_STEPS:,} steps. The first six are on the held-out patients. The last two give F1 "
        "/ six classes: in folds of the training patients, and held out with made pulses added."
    )
    columns = ["Method", *METRICS, "Six classes", f"{_FOLDS}-fold", "With made pulses"]
    mimic = joined([pulse_windows.mimic(test=test) for test in (False, True)])
    return [
        Table("Kula's 27 features beside a network", columns, rows, note),
        af_table("All of MIMIC, trained without it", _trained(joined([train, made]), STEPS), mimic),
        af_table("The same, and without made pulses", _trained(train, _SHORT_STEPS), mimic),
    ]


def _classical(name: str, train: Windows, test: Windows) -> Any:
    fitted = kula.CLASSIFIERS[name]().fit(kula.features(train.ppg), train.labels)
    return np.ravel(fitted.predict(kula.features(test.ppg)))


def _network(train: Windows, test: Windows) -> Any:
    return np.argmax(_trained(train, _SHORT_STEPS).weigh(list(test.ppg)), axis=1)


def _trained(windows: Windows, steps: int) -> PulseRhythmModel:
    from ..training.pulse import train_on

    with tempfile.TemporaryDirectory() as scratch:
        train_on(windows, Path(scratch) / "pulse", 0, Progress(disable=True), steps)
        return PulseRhythmModel(directory=Path(scratch))
