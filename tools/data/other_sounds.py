"""Made sounds with no heart in them: noise, hum, knocks, an ECG and something like speech."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from edge.analysis.sound.features import RATE
from edge.dsp import resample
from edge.samples import SAMPLE_RATE, Signal
from firmware_bridge.simulator import simulate

Doubles = NDArray[np.float64]


def other_sound(seconds: float, random: Generator) -> Signal:
    times = np.arange(round(seconds * RATE)) / RATE
    sound = _unit(KINDS[random.choice(list(KINDS))](times, random))
    hiss = 10 ** random.uniform(-4, -0.5) * _unit(_noise(times, random))
    return np.asarray(sound + hiss, np.float32)


def _unit(sound: Doubles) -> Doubles:
    return np.asarray(sound / max(sound.std(), 1e-30))


def _coloured(sound: Doubles, random: Generator) -> Doubles:
    spectrum = np.fft.rfft(sound)
    hz = np.linspace(1, RATE / 2, len(spectrum))
    ripple = np.interp(hz, np.linspace(0, RATE / 2, 6), random.uniform(0.2, 1, 6))
    roll_off = 1 + (hz / np.exp(random.uniform(3.5, 7))) ** random.uniform(1, 4)
    return np.fft.irfft(spectrum * ripple / roll_off * hz ** random.uniform(-1, 0.5), len(sound))


def _wandering(times: Doubles, hz: float, random: Generator) -> Doubles:
    knots = np.arange(0, times[-1] + 1 / hz, 1 / hz)
    return np.asarray(np.interp(times, knots, random.normal(size=len(knots))))


def _noise(times: Doubles, random: Generator) -> Doubles:
    white = random.normal(size=len(times))
    return white if random.random() < 0.2 else _coloured(white, random)


def _gusts(times: Doubles, random: Generator) -> Doubles:
    return _noise(times, random) * np.exp(_wandering(times, random.uniform(0.3, 5), random))


def _swells(times: Doubles, random: Generator) -> Doubles:
    """As of breaths, or a machine."""
    swing = np.sin(2 * np.pi * np.exp(random.uniform(-2, 1.3)) * times + 7 * random.random())
    noise = _noise(times, random)
    return np.asarray(noise * (1 + random.uniform(0.5, 1) * swing) ** random.uniform(0.5, 2))


def _ecg(times: Doubles, random: Generator) -> Doubles:
    """One that is taken for a sound, since it is in a WAV file."""
    ecg = simulate(
        times[-1] + 1, int(random.integers(2**31)), heart_rate=random.uniform(45, 140)
    ).ecg
    assert ecg is not None
    return resample(ecg, SAMPLE_RATE, RATE)[: len(times)].astype(float)


def _knocks(times: Doubles, random: Generator) -> Doubles:
    hits = (random.random(len(times)) < random.uniform(0.1, 1) / RATE) * random.random(len(times))
    ringing = np.convolve(hits, np.exp(-times[:500] / random.uniform(0.005, 0.1)))
    return _noise(times, random) * (ringing[: len(times)] + 1e-3)


def _voiced(pitch_hz: Doubles, random: Generator) -> Doubles:
    phase = 2 * np.pi * np.cumsum(pitch_hz) / RATE
    overtones = np.arange(1, 12)[:, np.newaxis]
    sizes = random.random(overtones.shape) * overtones ** random.uniform(-3, 1)
    return np.asarray(
        (sizes * (overtones * pitch_hz < RATE / 2) * np.sin(overtones * phase)).sum(0)
    )


def _hum(times: Doubles, random: Generator) -> Doubles:
    pitch_hz = random.choice([50, 60, random.uniform(15, 450)])
    return _voiced(
        pitch_hz * np.exp(random.choice([0, 0.1]) * _wandering(times, 1, random)), random
    )


def _speech(times: Doubles, random: Generator) -> Doubles:
    """Syllables of a gliding pitch, or notes, with pauses."""
    sound, at = np.zeros(len(times)), 0
    pitch_hz, glide = random.uniform(75, 280), random.choice([0, 0.05, 0.15])
    is_even, length = random.random() < 0.3, int(random.integers(90, 450))
    while at < len(times) - 50:
        span = times[: min(len(times) - at, length if is_even else int(random.integers(70, 450)))]
        pitch = pitch_hz * np.exp(0.1 * random.normal() + glide * _wandering(span, 6, random))
        swell = np.hanning(len(span)) ** random.uniform(0.1, 1) * random.uniform(0.4, 1)
        sound[at : at + len(span)] = swell * _unit(_voiced(pitch, random))
        at += len(span) + int(random.exponential(400 if random.random() < 0.15 else 40))
    return _coloured(sound, random) if random.random() < 0.5 else sound


KINDS: dict[str, Callable[[Doubles, Generator], Doubles]] = {
    "noise": _noise,
    "gusts": _gusts,
    "swells": _swells,
    "ecg": _ecg,
    "knocks": _knocks,
    "hum": _hum,
    "speech": _speech,
}
