"""Count breaths in a chest-impedance wave, and refuse where they do not look like breaths."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from edge.analysis.breathing.carriers import SLOW_RATE, SlowWave
from edge.analysis.history import History
from edge.dsp import BandPass
from edge.dsp.quality import summarise
from edge.samples import SAMPLE_RATE, Signal

_WINDOW_S = 32
_SHORTEST_S = 16
_FLAT_S = 4  # a deep breath may hold the amplifier at its limit for a while
_SMALLEST_SWING = 0.3  # of the upper quartile of swings (Schäfer and Kratky 2008)
_MAX_SCATTER = 0.25  # of the breaths' lengths, and
_LEAST_LIKENESS = 0.75  # of their shapes (both after Charlton et al. 2021)
_CYCLE_POINTS = np.linspace(-0.5, 0.5, 17)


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

    def as_series(self) -> tuple[Signal, Signal, Signal]:
        """The recent wave as one measure: ages in seconds, values, and their unit."""
        wave = self._slow.last(min(self._present_s, _SHORTEST_S))
        ages_s = (np.arange(len(wave))[::-1] / SLOW_RATE).astype(np.float32)
        return ages_s, wave[:, np.newaxis], np.full(1, 1e-6, np.float32)


def count_breaths(wave: Signal, heart_rate: float | None) -> float | None:
    """Breaths a minute in the last 32 s of a wave at SLOW_RATE, or 60 s if they are few."""
    for window_s in (_WINDOW_S, 60):
        recent = wave[-window_s * SLOW_RATE :]
        crests = find_crests(recent)
        if len(crests) >= 4:
            break
    else:
        return None
    lengths = np.diff(crests)
    length = float(lengths.mean())
    rate = 60 * SLOW_RATE / length
    # The heart moves the chest too, and in apnoea it is all that does.
    cardiac = heart_rate is not None and abs(rate - heart_rate) < 0.1 * heart_rate
    idle = max(len(recent) - crests[-1], crests[0]) > 1.5 * length + 2 * SLOW_RATE
    if cardiac or idle or lengths.std() > _MAX_SCATTER * length:
        return None
    return rate if _likeness(recent, crests, length) > _LEAST_LIKENESS else None


def find_crests(wave: Signal) -> NDArray[np.intp]:
    turns = np.flatnonzero(np.diff(np.diff(wave) > 0)) + 1
    if len(turns) < 3:
        return turns[:0]
    levels = wave[turns]
    swings = np.sort(np.abs(np.diff(levels)))
    low, high = np.sort(wave)[[len(wave) // 10, -1 - len(wave) // 10]]
    least = _SMALLEST_SWING * max(swings[len(swings) * 3 // 4], high - low)
    crests, rising, extreme, extreme_at = [], False, float(wave[0]), 0
    for at, level in zip([*turns.tolist(), len(wave)], [*levels.tolist(), wave[-1]], strict=True):
        if (level > extreme) == rising:
            extreme, extreme_at = level, at
        elif abs(level - extreme) > least:
            if rising:
                crests.append(extreme_at)
            rising, extreme, extreme_at = not rising, level, at
    return np.array(crests, np.intp)


def _likeness(wave: Signal, crests: NDArray[np.intp], length: float) -> float:
    """The mean correlation of each breath with the mean of the others."""
    cycles = np.interp(crests[:, np.newaxis] + length * _CYCLE_POINTS, np.arange(len(wave)), wave)
    cycles -= cycles.mean(axis=1, keepdims=True)
    others = cycles.sum(axis=0) - cycles
    norms = np.linalg.norm(cycles, axis=1) * np.linalg.norm(others, axis=1)
    return float(((cycles * others).sum(axis=1) / (norms + 1e-30)).mean())
