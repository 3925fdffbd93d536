"""The blood pressure model: a ridge regression, with the range that cross-validation gives."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import torch
from rich.progress import Progress

from edge.analysis.pulse.pressure import CENTRE, CONTRACT, FEATURES, UNIT, pressure_features
from edge.analysis.pulse.rhythm import WINDOW
from edge.dsp import detect_beats
from edge.errors import import_extra
from edge.samples import SAMPLE_RATE, Signal

from ..data.pressures import ARTERIAL, Case, read_cases
from .loop import export_network

_PENALTY = 1.5  # beside a weight of 1 for each patient
_FOLDS = 10
_RANGE = (5, 95)  # percentiles


def train(folder: Path, seed: int, progress: Progress) -> None:
    """Nothing in it is random."""
    linear, selection = (
        import_extra(f"sklearn.{name}", "evaluate") for name in ("linear_model", "model_selection")
    )
    cases = progress.track(read_cases(test=False), description="Measuring")
    inputs, truth, patients, sources = map(np.array, zip(*examples(cases), strict=True))
    _, places, counts = np.unique(patients, return_inverse=True, return_counts=True)
    ridge, wanted = linear.Ridge(_PENALTY), (truth - CENTRE) / UNIT
    weights = {"sample_weight": 1 / counts[places]}
    unseen = selection.cross_val_predict(
        ridge, inputs, wanted, groups=patients, cv=selection.GroupKFold(_FOLDS), params=weights
    )
    # The range is that of the sick, since chdb's people are well and much alike.
    ends = np.percentile((wanted - unseen)[sources == ARTERIAL, 0], _RANGE)
    ridge.fit(inputs, wanted, **weights)
    layer, rows = torch.nn.Linear(FEATURES, 4), [0, 1, 0, 0]
    layer.weight.data = torch.tensor(ridge.coef_[rows]).float()
    layer.bias.data = torch.tensor(ridge.intercept_[rows] + [0, 0, *ends]).float()
    export_network(layer, {"measures": inputs}, CONTRACT, folder)


def examples(cases: Iterable[Case]) -> Iterator[tuple[Signal, Signal, str, str]]:
    """Each window without its pulse wave and, if it has one, with it."""
    for source, patient, samples, truth in cases:
        if samples.ecg is None:
            continue
        beats = detect_beats(samples.ecg, SAMPLE_RATE)
        for place in np.flatnonzero(np.isfinite(truth[:, 0])):
            span = slice(place * WINDOW, (place + 1) * WINDOW)
            intervals = np.diff(beats[(beats >= span.start) & (beats < span.stop)])
            if len(intervals) < 4 or intervals.std() > 0.3 * intervals.mean():
                continue
            rate, ppg = 60 * SAMPLE_RATE / np.median(intervals), samples.ppg
            for wave in [None] if ppg is None or not np.ptp(ppg[span]) > 0 else [None, ppg[span]]:
                yield pressure_features(wave, rate), truth[place], patient, source
