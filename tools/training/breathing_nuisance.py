"""What moves the beats of a patient who is up and about, and is not breathing."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from edge.analysis.breathing.carriers import KEPT_S
from edge.dsp.breathing import SLOW_RATE, Track
from edge.dsp.series import swings
from edge.samples import Signal

Random = np.random.Generator


def disturbed(track: Track | None, random: Random) -> Track | None:
    if track is not None and random.random() < 0.35:
        track = _with_movements(track, random)
    if track is not None and random.random() < 0.2:
        track = _with_wavering_pace(track, random)
    return track


def _with_movements(track: Track, random: Random) -> Track:
    """A shift of posture or a sigh moves every measure at once, and looks like one slow breath."""
    measures, baseline = track.measures.copy(), track.baseline.copy()
    spread = swings(track.ages_s, measures).std(axis=0)
    baseline_ages_s = (np.arange(len(baseline))[::-1] / SLOW_RATE).astype(np.float32)
    direction = random.normal(size=len(spread) + 1)
    strength = np.exp(random.uniform(-0.5, 1.5))
    for _ in range(random.integers(1, 7)):
        shape = _movement(random)
        gains = strength * (random.normal() * direction + random.normal(0, 0.5, len(direction)))
        measures += np.outer(shape(track.ages_s), gains[1:] * spread)
        baseline += shape(baseline_ages_s) * gains[0] * track.baseline.std()
    measures[:, 0] = np.maximum(measures[:, 0], 0.3 * track.measures[:, 0])
    return track._replace(measures=measures, baseline=baseline)


def _movement(random: Random) -> Callable[[Signal], NDArray[np.floating]]:
    age_s, width_s = random.uniform(0, KEPT_S), random.uniform(1, 5)
    if random.random() < 0.4:
        return lambda ages_s: np.tanh((ages_s - age_s) / width_s)
    return lambda ages_s: 1.5 * np.exp(-np.minimum(np.square((ages_s - age_s) / width_s), 30))


def _with_wavering_pace(track: Track, random: Random) -> Track:
    """Blood-pressure waves, or a recorder's uneven clock, swing the intervals and little else."""
    rate = random.uniform(4, 11) if random.random() < 0.8 else random.uniform(11, 30)
    wave = np.sin(2 * np.pi * (rate / 60 * track.ages_s + random.random()))
    gains = random.normal(0, 0.25, (len(track.measures[0]),))
    gains[-1] = random.uniform(1, 4)
    spread = swings(track.ages_s, track.measures).std(axis=0)
    return track._replace(measures=track.measures + np.outer(wave, gains * spread).astype("f4"))
