"""From a model's output to a probability for each class."""

from __future__ import annotations

import numpy as np

from edge.inference.runner import Floats

LOGITS = "logits"
PROBABILITIES = "probabilities"  # of classes that exclude each other
SCORES = "scores"  # a probability for each class on its own, as sigmoids give
VALUES = "values"
CLASS_KINDS = (LOGITS, PROBABILITIES, SCORES)


def softmax(logits: Floats, axis: int = 1) -> Floats:
    odds = np.exp(logits - logits.max(axis=axis, keepdims=True))
    result: Floats = odds / odds.sum(axis=axis, keepdims=True)
    return result


def probabilities(outputs: Floats, kind: str) -> Floats:
    return softmax(outputs) if kind == LOGITS else outputs.clip(0, 1)
