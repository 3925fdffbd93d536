"""Made-up hearts, noises and faults, for what the public recordings lack."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from edge.samples import SAMPLE_RATE

Values = NDArray[np.float64]

BEAT_S = np.arange(-0.4, 0.8, 0.002)  # the times at which a beat's shape is drawn


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def bump(times_s: Values, centre_s: float, width_s: float) -> Values:
    return np.exp(-0.5 * ((times_s - centre_s) / width_s) ** 2)


def drawn_heart(count: int, random: Generator) -> tuple[Values, Values]:
    """An ECG of about unit height at 20 to 300 a minute, and the samples of its beats."""
    cycle_s = 60 / log_uniform(random, 20, 300)
    kind = random.choice(["sinus", "af", "ectopic", "wide", "block"], p=[0.3, 0.2, 0.2, 0.2, 0.1])
    if kind == "wide" and random.random() < 0.7:
        cycle_s = 60 / random.uniform(120, 300)
    beats = int(count / SAMPLE_RATE / cycle_s * 1.6) + 3
    spread = random.uniform(0.12, 0.3) if kind == "af" else random.uniform(0, 0.04)
    intervals_s = cycle_s * random.lognormal(0, spread, beats)
    if random.random() < 0.2:  # a sudden change of rate
        intervals_s[random.integers(beats) :] *= random.uniform(0.65, 2)
    forms = np.zeros(beats, int)
    if kind == "ectopic":
        repeating = np.arange(beats) % random.integers(2, 5) == 0
        early = repeating if random.random() < 0.5 else random.random(beats) < 0.25
        forms[early] = random.integers(1, random.integers(2, 4), beats)[early]
        intervals_s *= np.where(early, random.uniform(0.55, 0.8), 1 + 0.35 * np.roll(early, 1))
    shapes = [_beat_shape(cycle_s, kind == "wide", kind in ("sinus", "ectopic"), random)]
    shapes += [_beat_shape(cycle_s, True, False, random) * random.uniform(-2, 2) for _ in range(2)]
    at = np.cumsum(np.maximum(intervals_s, 0.2)) * SAMPLE_RATE
    at = at[at < count]
    ecg = np.zeros(count)
    for form, shape in enumerate(shapes):
        size = max(1.0, 0.5 / np.abs(shape).max())
        ecg += size * laid(shape, at[forms[: len(at)] == form], count, random)
    if kind == "block":
        ecg += random.uniform(0.05, 0.22) * p_waves(count, random)
    if kind == "af":
        phases = np.cumsum(random.normal(random.uniform(4, 8), random.uniform(0, 6), count))
        ecg += random.uniform(0, 0.12) * np.sin(2 * np.pi * phases / SAMPLE_RATE)
    return ecg, at


def _beat_shape(cycle_s: float, wide: bool, with_p: bool, random: Generator) -> Values:
    squeeze = min(1.0, (cycle_s / 0.8) ** 0.5)
    width_s = random.uniform(0.018, 0.042) if wide else random.uniform(0.007, 0.018)
    shape = bump(BEAT_S, 0, width_s)
    shape -= random.uniform(0, 0.25) * bump(BEAT_S, -2.3 * width_s, width_s)
    shape -= 0.9 * random.random() ** 2 * bump(BEAT_S, 2.5 * width_s, 1.1 * width_s)
    t_height = random.uniform(-0.7, -0.15) if wide else random.uniform(-0.3, 0.5)
    if not wide and random.random() < 0.2:
        t_height = random.choice([0, random.uniform(0.7, 2)], p=[0.2, 0.8])
    t_at_s = random.uniform(0.22, 0.34) * min(cycle_s, 1.6) ** 0.5
    shape += t_height * bump(BEAT_S, t_at_s, random.uniform(0.035, 0.07) * squeeze**0.5)
    if with_p:
        p_at_s = -random.uniform(0.13, 0.22) * squeeze
        shape += random.uniform(0, 0.25) * bump(BEAT_S, p_at_s, random.uniform(0.018, 0.03))
    return shape


def laid(shape: Values, at: Values, count: int, random: Generator) -> Values:
    """A shape at each of these samples, which need not be whole."""
    places = at.astype(int)[:, np.newaxis] + np.arange(-48, 98)
    waves = np.interp((places - at[:, np.newaxis]) / SAMPLE_RATE, BEAT_S, shape)
    waves *= random.normal(1, random.uniform(0, 0.1), (len(at), 1))
    inside = (places >= 0) & (places < count)
    return np.bincount(places[inside], waves[inside], count).astype(float)


def p_waves(count: int, random: Generator) -> Values:
    at = np.arange(random.uniform(0, 60), count, random.uniform(55, 130))
    return laid(bump(BEAT_S, 0, random.uniform(0.02, 0.03)), at, count, random)


def t_waves(at: Values, count: int, random: Generator) -> Values:
    after_s = random.uniform(0.25, 0.32) * min(np.median(np.diff(at)) / SAMPLE_RATE, 1.5) ** 0.5
    return laid(bump(BEAT_S, after_s, random.uniform(0.035, 0.06)), at, count, random)


def pacing_spikes(at: Values, count: int, random: Generator) -> Values:
    """Of unit height: on one sample, or ringing as a resampler leaves them."""
    places = np.rint(at).astype(int)[:, np.newaxis] + np.arange(-8, 9)
    offsets = places - (np.rint(at) if random.random() < 0.3 else at)[:, np.newaxis]
    waves = np.sinc(random.uniform(0.85, 1) * offsets) * bump(offsets, 0, random.uniform(1.5, 5))
    inside = (places >= 0) & (places < count)
    return np.bincount(places[inside], waves[inside], count).astype(float)


def coloured_noise(count: int, random: Generator) -> Values:
    """Of unit RMS: white to brown, or a band."""
    hertz = np.fft.rfftfreq(count, 1 / SAMPLE_RATE)
    gains = np.maximum(hertz, 0.5) ** -random.uniform(0, 1.2)
    if random.random() < 0.5:
        low = log_uniform(random, 0.5, 20)
        gains = 1 / (1 + (low / (hertz + 0.01)) ** 4 + (hertz / low / random.uniform(1.5, 8)) ** 4)
    noise = np.fft.irfft(np.fft.rfft(random.normal(size=count)) * gains, count)
    return np.asarray(noise / noise.std())


def hum(count: int, random: Generator) -> Values:
    hertz = random.choice([50, 60]) * random.normal(1, 0.015)
    return np.asarray(np.sin(2 * np.pi * hertz / SAMPLE_RATE * np.arange(count)))


def artefact(count: int, random: Generator) -> Values:
    """Of about unit height: a sine, a square or sawtooth wave, steps, pops or clicks."""
    # Between these ranges a sine could be ventricular flutter.
    hertz = log_uniform(random, *((0.1, 2.6) if random.random() < 0.8 else (5.5, 45)))
    cycles = hertz / SAMPLE_RATE * np.arange(count) + random.random()
    jumps = random.normal(size=count) * (random.random(count) < log_uniform(random, 0.002, 0.02))
    fading = np.exp(-np.arange(300) / log_uniform(random, 12, 100))
    match random.integers(8):
        case 0 | 1:
            wave = np.sin(2 * np.pi * cycles)
        case 2:
            wave = np.floor(2 * cycles) % 2
        case 3:
            wave = cycles % 1
        case 4:
            wave = np.cumsum(jumps)
        case 5:
            wave = np.convolve(jumps, fading)[:count]
        case 6:
            wave = np.convolve(np.diff(np.floor(2 * cycles) % 2, prepend=0), fading)[:count]
        case _:
            wave = jumps
    return np.asarray(wave, float)


def bursts(count: int, random: Generator) -> Values:
    """A gain from 0 to 1 that switches or drifts every few seconds."""
    knots = np.cumsum(random.uniform(60, 900, count // 60))
    gains = random.random(len(knots))
    if random.random() < 0.5:
        return np.interp(np.arange(count), knots, gains)
    return np.asarray(gains[knots.searchsorted(np.arange(count))] > 0.45, float)
