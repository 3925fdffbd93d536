"""New recordings from old: other rates, rhythms and noise than the public patients show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from edge.dsp import filter_ecg, resample
from edge.samples import SAMPLE_RATE, Signal

Values = NDArray[np.float64]

_SPLICED_BEATS = 800


@dataclass(frozen=True)
class Labelled:
    ecg: Signal
    times_s: Values
    classes: NDArray[np.str_]
    flutter_s: Values  # rows of start and end; no beat is marked there
    coarse: bool  # N, L and R are not told apart by the source, or not in this lead


def stretched(record: Labelled, random: np.random.Generator) -> Labelled:
    rate = int(random.integers(104, 156))
    factor = SAMPLE_RATE / rate
    return replace(
        record,
        ecg=resample(record.ecg, rate),
        times_s=record.times_s * factor,
        flutter_s=record.flutter_s * factor,
    )


def disturbed(record: Labelled, noises: Sequence[Signal], random: np.random.Generator) -> Labelled:
    """With noise and gain that wander."""
    ecg, noise = record.ecg, noises[int(random.integers(len(noises)))]
    noise = np.resize(np.roll(noise - noise.mean(), random.integers(len(noise))), len(ecg))
    level = 0.15 * filter_ecg(ecg).std() / filter_ecg(noise).std()
    levels = level * np.exp(_wander(len(ecg), 30 * SAMPLE_RATE, random))
    gains = np.exp(0.12 * _wander(len(ecg), 10 * SAMPLE_RATE, random))
    return replace(record, ecg=((ecg - ecg.mean()) * gains + levels * noise).astype(np.float32))


def in_fibrillation(record: Labelled, random: np.random.Generator) -> Labelled:
    """Its beats without their P waves, at irregular intervals, over fibrillatory waves."""
    beats = _clear_beats(record, random)
    spread = random.lognormal(0, random.uniform(0.2, 0.5), len(beats))
    intervals_s = 0.28 + random.uniform(0.2, 0.7) * spread
    intervals_s[record.classes[beats] == "V"] = random.uniform(0.4, 0.6)
    spliced = _spliced(record, beats, intervals_s, p_gains=np.zeros(len(beats)))
    cycles = np.cumsum(random.normal(random.uniform(5, 8), 5, len(spliced.ecg))) / SAMPLE_RATE
    waves = random.uniform(0, 0.2) * spliced.ecg.std() * np.sin(2 * np.pi * cycles)
    classes = np.where(spliced.classes == "A", "N", spliced.classes)
    return replace(spliced, ecg=(spliced.ecg + waves).astype(np.float32), classes=classes)


def in_sinus_rhythm(record: Labelled, ectopic: str, random: np.random.Generator) -> Labelled:
    """Its beats with more of class `ectopic` (A or V), at a rate that varies with breathing.

    The rate also climbs, falls, and stays high or low, as a casualty's does.
    """
    beats = _clear_beats(record, random)
    made = _ectopic_pattern(len(beats), random) & np.isin(record.classes[beats], ["N", "L", "R"])
    ventricular = np.flatnonzero(record.classes[2:-2] == "V") + 2
    if ectopic == "V" and len(ventricular) >= 10:
        beats[made] = random.choice(ventricular, made.sum())
        made[:] = False
    classes = np.where(made, "A", record.classes[beats])
    level = random.normal(0, 1) + random.uniform(0, 2) * _wander(len(beats), 60, random)
    trend_s = 0.65 * np.exp(0.62 * np.tanh(level))  # 50 to 170 a minute
    breathing = np.sin(2 * np.pi * np.arange(len(beats)) / random.uniform(3.5, 8))
    intervals_s = trend_s * (1 + random.uniform(0, 0.08) * trend_s * breathing)
    early = np.flatnonzero(np.isin(classes[:-1], ["A", "V"]))
    intervals_s[early + 1] *= random.uniform(1.0, 1.3) + random.normal(0, 0.03, len(early))
    coupling = random.uniform(0.5, 0.8) + random.normal(0, 0.03, len(early))
    intervals_s[early] = np.maximum(trend_s[early] * coupling, 0.28)
    p_gains = np.where(made, random.uniform(-1, 1), 1.0)  # another focus, another P wave
    return replace(_spliced(record, beats, intervals_s, p_gains), classes=classes)


def _ectopic_pattern(count: int, random: np.random.Generator) -> NDArray[np.bool_]:
    """Quiet spells between single beats, bigeminy, trigeminy and runs."""
    motifs = ([True, False], [True, False, False], [True], [True, True, False])
    pattern: list[bool] = []
    while len(pattern) < count:
        pattern += [False] * random.geometric(1 / 70)
        pattern += motifs[random.integers(len(motifs))] * random.geometric(
            1 / random.choice([3, 16])
        )
    return np.array(pattern[:count])


def _clear_beats(record: Labelled, random: np.random.Generator) -> NDArray[np.intp]:
    """A stretch of beats, without those that the next one crowds."""
    clear = np.flatnonzero(np.diff(record.times_s) > 0.45)[2:-2]
    return clear[random.integers(len(clear) // 2) :][:_SPLICED_BEATS]


def _spliced(
    record: Labelled, beats: NDArray[np.intp], intervals_s: Values, p_gains: Values
) -> Labelled:
    """Each beat, from before P to the end of T, laid at its new time."""
    span = np.arange(-34, 54)
    p_zone = np.interp(span, [-34, -29, -13, -8], [0, 1, 1, 0])
    taper = np.interp(span, [-13, -8, 42, 54], [0, 1, 1, 0]) + p_gains[:, np.newaxis] * p_zone
    old = np.rint(record.times_s[beats] * SAMPLE_RATE).astype(int)
    new = np.rint((1 + np.cumsum(intervals_s)) * SAMPLE_RATE).astype(int)
    waves = filter_ecg(record.ecg)[old[:, np.newaxis] + span]
    ecg = np.zeros(new[-1] + SAMPLE_RATE, np.float32)
    baselines = np.median(waves[:, span < -8], axis=1, keepdims=True)
    np.add.at(ecg, new[:, np.newaxis] + span, (waves - baselines) * taper)
    return Labelled(ecg, new / SAMPLE_RATE, record.classes[beats], np.empty((0, 2)), record.coarse)


def _wander(count: int, period: int, random: np.random.Generator) -> Values:
    knots = np.arange(0, count, period)
    return np.interp(np.arange(count), knots, random.normal(size=len(knots)))
