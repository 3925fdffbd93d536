"""The class of each beat, from its timing and shape beside the patient's own usual beat."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from edge.dsp.beat_inputs import AFTER, BEFORE, CONTEXT, WAVES_SHAPE, BeatInputs
from edge.dsp.tensor import softmax
from edge.inference import DEFAULT_BACKEND, Source, load_model
from edge.inference.manifest import Contract, Input, Output, Window
from edge.samples import SAMPLE_RATE, Signal

CLASSES = ("N", "V", "/", "R", "L", "A", "F", "f", "Q")
UNCLASSIFIED = "Q"
AAMI = dict(zip(CLASSES, "NVQNNSFQQ", strict=True))
AAMI_CLASSES = ("N", "S", "V", "F", "Q")
IN_AAMI_CLASS = np.array([[AAMI[code] == group for group in AAMI_CLASSES] for code in CLASSES])
_MEMBERS: list[list[int]] = [np.flatnonzero(column).tolist() for column in IN_AAMI_CLASS.T]

CONTRACT = Contract(
    task="beat-classes",
    rate_hz=SAMPLE_RATE,
    window=Window("beat", BEFORE, AFTER),
    inputs=(
        Input("waves", WAVES_SHAPE, "ecg", ("ecg-filter", "beat-beside-dominant")),
        Input("context", (CONTEXT,), "ecg", ("ecg-filter", "beat-context")),
    ),
    output=Output((len(CLASSES),), "logits"),
    classes=CLASSES,
)


class BeatClassifier:
    """Holds no patient's state, so one serves them all."""

    def __init__(self, backend: Source = DEFAULT_BACKEND) -> None:
        self._model = load_model("beats", backend, expect=CONTRACT)

    def classify(self, beats: Sequence[BeatInputs]) -> list[str]:
        if not beats:
            return []
        waves, context, abrupt = zip(*beats, strict=True)
        logits = self._model.run({"waves": np.array(waves), "context": np.array(context)})
        # By shape alone, sinus tachycardia passes for an atrial run; but it builds up gradually.
        answers = zip(choose_classes(logits), abrupt, strict=True)
        return ["N" if code == "A" and not sudden else code for code, sudden in answers]


def choose_classes(logits: Signal) -> list[str]:
    """The likeliest class of the likeliest AAMI class, lest N, L and R split their vote."""
    return [_choose_class(chances) for chances in softmax(logits).tolist()]


def _choose_class(chances: list[float]) -> str:
    best = max(chances)
    if best > 0.5:  # no other group can outvote it
        return CLASSES[chances.index(best)]
    group = max(_MEMBERS, key=lambda members: sum(chances[index] for index in members))
    return CLASSES[max(group, key=chances.__getitem__)]
