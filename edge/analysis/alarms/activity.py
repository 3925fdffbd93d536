"""What the ventricles did in the last four seconds, as a network reads it from the waveform.

It needs no beat detector, which VF defeats, and sees neither scale nor polarity.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from edge.dsp.tensor import softmax
from edge.dsp.waveform import level_and_slope
from edge.inference import DEFAULT_BACKEND, Source, load_model
from edge.inference.manifest import Contract, Input, Output, Window
from edge.samples import SAMPLE_RATE, Signal

WINDOW = 512  # samples
STEP = 16  # samples that share one answer

# "none" is whatever holds no QRS complex: noise, a quiet baseline, or P waves alone.
# In VT, one step of each beat is "vt-beat" and the rest are "vt", so that beats can be counted.
CLASSES = ("beats", "vt", "vt-beat", "vf", "none")
BEATS, VT, VT_BEAT, VF, NONE = range(len(CLASSES))

CONTRACT = Contract(
    task="ventricular-activity",
    rate_hz=SAMPLE_RATE,
    window=Window("time", WINDOW, 0),
    inputs=(Input("waves", (2, WINDOW), "ecg", ("ecg-filter", "companded-level-and-slope")),),
    output=Output((len(CLASSES), WINDOW // STEP), "logits"),
    classes=CLASSES,
)


class Activity:
    def __init__(self, chances: Signal, end: int) -> None:
        self.chances = chances  # a row a class, a column a step; the row VT includes VT_BEAT
        self.end = end  # the sample after the window
        rows: list[list[float]] = chances.tolist()
        self.least_none = min(rows[NONE])  # high only if no step holds a heart
        self.most_vt = max(rows[VT])
        self._sums = list(map(sum, rows))

    def between(self, start: int, stop: int) -> Signal:
        """The columns that touch these samples; there may be none."""
        first = self.end - WINDOW
        return self.chances[
            :, max(start - first, 0) // STEP : max(stop - first + STEP - 1, 0) // STEP
        ]

    def share(self, kind: int) -> float:
        """The mean chance of a class."""
        return self._sums[kind] * STEP / WINDOW


class ActivityModel:
    """Holds no patient's state, so one serves them all."""

    def __init__(self, backend: Source = DEFAULT_BACKEND) -> None:
        self._model = load_model("vf", backend, expect=CONTRACT)

    def read(self, windows: Sequence[Signal]) -> list[Signal]:
        """The chances in each window of filtered ECG."""
        chances = softmax(self._model.run({"waves": level_and_slope(np.array(windows))}))
        chances[:, VT] += chances[:, VT_BEAT]
        return list(chances)
