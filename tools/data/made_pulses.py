"""Pulse waves made from real beat times in AF.

Made ectopic beats are left out, since they made the network worse at real ones.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from edge.analysis.pulse.rhythm import CLASSES, WINDOW, WINDOW_S
from edge.errors import import_extra
from edge.samples import SAMPLE_RATE, Signal

from . import datasets
from .pulse_windows import Windows

Doubles = NDArray[np.float64]

_LEAD_S = 3  # before the window, so that it starts in a steady state
_BEATS = 60


def made_pulses(count: int, random: Generator) -> Windows:
    spells, rows = _af_spells(), []
    for _ in range(count):
        spell = spells[random.integers(len(spells))]
        intervals = spell[random.integers(len(spell) - _BEATS) :][:_BEATS]
        rows.append(_wave(intervals * random.uniform(0.42, 1.1) / intervals.mean(), random))
    return Windows(np.array(rows), np.full(count, CLASSES.index("af")), np.full(count, "made"))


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


def _wave(intervals: Doubles, random: Generator) -> Signal:
    """A heart that had less time to fill gives a smaller, later pulse into a leaking artery."""
    usual = np.median(intervals)
    filled = 1 - np.exp(
        -(intervals - random.uniform(0.25, 0.62) * usual).clip(0.01) / (0.3 * usual)
    )
    sizes = filled ** random.uniform(0.3, 1.8) * random.normal(1, 0.04, _BEATS)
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
