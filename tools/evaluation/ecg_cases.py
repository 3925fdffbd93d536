"""ECGs with marked beats, and signals without a heart, for the detector and the heart rate."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from edge.dsp import resample
from edge.samples import SAMPLE_RATE, Signal
from firmware_bridge.simulator import Condition, SimulatedPatient

from ..data import datasets, records
from .matching import Times
from .noise_stress import read_noise, with_noise

RATE_BANDS = ("under 40", "40-59", "60-99", "100-119", "120-179", "180 or more")
_BAND_EDGES = (40, 60, 100, 120, 180)
_MARGIN_S = 0.15
_FASTEST_SIMULATED = 240  # a minute; beyond, the signal is played faster
_LUDB_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")


@dataclass(frozen=True)
class Case:
    name: str
    ecg: Signal
    true_s: Times
    unmarked_s: Sequence[tuple[float, float]] = ()  # spans that cannot be scored

    def is_marked(self, times_s: Times) -> NDArray[np.bool_]:
        marked = np.ones(len(times_s), bool)
        for start_s, end_s in self.unmarked_s:
            marked &= (times_s < start_s) | (times_s > end_s)
        return marked


def band_of(rates: Times) -> NDArray[np.intp]:
    """Indices into RATE_BANDS."""
    return np.digitize(rates, _BAND_EDGES)


def holter(dataset: str, names: Iterable[str], channel: int = 0) -> list[Case]:
    """Ventricular flutter and fibrillation are unmarked. Lost samples are 0, as peers need."""
    return [
        Case(
            name,
            np.nan_to_num(records.read_ecg(dataset, name, channel)),
            records.read_beats(dataset, name)[0],
            records.read_flutter_spans(dataset, name),
        )
        for name in names
    ]


def resting(names: Iterable[str]) -> Iterator[Case]:
    """Each lead of ludb, where the first and last beats bear no marks."""
    for name in names:
        for channel, lead in enumerate(_LUDB_LEADS):
            marks = records.read_annotations("ludb", name, lead)
            if len(true_s := marks.time_s[np.array(marks.symbol) == "N"]):
                ends = [(-np.inf, true_s[0] - _MARGIN_S), (true_s[-1] + _MARGIN_S, np.inf)]
                yield Case(name, records.read_ecg("ludb", name, channel), true_s, ends)


def noisy(cases: Iterable[Case], noise: str, snr_db: float, *, test: bool = True) -> list[Case]:
    wave = read_noise(noise, test=test)
    return [replace(case, ecg=with_noise(case.ecg, case.true_s, wave, snr_db)) for case in cases]


def simulated(rate: float, seed: int = 0, seconds: int = 90, **condition: object) -> Case:
    speed = max(1.0, rate / _FASTEST_SIMULATED)
    script = [replace(Condition(heart_rate=rate / speed), **condition)]  # type: ignore[arg-type]
    patient = SimulatedPatient(script, seed)
    ecg = patient.read(round(seconds * speed * SAMPLE_RATE)).ecg
    assert ecg is not None
    true_s = np.array([beat.time_s for beat in patient.beats]) / speed
    return Case(f"{rate:g} a minute", resample(ecg, speed * SAMPLE_RATE), true_s)


def simulated_range(first_seed: int = 0) -> Iterator[Case]:
    """From 20 to 300 a minute, in sinus rhythm, AF, bigeminy and ventricular tachycardia."""
    rates = (20, 25, 30, 36, 45, 55, 70, 90, 110, 130, 160, 190, 220, 250, 275, 300)
    for seed, rate in enumerate(rates, first_seed):
        yield simulated(rate, seed, noise_mv=0.02)
        if 30 <= rate <= 190:
            yield simulated(rate, seed, rhythm="af", noise_mv=0.02)
        if 30 <= rate <= 130:
            yield simulated(rate, seed, ventricular_ectopics=0.5, noise_mv=0.02)
        if rate >= 110:
            yield simulated(rate, seed, rhythm="vt", noise_mv=0.02)


def without_heart(*, test: bool = True) -> dict[str, list[Signal]]:
    """Recorded noise comes in both channels, at three speeds and sizes."""
    random, count = np.random.default_rng(test), 600 * SAMPLE_RATE
    times_s = np.arange(count) / SAMPLE_RATE
    made = {
        "Flat line": [np.zeros(count), np.full(count, 0.7)],
        "White noise": [size * random.normal(size=count) for size in (1e-3, 1, 1e3)],
        "Mains": [
            np.sin(2 * np.pi * hertz * times_s) + hiss * random.normal(size=count)
            for hertz in (50, 50.03, 60, 59.95)
            for hiss in (0, 0.01)
        ],
    }
    signals = {name: [wave.astype(np.float32) for wave in waves] for name, waves in made.items()}
    for name in datasets.NOISES:
        signals[f"nstdb {name}"] = [
            size * resample(read_noise(name, channel, test=test), speed * SAMPLE_RATE)
            for channel in (0, 1)
            for speed, size in ((1, 1), (0.8, 0.01), (1.25, 100))
        ]
    return signals
