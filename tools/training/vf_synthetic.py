"""Rhythms and noises that the public patients show too seldom, made from their beats or drawn."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from edge.samples import SAMPLE_RATE, Signal
from firmware_bridge.simulator import RHYTHMS, Condition, SimulatedPatient

from .vf_labels import NONE, VF, Strip, label_beats

Values = NDArray[np.float64]

_SECONDS = 12
_COUNT = _SECONDS * SAMPLE_RATE
_TIMES = np.arange(_COUNT) / SAMPLE_RATE
_SPAN = np.arange(-36, 64)  # samples around an R peak
_SPAN_S = _SPAN / SAMPLE_RATE


class Repertoire(NamedTuple):
    """One patient's beats in one lead, a row each."""

    conducted: Values
    ventricular: Values


def cut_beats(ecg: Signal, times_s: Values, symbols: NDArray[np.str_]) -> Repertoire:
    clear = np.flatnonzero(np.diff(times_s) > 0.5)[2:-2]
    waves = np.nan_to_num(ecg)[np.rint(times_s[clear, None] * SAMPLE_RATE).astype(int) + _SPAN]
    start, end = waves[:, 21:25].mean(axis=1), waves[:, -4:].mean(axis=1)
    ramp = np.interp(_SPAN, [-13, _SPAN[-1]], [0, 1])
    waves = waves - start[:, None] - (end - start)[:, None] * ramp
    conducted = waves[np.isin(symbols[clear], ["N", "L", "R", "/"])]
    return Repertoire(
        conducted * np.interp(_SPAN, [-36, -29], [0, 1]),
        waves[symbols[clear] == "V"] * np.interp(_SPAN, [-17, -11], [0, 1]),
    )


def draw_beats(random: Generator) -> Repertoire:
    """Bells for waves. A bundle branch block is wide, but keeps a sharp part and its P wave."""
    between = random.uniform
    width = between(0.007, 0.018)
    beat = _bell(0, width) - between(0, 0.25) * _bell(-2.4 * width, width)
    beat -= between(0, 1) ** 2 * _bell(2.4 * width, width * between(0.8, 1.4))
    blocked = random.random() < 0.3
    if blocked:
        beat += (
            random.choice([-0.6, 1])
            * between(0.5, 1)
            * _bell(between(0.04, 0.07), between(0.014, 0.026))
        )
    if blocked or random.random() < 0.8:
        beat += between(0.06, 0.25) * _bell(-between(0.13, 0.2), between(0.018, 0.03))
    t_height = between(-0.4, 0.5) if random.random() < 0.85 else between(0.5, 1.3)
    beat += t_height * _bell(between(0.22, 0.32), between(0.035, 0.065))

    width = between(0.025, 0.055)
    wide = _bell(0, width) + between(-0.9, 0.3) * _bell(
        between(1.5, 2.5) * width, width * between(0.7, 1.2)
    )
    wide -= between(0.1, 0.6) * _bell(between(0.18, 0.32), between(0.045, 0.08))
    return Repertoire(beat[None], random.choice([-1, 1]) * between(0.7, 1.8) * wide[None])


def rearranged(beats: Repertoire, random: Generator) -> Strip:
    """At any rate, even or not; in half the strips with ventricular runs of any length."""
    with_runs = len(beats.ventricular) > 0 and random.random() < 0.6
    rate = random.uniform(50, 130) if with_runs else random.choice([35, 80, 120, 150, 180])
    usual_s, run_s = 60 / rate * random.uniform(0.8, 1.25), 60 / random.triangular(95, 110, 240)
    kinds: list[bool] = []
    while len(kinds) < 60:
        kinds += [False] * random.integers(0 if not kinds else 2, 7)
        kinds += [True] * random.choice([1, 1, 2, 3, 4, 5, 6, 8, 12, 60]) * with_runs
    ventricular = np.array(kinds)
    unevenness = np.where(
        ventricular, random.choice([0.01, 0.06]), random.choice([0.01, 0.03, 0.18])
    )
    intervals_s = np.where(ventricular, run_s, usual_s) * random.lognormal(0, unevenness)
    intervals_s[1:][ventricular[:-1] & ~ventricular[1:]] *= random.uniform(1, 1.6)
    times_s = np.cumsum(intervals_s.clip(0.24)) - usual_s
    times_s, ventricular = times_s[times_s < _SECONDS], ventricular[times_s < _SECONDS]

    ecg, focus = np.zeros(_COUNT), random.random() if random.random() < 0.7 else None
    for time_s, is_ventricular in zip(times_s, ventricular, strict=True):
        rows = beats.ventricular if is_ventricular else beats.conducted
        place = focus if is_ventricular and focus is not None else random.random()
        wave = rows[int(place * len(rows))] * random.normal(1, 0.05)
        hurried_s = _hurried(run_s if is_ventricular else usual_s)
        ecg += np.interp(_TIMES, time_s + hurried_s, wave, left=0, right=0)
    return Strip(ecg.astype(np.float32), label_beats(_COUNT, times_s, ventricular))


def simulated(random: Generator) -> Strip:
    rhythm = str(random.choice(RHYTHMS))
    rate = random.uniform(105, 230) if rhythm == "vt" else random.uniform(25, 220)
    condition = Condition(rhythm=rhythm, heart_rate=rate, resp_rate=random.uniform(6, 45))
    patient = SimulatedPatient([condition], int(random.integers(2**32)))
    ecg = np.asarray(patient.read(_COUNT).ecg)
    if rhythm == "vf":
        return _all(ecg, VF)
    times_s = np.array([beat.time_s for beat in patient.beats])
    return Strip(ecg, label_beats(_COUNT, times_s, np.full(len(times_s), rhythm == "vt")))


def fibrillation(random: Generator) -> Strip:
    """One wandering oscillation, a few that beat together, or a narrow band of noise."""
    centre_hz, kind = random.uniform(3.8, 7.5), random.integers(3)
    if kind == 0:
        pace = centre_hz + random.uniform(0, 1) * _smooth(random, random.uniform(0.3, 2))
        phase = 2 * np.pi * np.cumsum(pace) / SAMPLE_RATE
        wave = np.sin(phase) + random.uniform(0, 0.3) * np.sin(2 * phase + random.uniform(0, 6))
    elif kind == 1:
        tones = centre_hz + random.uniform(-1.8, 1.8, (random.integers(2, 6), 1))
        wave = np.sin(2 * np.pi * (tones * _TIMES + random.random(tones.shape))).sum(axis=0)
    else:
        spread_hz = random.uniform(0.1, 0.28) * centre_hz
        wave = _coloured(random, lambda hz: np.exp(-0.5 * ((hz - centre_hz) / spread_hz) ** 2))
    return _all(wave * np.exp(random.uniform(0, 0.4) * _smooth(random, 1)), VF)


def standstill(random: Generator) -> Strip:
    """P waves that no QRS complex follows."""
    times_s = np.cumsum(random.uniform(0.45, 1.3) * random.normal(1, 0.02, 30)) - 1
    offsets = (_TIMES - times_s[:, None]) / random.uniform(0.016, 0.04)
    skew, dip = random.uniform(0.8, 1.25), random.choice([0, 0, random.uniform(0, 0.7)])
    waves = np.exp(-0.5 * np.where(offsets < 0, offsets, skew * offsets) ** 2)
    waves -= dip * np.exp(-0.5 * (offsets - 2) ** 2)
    return _all(waves.sum(axis=0) + random.uniform(0, 0.2) * random.normal(size=_COUNT), NONE)


def interference(random: Generator) -> Strip:
    """Noise of any slope, bursts of it, sway, hum, and an amplifier thrown from rail to rail."""
    slope, corner_hz = random.uniform(0, 1.3), random.uniform(12, 80)
    wave = _coloured(random, lambda hz: (hz + 0.2) ** -slope / (1 + (hz / corner_hz) ** 4))
    kind = random.integers(8)
    if kind == 0:
        wave *= np.exp(_smooth(random, 1))
    elif kind == 1:
        wave = np.clip(random.uniform(5, 100) * _smooth(random, random.uniform(0.3, 4)), -1, 1)
    elif kind == 2:
        wave = np.sign(np.sin(2 * np.pi * random.uniform(0.2, 6) * _TIMES))
    elif kind in (3, 4):
        hz = random.uniform(0.1, 1.4) if kind == 3 else random.uniform(14, 62)
        wave = random.uniform(0, 0.5) ** 2 * wave + np.sin(2 * np.pi * hz * _TIMES)
    elif kind == 5:  # a coarse converter at rest
        wave = np.rint(random.uniform(0.3, 1) * wave)
    return _all(wave, NONE)


def _all(wave: Values, classes: int) -> Strip:
    return Strip(wave.astype(np.float32), np.full(_COUNT, classes, np.uint8))


def _bell(centre_s: float, width_s: float) -> Values:
    return np.exp(-0.5 * ((_SPAN_S - centre_s) / width_s) ** 2)


def _hurried(interval_s: float) -> Values:
    """The times of a beat's samples at this interval: P and T close in, the QRS stays as wide."""
    qrs = _SPAN_S.clip(-0.07, 0.09)
    return np.asarray(qrs + (_SPAN_S - qrs) * min(interval_s / 0.8, 1.3) ** 0.7)


def _coloured(random: Generator, gain: Callable[[Values], Values]) -> Values:
    spectrum = np.fft.rfft(random.normal(size=_COUNT))
    wave = np.fft.irfft(spectrum * gain(np.arange(len(spectrum), dtype=np.float64) / _SECONDS))
    return np.asarray(wave / wave.std())


def _smooth(random: Generator, corner_hz: float) -> Values:
    return _coloured(random, lambda hz: np.exp(-((hz / corner_hz) ** 2)))
