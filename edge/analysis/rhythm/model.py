"""The int8 model that names a rhythm."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from edge.dsp.rhythm_inputs import MEASURES, WIDTH, Evidence
from edge.dsp.tensor import softmax
from edge.inference import DEFAULT_BACKEND, Source, load_model
from edge.inference.manifest import Contract, Input, Output, Window
from edge.samples import SAMPLE_RATE, Signal

CLASSES = SINUS, AF, OTHER, NOISY = ("sinus", "af", "other", "noisy")
SINUS_RATES = range(45, 111)  # a minute
WINDOW_S = 30
SHORTEST_S, LONGEST_S = 9, 62  # of the stretches that it was trained on

CONTRACT = Contract(
    task="rhythm",
    rate_hz=SAMPLE_RATE,
    window=Window("time", WINDOW_S * SAMPLE_RATE, 0),
    inputs=(
        Input("waves", (3, WIDTH), "ecg", ("ecg-filter", "usual-beat")),
        Input("measures", (MEASURES,), "ecg", ("ecg-filter", "rhythm-measures")),
    ),
    output=Output((len(CLASSES),), "logits"),
    classes=CLASSES,
)

Weigh = Callable[[Sequence[Evidence]], list[Signal]]


class RhythmModel:
    def __init__(
        self, backend: Source = DEFAULT_BACKEND, directory: Path | None = None, name: str = "rhythm"
    ) -> None:
        self._model = load_model(name, backend, directory=directory, expect=CONTRACT)

    def weigh(self, evidence: Sequence[Evidence]) -> list[Signal]:
        """For each, the probability of each of CLASSES."""
        if not evidence:
            return []
        waves, measures = map(np.array, zip(*evidence, strict=True))
        return list(softmax(self._model.run({"waves": waves, "measures": measures})))
