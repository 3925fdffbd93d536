"""Breathing, from how it modulates the heartbeat."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from edge.analysis.beats import Beat
from edge.analysis.breathing.series import RATES, BeatSeries, spectra, swings
from edge.dsp.morphology import Morphology

_WINDOW_S = 32
_SHORTEST_S = 20


class Breathing:
    def __init__(self) -> None:
        self._series = BeatSeries(len(Morphology._fields))

    def advance(self, beats: Sequence[Beat], since_s: float, now_s: float) -> int | None:
        for beat in beats:
            if beat.aami == "N":
                self._series.append(beat.time_s, (math.nan, *beat.peak.shape[1:]))
        times, measures = self._series.since(max(since_s, now_s - _WINDOW_S))
        if len(times) < 10 or times[-1] - times[0] < _SHORTEST_S:
            return None
        ages = (times[-1] - times).astype(np.float32)
        power = np.square(spectra(ages, swings(ages, measures), float(ages[0]))).sum(axis=1)
        power *= RATES < 30 / np.median(np.diff(times))
        return int(RATES[power.argmax()]) if power.max() > 1.2 else None
