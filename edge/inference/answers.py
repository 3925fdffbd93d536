"""From a model's output to a probability for each class."""

from __future__ import annotations

from edge.dsp.tensor import softmax
from edge.inference.runner import Floats

LOGITS = "logits"
PROBABILITIES = "probabilities"  # of classes that exclude each other
SCORES = "scores"  # a probability for each class on its own, as sigmoids give
VALUES = "values"
CLASS_KINDS = (LOGITS, PROBABILITIES, SCORES)


def probabilities(outputs: Floats, kind: str) -> Floats:
    return softmax(outputs) if kind == LOGITS else outputs.clip(0, 1)
