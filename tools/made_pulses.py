"""Pulse waves made from beat times: real ones for AF, and drawn ones for the other rhythms."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from edge.analysis.pulse_rhythm import CLASSES, WINDOW, WINDOW_S
from edge.errors import import_extra
from edge.samples import SAMPLE_RATE, Signal

from . import datasets
from .pulse_windows import Windows

Doubles = NDArray[np.float64]

_SHARES = {"sinus": 0.2, "premature-ventricular": 0.13, "premature-atrial": 0.12, "af": 0.55}
_LEAD_S = 3  # before the window, so that it starts in a steady state
_BEATS = 60


def made_pulses(count: int, random: Generator) -> Windows:
    spells, rows = _af_spells(), []
    names = random.choice(list(_SHARES), count, p=list(_SHARES.values()))
    for name in names:
        if name == "af":
            spell = spells[random.integers(len(spells))]
            intervals = spell[random.integers(len(spell) - _BEATS) :][:_BEATS]
            intervals = intervals * random.uniform(0.42, 1.1) / intervals.mean()
            rows.append(_wave(intervals, np.ones(_BEATS), random))
        else:
            rows.append(_wave(*_drawn(name, random), random))
    labels = np.array([CLASSES.index(name) for name in names])
    return Windows(np.array(rows), labels, np.full(count, "made"))


def _af_spells() -> list[Doubles]:
    """For each patient, the seconds between beats in AF."""
    wfdb, spells = import_extra("wfdb", "wfdb"), []
    for path in sorted(datasets.folder("afdb-annotations").glob("*.qrs")):
        beats, notes = (wfdb.rdann(str(path.with_suffix("")), kind) for kind in ("qrs", "atr"))
        is_af = np.array([note.startswith("(AFIB") for note in notes.aux_note])
        within = is_af[np.searchsorted(notes.sample, beats.sample[1:]).clip(1) - 1]
        intervals = np.diff(beats.sample)[within] / (beats.fs or 250)
        if len(intervals := intervals[(intervals > 0.25) & (intervals < 2)]) > 10 * _BEATS:
            spells.append(intervals)
    return spells


def _drawn(name: str, random: Generator) -> tuple[Doubles, Doubles]:
    """The seconds before each beat, and its strength."""
    usual = 60 / random.uniform(38, 115)  # A faster even pulse is not named sinus.
    breath = np.sin(random.uniform(0.7, 2.5) * usual * np.arange(_BEATS) + 7 * random.random())
    sway = 0.16 * min(usual, 1) ** 2 * random.random() ** 2
    intervals = usual * (1 + sway * breath + random.normal(0, 0.004 + 0.15 * sway, _BEATS))
    strengths = np.ones(_BEATS)
    if name != "sinus":
        first, last = round((_LEAD_S + 1) / usual), round((_LEAD_S + WINDOW_S - 2) / usual)
        start, every = random.integers(first, last), random.choice([2, 3, 4, 0, 0, 0, 0, 0])
        odd = (
            range(start % every, _BEATS - 1, every)
            if every
            else {start, *random.integers(30, size=2)}
        )
        early, strength = random.uniform(0.55, 0.82), random.uniform(0, 0.7)
        for place in odd:
            intervals[place] *= early + random.normal(0, 0.03)
            if name == "premature-ventricular":
                intervals[place + 1], strengths[place] = 2 * usual - intervals[place], strength
            else:
                intervals[place + 1] *= random.uniform(1, 1 + 0.8 * (1 - early))
    return intervals, strengths


def _wave(intervals: Doubles, strengths: Doubles, random: Generator) -> Signal:
    """A heart that had less time to fill gives a smaller, later pulse into a leaking artery."""
    usual = np.median(intervals)
    filled = 1 - np.exp(
        -(intervals - random.uniform(0.25, 0.62) * usual).clip(0.01) / (0.3 * usual)
    )
    sizes = strengths * filled ** random.uniform(0.3, 1.8) * random.normal(1, 0.04, _BEATS)
    starts = np.cumsum(intervals) + random.uniform(0, 0.07) * (1 - filled) - usual * random.random()
    times = np.arange((_LEAD_S + WINDOW_S) * SAMPLE_RATE) / SAMPLE_RATE
    near = starts < times[-1]
    phase = ((times - starts[near, np.newaxis]) / (random.uniform(0.2, 0.36) * usual**0.4)).clip(
        0, 1
    )
    flow = sizes[near] @ np.sin(np.pi * phase ** random.uniform(0.6, 1)) ** 2
    turn = 2j * np.pi * np.fft.rfftfreq(len(times), 1 / SAMPLE_RATE)
    echo = 1 + random.uniform(0, 0.5) * np.exp(-turn * random.uniform(0.15, 0.32))
    monitor = turn / (turn + random.uniform(0.5, 5))
    response = echo * monitor / (1 + turn * random.uniform(0.08, 0.7))
    wave = np.fft.irfft(np.fft.rfft(flow) * response, len(times))[-WINDOW:]
    return np.asarray(wave, np.float32)
