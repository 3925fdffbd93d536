"""What breathing rides on: the last minute of ECG beats, of pulses, and of their baselines."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.analysis.beats import Beat
from edge.analysis.history import History
from edge.analysis.pulse import Pulse
from edge.dsp.filters import low_pass_taps
from edge.dsp.series import medians
from edge.samples import SAMPLE_RATE, Signal

KEPT_S = 60
SLOW_RATE = 5  # Hz, of a baseline


class Measure(NamedTuple):
    """`least` is the swing that sampling at 125 Hz can make in a beat that never changes. That
    swing is rhythmic too, and must not pass for breathing."""

    name: str
    least: float
    scales: bool = False  # with the signal; `least` is then a share of the beat's size


# The first of both is the size of the beat, and the last its interval.
ECG_MEASURES = (
    Measure("size", 0.004, scales=True),
    Measure("steepness", 0.002),
    Measure("area", 0.003),
    Measure("balance", 0.008),
    Measure("lean", 0.01),
    Measure("baseline", 0.005, scales=True),
    Measure("mean", 0.005, scales=True),
    Measure("p_wave", 0.003, scales=True),
    Measure("t_wave", 0.004, scales=True),
    Measure("muscle", 0.004, scales=True),
    Measure("interval", 0.004),
)
PULSE_MEASURES = (
    Measure("height", 0.005, scales=True),
    Measure("foot", 0.005, scales=True),
    Measure("crest", 0.005, scales=True),
    Measure("steepness", 0.0004),
    Measure("fullness", 0.004),
    Measure("interval", 0.004),
)

_MAX_BEATS = 5 * KEPT_S
_STEP = SAMPLE_RATE // SLOW_RATE
_REPEATS = 0.7  # likeness under which a beat is noise or a stranger
_CALM = 0.045  # mean change of size from beat to beat, as a share
_SHAPE_TOLERANCE = np.array([0.3, 0.15, 0.6], np.float32)  # of size, steepness and balance


class Track(NamedTuple):
    """One carrier's recent past, oldest first."""

    ages_s: Signal  # of each usable beat
    measures: Signal  # a row a beat; NaN where one is unknown
    heart_rate: float  # a minute, counting the beats that were left out too
    baseline: Signal  # at SLOW_RATE, up to now

    @property
    def size(self) -> float:
        """Of a recent beat."""
        sizes: list[float] = self.measures[-8:, 0].tolist()
        return sum(sizes) / len(sizes)

    @property
    def calm(self) -> bool:
        """Whether the beats are so even that breathing would show in them."""
        recent = self.measures[-32:]
        jitter = np.abs(recent[1:, 0] - recent[:-1, 0]).sum() / (len(recent) - 1)
        gaps = np.count_nonzero(np.isnan(recent[:, -1]))
        return bool(10 * gaps < len(recent) and jitter < _CALM * self.size)

    def least_swings(self, measures: Sequence[Measure]) -> Signal:
        size = self.size
        return np.array([m.least * (size if m.scales else 1) for m in measures], np.float32)


class SlowWave:
    """A signal below 1.5 Hz, at SLOW_RATE."""

    _TAPS = low_pass_taps(1.6, SAMPLE_RATE + 1, beta=5.0)
    _MATRIX = np.zeros((SLOW_RATE, 2 * SAMPLE_RATE), np.float32)
    for _row in range(SLOW_RATE):
        _MATRIX[_row, (_row + 1) * _STEP - 1 :][: len(_TAPS)] = _TAPS

    def __init__(self) -> None:
        self._history = History(KEPT_S * SLOW_RATE, before=0.0)

    def advance(self, source: History) -> None:
        """Call once a second, when `source` has taken that second."""
        self._history.append(self._MATRIX @ source.latest(2 * SAMPLE_RATE))

    def last(self, seconds: float) -> Signal:
        return self._history.latest(max(1, round(min(seconds, KEPT_S) * SLOW_RATE)))


class _Carrier:
    def __init__(self, width: int) -> None:
        self.baseline = SlowWave()
        self._times = np.full(_MAX_BEATS, -np.inf)
        self._rows = np.zeros((_MAX_BEATS, width), np.float32)
        self._sound = np.zeros(_MAX_BEATS, np.bool_)

    def track(self, since_s: float, now_s: float) -> Track | None:
        """What has come after `since_s`, if that is enough beats to swing."""
        first = self._times.searchsorted(max(since_s, now_s - KEPT_S))
        ages_s, rows = (now_s - self._times[first:]).astype(np.float32), self._rows[first:]
        if len(rows) < 2:
            return None
        usable = self._usable(rows, self._sound[first:])
        return make_track(ages_s, rows, usable, self.baseline.last(now_s - since_s))

    def _usable(self, rows: Signal, sound: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return sound

    def _append(self, time_s: float, measures: Sequence[float], sound: bool) -> None:
        for column, value in ((self._times, time_s), (self._rows, measures), (self._sound, sound)):
            column[:-1] = column[1:]
            column[-1] = value

    def _interval_s(self, time_s: float, whole: bool) -> float:
        return time_s - float(self._times[-1]) if whole else math.nan


class EcgCarrier(_Carrier):
    def __init__(self) -> None:
        super().__init__(len(ECG_MEASURES))

    def advance(self, beats: Iterable[Beat], wave: History) -> None:
        self.baseline.advance(wave)
        for beat in beats:
            self._add(beat)

    def _add(self, beat: Beat) -> None:
        peak = beat.peak
        time_s = beat.time_s + peak.shape.offset / SAMPLE_RATE
        interval_s = self._interval_s(time_s, peak.interval_s > 0)
        sound = beat.aami not in "VF" and peak.likeness > _REPEATS
        self._append(time_s, (*peak.shape[1:], interval_s), sound)

    def _usable(self, rows: Signal, sound: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Sound beats and those that look like them, whatever the classifier called them."""
        shapes = rows[:, [0, 1, 3]]
        usual = medians(shapes[sound] if 4 * sound.sum() > len(sound) else shapes)
        scale = _SHAPE_TOLERANCE * np.array([usual[0], usual[1], 1], np.float32)
        limit = np.where(sound, 2.5, 1.0)[:, np.newaxis] * scale
        return np.asarray((np.abs(shapes - usual) <= limit).all(axis=1))


class PulseCarrier(_Carrier):
    def __init__(self) -> None:
        super().__init__(len(PULSE_MEASURES))

    def advance(self, pulses: Iterable[Pulse], wave: History) -> None:
        self.baseline.advance(wave)
        for pulse in pulses:
            time_s = (pulse.at + pulse.shape.offset) / SAMPLE_RATE
            interval_s = self._interval_s(time_s, pulse.interval_s > 0)
            self._append(time_s, (*pulse.shape[1:], interval_s), pulse.likeness > _REPEATS)


def make_track(
    ages_s: Signal, rows: Signal, usable: NDArray[np.bool_], baseline: Signal
) -> Track | None:
    """From every beat of the last minute, with `usable` marking those to keep."""
    if np.count_nonzero(usable) < 8:
        return None
    recent = ages_s[-32:]
    measures = rows[usable]
    measures[~np.concatenate([[True], usable[:-1]])[usable], -1] = np.nan
    heart_rate = 60 * (len(recent) - 1) / float(recent[0] - recent[-1])
    return Track(ages_s[usable], measures, heart_rate, baseline)
