"""Count breaths in a chest-impedance wave, and refuse where they do not look like breaths."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from edge.analysis.breathing.carriers import SlowWave
from edge.analysis.history import History
from edge.analysis.seconds import ABSENT
from edge.dsp import BandPass
from edge.dsp.breathing import SLOW_RATE, MeasuredTrack, Track, breath_likeness, find_crests
from edge.dsp.quality import summarise
from edge.samples import SAMPLE_RATE, Signal

_WINDOW_S = 32
_SHORTEST_S = 16
_FLAT_S = 4  # a deep breath may hold the amplifier at its limit for a while
_MAX_SCATTER = 0.25  # of the breaths' lengths, and
_LEAST_LIKENESS = 0.75  # of their shapes (both after Charlton et al. 2021)
_AGES_S = (np.arange(_SHORTEST_S * SLOW_RATE)[::-1] / SLOW_RATE).astype(np.float32)
_LEAST_SWING = np.array([[1e-6], [0]], np.float32)  # the unit of its depth


class ChestWave:
    """One casualty's impedance channel."""

    def __init__(self) -> None:
        self._filter = BandPass(0.02, 9.0)
        self._filtered = History(2 * SAMPLE_RATE, before=0.0)
        self._slow = SlowWave()
        self._present_s = 0
        self._flat_s = _FLAT_S

    @property
    def present(self) -> bool:
        return self._present_s > 0

    def advance(self, second: Signal) -> None:
        if second is ABSENT and self._flat_s >= _FLAT_S:
            return
        summary = summarise(second)
        self._flat_s = 0 if summary.low < summary.high else self._flat_s + 1
        lost = summary.lost > SAMPLE_RATE // 2 or self._flat_s >= _FLAT_S
        self._present_s = 0 if lost else self._present_s + 1
        if not lost or self._flat_s < _FLAT_S:
            self._filtered.append(self._filter.process(second))
            self._slow.advance(self._filtered)

    def count(self, last_s: float, heart_rate: float | None) -> float | None:
        """Breaths a minute, looking no further back than `last_s`."""
        seconds = min(last_s, self._present_s)
        return (
            count_breaths(self._slow.last(seconds), heart_rate) if seconds >= _SHORTEST_S else None
        )

    def as_track(self) -> MeasuredTrack | None:
        """The recent wave, as if each sample were a beat with one measure."""
        if not self.present:
            return None
        wave = self._slow.last(min(self._present_s, _SHORTEST_S))
        return MeasuredTrack(Track(_AGES_S[-len(wave) :], wave[:, None], 0.0, wave), _LEAST_SWING)


def count_breaths(wave: Signal, heart_rate: float | None) -> float | None:
    """Breaths a minute in the last 32 s of a wave at SLOW_RATE, or 60 s if they are few."""
    for window_s in (_WINDOW_S, 60):
        recent = wave[-window_s * SLOW_RATE :]
        crests = find_crests(recent)
        if len(crests) >= 4:
            break
    else:
        return None
    length = (crests[-1] - crests[0]) / (len(crests) - 1)
    errors = [later - earlier - length for earlier, later in pairwise(crests)]
    rate = 60 * SLOW_RATE / length
    # The heart moves the chest too, and in apnoea it is all that does.
    cardiac = heart_rate is not None and abs(rate - heart_rate) < 0.1 * heart_rate
    idle = max(len(recent) - crests[-1], crests[0]) > 1.5 * length + 2 * SLOW_RATE
    if cardiac or idle or math.hypot(*errors) / math.sqrt(len(errors)) > _MAX_SCATTER * length:
        return None
    return rate if breath_likeness(recent, crests, length) > _LEAST_LIKENESS else None
