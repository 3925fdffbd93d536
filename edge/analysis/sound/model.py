"""The int8 model, and when its answer is kept back."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edge.analysis.sound.cycle import MEASURES, cycle_measures
from edge.analysis.sound.features import (
    FEATURES,
    RATE,
    STRETCH_S,
    WINDOWS,
    band_powers,
    stretch_features,
)
from edge.dsp.tensor import softmax
from edge.inference import DEFAULT_BACKEND, Source, load_model
from edge.inference.manifest import Contract, Input, Output, Window
from edge.samples import Signal

NORMAL, ABNORMAL, NO_HEART = CLASSES = ("normal", "abnormal", "no-heart")
UNSURE = "unsure"
SHORTEST_S = 5

CONTRACT = Contract(
    task="heart-sound",
    rate_hz=RATE,
    window=Window("time", STRETCH_S * RATE, 0),
    inputs=(
        Input("windows", (FEATURES, WINDOWS), "sound", ("second-by-second-bands",)),
        Input("whole", (MEASURES,), "sound", ("heart-cycle",)),
    ),
    output=Output((len(CLASSES),), "logits"),
    classes=CLASSES,
)

_UNDECIDED = 0.05  # on each side of a half
_MOST_TREBLE = 0.5  # of the power; a chest lets little through above 500 Hz


@dataclass(frozen=True)
class HeartSound:
    label: str
    abnormal: float | None = None  # its probability, if a heart is heard
    reason: str | None = None  # for UNSURE

    def as_json(self) -> dict[str, object]:
        return {"class": self.label, "abnormal_probability": self.abnormal, "reason": self.reason}


def stretches(sound: Signal) -> dict[str, Signal]:
    """The model's inputs. They cover the recording, and overlap if they must."""
    length = STRETCH_S * RATE
    count = max(1, math.ceil(len(sound) / length - 0.05))
    starts = np.linspace(0, max(0, len(sound) - length), count).astype(int)
    parts = [(part := sound[start : start + length], band_powers(part)) for start in starts]
    return {
        "windows": np.array([stretch_features(powers) for _, powers in parts]),
        "whole": np.array([cycle_measures(*each) for each in parts]),
    }


class SoundModel:
    def __init__(self, backend: Source = DEFAULT_BACKEND, directory: Path | None = None) -> None:
        self._model = load_model("sounds", backend, directory=directory, expect=CONTRACT)

    def judge(self, sound: Signal, treble: float = 0.0) -> HeartSound:
        """`sound` is at RATE, and `treble` the share of its power that lay above that band."""
        if len(sound) < SHORTEST_S * RATE:
            return HeartSound(UNSURE, reason=f"it is shorter than {SHORTEST_S} s")
        if not np.ptp(sound):
            return HeartSound(UNSURE, reason="it is silent")
        chances = softmax(self._model.run(stretches(sound)))
        heard = chances[chances[:, -1] < 0.5]
        if treble > _MOST_TREBLE or 2 * len(heard) < len(chances):
            return HeartSound(UNSURE, reason="no heart is heard in it, or noise hides it")
        abnormal = round(float(np.mean(heard[:, 1] / heard[:, :2].sum(axis=1))), 2)
        if abs(abnormal - 0.5) < _UNDECIDED:
            return HeartSound(UNSURE, abnormal, "it lies between normal and abnormal")
        return HeartSound(ABNORMAL if abnormal > 0.5 else NORMAL, abnormal)
