"""What breathing rides on: the last minute of ECG beats, of pulses, and of their baselines."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.analysis.beats.tracker import Beat
from edge.analysis.history import History
from edge.analysis.pulse.tracker import Pulse
from edge.dsp.breathing import SLOW_RATE, Track, alike_to_sound, keep_usable
from edge.dsp.filters import low_pass_taps
from edge.samples import SAMPLE_RATE, Signal

KEPT_S = 60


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
ECG_LEAST, PULSE_LEAST = (
    np.array([[m.least for m in measures], [m.scales for m in measures]], np.float32)
    for measures in (ECG_MEASURES, PULSE_MEASURES)
)

_MAX_BEATS = 5 * KEPT_S
_STEP = SAMPLE_RATE // SLOW_RATE
_REPEATS = 0.7  # likeness under which a beat is noise or a stranger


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
        self._history.append(self._MATRIX.dot(source.latest(2 * SAMPLE_RATE)))

    def last(self, seconds: float) -> Signal:
        return self._history.latest(max(1, round(min(seconds, KEPT_S) * SLOW_RATE)))


class _Carrier:
    def __init__(self, width: int) -> None:
        self.baseline = SlowWave()
        # Twice the room, so that old beats are dropped in one move every minute or more.
        self._times = np.full(2 * _MAX_BEATS, -np.inf)
        self._rows = np.zeros((2 * _MAX_BEATS, width), np.float32)
        self._sound = np.zeros(2 * _MAX_BEATS, np.bool_)
        self._end = _MAX_BEATS
        self._latest_s = -math.inf

    def track(self, since_s: float, now_s: float) -> Track | None:
        """What has come after `since_s`, if that is enough beats to swing."""
        first = self._end - _MAX_BEATS
        first += int(self._times[first : self._end].searchsorted(max(since_s, now_s - KEPT_S)))
        if self._end - first < 2:
            return None
        beats = slice(first, self._end)
        ages_s, rows = (now_s - self._times[beats]).astype(np.float32), self._rows[beats]
        usable = self._usable(rows, self._sound[beats])
        return make_track(ages_s, rows, usable, self.baseline.last(now_s - since_s))

    def _usable(self, rows: Signal, sound: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return sound

    def _append(self, time_s: float, measures: Sequence[float], sound: bool) -> None:
        if self._end == len(self._times):
            for column in (self._times, self._rows, self._sound):
                column[:_MAX_BEATS] = column[_MAX_BEATS:]
            self._end = _MAX_BEATS
        self._times[self._end] = self._latest_s = time_s
        self._rows[self._end], self._sound[self._end] = measures, sound
        self._end += 1

    def _interval_s(self, time_s: float, whole: bool) -> float:
        return time_s - self._latest_s if whole else math.nan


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
        return alike_to_sound(rows, sound)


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
    kept_ages_s, measures = keep_usable(ages_s, rows, usable)
    if len(measures) < 8:
        return None
    recent = ages_s[-32:]
    heart_rate = 60 * (len(recent) - 1) / float(recent[0] - recent[-1])
    return Track(kept_ages_s, measures, heart_rate, baseline)
