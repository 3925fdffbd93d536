"""The encoder-decoder that finds R peaks in noise, with the C detector's beats as its hint."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edge.dsp.qrs_window import (
    FILTER_REACH,
    HINTED,
    INPUT_SHAPE,
    OUTPUT_SHAPE,
    WINDOW,
    Peaks,
    pick_peaks,
)
from edge.inference import DEFAULT_BACKEND, Source, load_model
from edge.inference.manifest import Contract, Input, Output, Window
from edge.samples import SAMPLE_RATE, Signal

# A window answers for the last second that has hints, and sees this many samples around it.
BEFORE = HINTED - SAMPLE_RATE
AFTER = WINDOW - HINTED + FILTER_REACH
REACH = 16  # samples beyond that second in which peaks are still reported

CONTRACT = Contract(
    task="r-peaks",
    rate_hz=SAMPLE_RATE,
    window=Window("time", before=BEFORE, after=WINDOW - BEFORE),
    inputs=(
        Input("window", INPUT_SHAPE, "ecg", ("split-at-38-hz", "upright-soft-rms", "qrs-hint")),
    ),
    output=Output(OUTPUT_SHAPE, "logits"),
    classes=(),
)


class PeakNetwork:
    """Holds no patient's state, so one serves them all."""

    def __init__(self, backend: Source = DEFAULT_BACKEND, directory: Path | None = None) -> None:
        self._model = load_model("peaks", backend, directory=directory, expect=CONTRACT)

    def find(self, windows: Sequence[Signal] | Signal) -> list[Peaks]:
        """Each window's peaks, in samples into its second."""
        outputs = self._model.run({"window": np.asarray(windows)})
        return pick_peaks(outputs, BEFORE - REACH, HINTED + REACH, origin=BEFORE)
