"""Made-up moments for the breathing model, at the rates and with the traps that data lacks.

They are made beat by beat, not as waveforms: the simulator stays an independent check.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from edge.analysis.breathing.carriers import (
    ECG_MEASURES,
    KEPT_S,
    PULSE_MEASURES,
    Measure,
    make_track,
)
from edge.dsp.breathing import SLOW_RATE, Track

from .breathing_real import Moment

Wave = NDArray[np.float64]
Random = np.random.Generator

_FINE_RATE = 2 * SLOW_RATE
_CLOCK = np.arange(-KEPT_S * _FINE_RATE + 1, 1) / _FINE_RATE
_LEVELS = {"baseline", "mean", "foot", "crest"}  # follow the baseline
_CIRCULATORY = {"interval", "height", "fullness"}  # follow blood-pressure waves
# How strongly breathing shows beside each measure's noise, roughly as in bidmc's training half.
_STRENGTH = {"p_wave": 0.4, "t_wave": 0.55, "muscle": 0.25, "interval": 0.6, "lean": 0.6}
_NOISE = {"interval": 1.5, "muscle": 1.0}  # in units of a measure's least swing; others 2


def make_moment(random: Random, *, breathing: bool) -> Moment:
    rate = _log_uniform(random, 3.6, 70)
    heart_rate = _heart_rate(random, rate)
    chest, breaths = _chest(random, rate)
    beats, ectopic, fibrillating = _beats(random, heart_rate)
    pressure = _narrow_band(random, random.uniform(3.5, 8), 0.04)
    clarity = _log_uniform(random, 0.3, 7) * breathing
    tracks = []
    for measures in (ECG_MEASURES, PULSE_MEASURES):
        own_clarity = clarity * _log_uniform(random, 0.4, 2.5)
        maker = _TrackMaker(random, chest, pressure, own_clarity, beats)
        tracks.append(maker.make(measures, ectopic, fibrillating))
    return Moment(tracks[0], tracks[1], -breaths if breathing else np.empty(0))


class _TrackMaker:
    def __init__(
        self, random: Random, chest: Wave, pressure: Wave, clarity: float, beats: Wave
    ) -> None:
        self._random, self._clarity, self._beats = random, clarity, beats
        self._noise = _log_uniform(random, 0.25, 5)
        # A measure may follow the chest's volume, its flow, or (near an extreme) its square.
        self._drives = np.array([chest, _unit(np.gradient(chest)), _unit(np.square(chest))])
        self._pressure = pressure * _log_uniform(random, 0.2, 3)

    def make(
        self, measures: Sequence[Measure], ectopic: NDArray[np.bool_], fibrillating: bool
    ) -> Track | None:
        random, beats = self._random, self._beats
        baseline = self._baseline(is_pulse=measures is PULSE_MEASURES)
        columns = self._columns(len(measures), [_STRENGTH.get(m.name, 1.0) for m in measures])
        intervals = np.diff(beats, prepend=2 * beats[0] - beats[1])
        after_ectopic = np.roll(ectopic, 1)
        for column, measure in zip(columns.T, measures, strict=True):
            if measure.name in _CIRCULATORY:
                column += np.interp(beats, _CLOCK, self._pressure) * random.uniform(0, 1)
            column += after_ectopic * random.normal(0, 2)
            if fibrillating and (measures is PULSE_MEASURES or random.random() < 0.3):
                column += _unit(intervals) * random.normal(0, 4)
            column *= self._noise * measure.least * _NOISE.get(measure.name, 2)
            if measure.name in _LEVELS:
                column *= 0.5
                column += np.interp(beats, _CLOCK, baseline)
        columns[:, 0] = np.exp(np.clip(columns[:, 0], -1, 1))
        columns[:, -1] += intervals
        # Each beat adds its area to the baseline, which puts breathing's mirror there too.
        kicks = np.exp(-np.minimum(np.square((_CLOCK[1::2, None] - beats) / 0.14), 50))
        slow = baseline[1::2] + kicks @ columns[:, 0] * random.uniform(0.05, 0.9)
        return make_track(
            -beats.astype(np.float32), columns.astype(np.float32), ~ectopic, slow.astype(np.float32)
        )

    def _columns(self, count: int, strengths: list[float]) -> Wave:
        """Breathing and noise at each beat, in units of the noise."""
        random, beats = self._random, self._beats
        drives = np.array([np.interp(beats, _CLOCK, drive) for drive in self._drives]).T
        gains = random.normal(size=(3, count)) * np.array([[1], [0.35], [0.15]]) * strengths
        gains *= random.random(count) > random.choice([0.05, 0.3, 0.75])  # not every one moves
        sources = random.normal(size=(len(beats), count + 3))
        drifts = lfilter([0.35], [1, -random.uniform(0.7, 0.99)], sources[::-1], axis=0)
        sources += drifts * _log_uniform(random, 0.1, 1.5)
        if random.random() < 0.3:  # a movement
            middle, length = random.uniform(-KEPT_S, 0), random.uniform(1, 6)
            sources[np.abs(beats - middle) < length] *= random.uniform(2, 8)
        shared = sources[:, count:] @ random.normal(0, random.uniform(0.2, 1.2), (3, count))
        return np.asarray(self._clarity * drives @ gains + 0.5 * sources[:, :count] + 0.8 * shared)

    def _baseline(self, *, is_pulse: bool) -> Wave:
        random = self._random
        walk = lfilter([1], [1, -random.uniform(0.93, 0.998)], random.normal(size=len(_CLOCK)))
        wave = _unit(walk) * _log_uniform(random, 0.2, 8) + self._pressure * is_pulse
        if random.random() < 0.15:  # a swaying lead or vehicle
            wave += _narrow_band(random, _log_uniform(random, 4, 60), 0.005) * _log_uniform(
                random, 1, 15
            )
        gains = random.normal(size=3) * [1, 0.4, 0.1] * (random.random() > 0.15)
        return np.asarray(0.015 * self._noise * (wave + 1.5 * self._clarity * gains @ self._drives))


def _heart_rate(random: Random, rate: float) -> float:
    """Mostly fast enough to sample the breathing, as in life."""
    while True:
        heart_rate = float(np.clip(random.lognormal(np.log(88), 0.36), 28, 220))
        if heart_rate > 2.1 * rate or (heart_rate > 1.2 * rate and random.random() < 0.12):
            return heart_rate


def _chest(random: Random, rate: float) -> tuple[Wave, Wave]:
    """The chest's volume on _CLOCK, and when each breath began."""
    period = 60 / rate
    count = int(2.2 * KEPT_S / period) + 4
    unevenness = random.choice([0.0, 0.04, 0.08, 0.14, 0.2])
    lengths = period * np.exp(random.normal(0, unevenness, count))
    back = np.cumsum(lengths)
    lengths *= np.exp(random.normal(0, 0.08) * np.minimum(back / 30, 3))
    if random.random() < 0.1:  # the rate was another until half a minute ago
        lengths[back > random.uniform(26, 50)] *= _log_uniform(random, 0.5, 2.5)
    starts = (random.uniform(0, period) - np.cumsum(lengths) + lengths[0])[::-1]
    breath = np.clip(np.searchsorted(starts, _CLOCK) - 1, 0, count - 2)
    since, length = _CLOCK - starts[breath], np.diff(starts)[breath]
    if random.random() < 0.3:
        volume = (1 - np.cos(2 * np.pi * since / length)) / 2
    else:  # in, out, and at slow rates a long rest, as on a ventilator
        rise = np.minimum(length * random.uniform(0.25, 0.48), random.uniform(1.3, 4))
        fall = np.maximum(since - rise, 0) / (rise * random.uniform(0.3, 1.0))
        volume = np.sin(np.pi / 2 * np.clip(since / rise, 0, 1)) ** 2 * np.exp(-(fall**1.4))
    depths = np.exp(random.normal(0, 1.5 * unevenness, count))
    return _unit(volume * depths[breath]), starts[starts < 0]


def _beats(random: Random, heart_rate: float) -> tuple[Wave, NDArray[np.bool_], bool]:
    """Beat times, which are ectopic, and whether the atria fibrillate."""
    count = int(1.3 * heart_rate * KEPT_S / 60) + 4
    fibrillating = random.random() < 0.1
    scatter = 0.2 if fibrillating else _log_uniform(random, 0.001, 0.01)
    times = -np.cumsum(60 / heart_rate * np.exp(random.normal(0, scatter, count)))[::-1]
    times = times - times[-1] - random.uniform(1.2, 2.8)
    times = times[times > -KEPT_S]
    ectopic = random.random(len(times)) < random.choice([0, 0, 0, 0.02, 0.1, 0.25])
    if random.random() < 0.07:
        ectopic = np.arange(len(times)) % random.integers(2, 7) == 0
    return times, ectopic, fibrillating


def _narrow_band(random: Random, per_minute: float, least_wobble: float) -> Wave:
    wobble = np.cumsum(random.normal(0, _log_uniform(random, least_wobble, 0.15), len(_CLOCK)))
    return np.asarray(np.sin(2 * np.pi * (per_minute / 60 * _CLOCK + random.random()) + wobble))


def _log_uniform(random: Random, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def _unit(wave: Wave) -> Wave:
    return np.asarray((wave - wave.mean()) / (wave.std() + 1e-9))
