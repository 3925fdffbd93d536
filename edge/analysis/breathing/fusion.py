"""The int8 model that weighs the evidence.

It is convolutional along the rate axis, so it judges every rate by the same rule, and has no
usual rate to fall back on.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from edge.analysis.breathing.carriers import KEPT_S
from edge.analysis.breathing.evidence import CHANNELS
from edge.dsp.series import RATES
from edge.inference import Source, load_model
from edge.inference.manifest import Contract, Input, Output, Window
from edge.samples import SAMPLE_RATE, Signal

CONTRACT = Contract(
    task="breathing-rate",
    rate_hz=SAMPLE_RATE,
    window=Window("time", KEPT_S * SAMPLE_RATE, 0),
    inputs=(Input("evidence", (CHANNELS, len(RATES)), "ecg+ppg", ("breathing-evidence",)),),
    output=Output((1, len(RATES)), "logits"),  # each against "no breathing", whose logit is 0
    classes=(),
)


class BreathingModel:
    def __init__(self, backend: Source) -> None:
        self._model = load_model("breathing", backend, expect=CONTRACT)

    def weigh(self, evidence: Sequence[Signal]) -> list[Signal]:
        """For each, the probability of each of RATES. The rest of 1 is for no breathing."""
        return list(probabilities(self._model.run({"evidence": np.array(evidence)})[:, 0]))


def probabilities(logits: Signal) -> Signal:
    odds = np.exp(logits)
    return np.asarray(odds / (1 + odds.sum(axis=-1, keepdims=True)))
