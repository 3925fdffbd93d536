"""native/rhythm.c, in NumPy."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from edge.analysis.beats.tracker import Beat
from edge.dsp.rhythm_inputs import Evidence
from edge.samples import SAMPLE_RATE, Signal
from tests.twins.rhythm_timing import Values, describe_intervals, quantiles
from tests.twins.rhythm_waves import describe_shapes, measure_shapes

_SURE = 0.8  # the peak network's confidence
_RIVAL = 0.4
_CLASS_GROUPS = ("V", "A", "F", "LR", "/fQ")


def gather_evidence(ecg: Signal, start: int, beats: Sequence[Beat]) -> Evidence:
    """`ecg` is filtered, and begins at sample `start`."""
    rows = [
        (
            p.at + p.shape.offset - start,
            p.interval_s,
            p.confidence,
            p.rival,
            p.likeness,
            p.prominence,
        )
        for p in (beat.peak for beat in beats)
    ]
    centres, whole, confidence, rival, likeness, prominence = np.array(rows).T
    sure = confidence >= min(_SURE, *quantiles(confidence, (0.6,)))
    intervals_s = np.where(whole[1:] > 0, np.diff(centres).clip(min=1) / SAMPLE_RATE, np.nan)
    sound = sure[1:] & sure[:-1] & (rival[1:] < _RIVAL)
    sound_s = np.where(sound, intervals_s, np.nan)
    duration_s = len(ecg) / SAMPLE_RATE
    shapes = measure_shapes(ecg, centres, sure)
    measures = [
        np.log(duration_s),
        np.nansum(sound_s) / duration_s,
        np.log(np.diff(centres, prepend=0, append=len(ecg)).max() / SAMPLE_RATE),
        *np.log(1.02 - np.array(quantiles(confidence, (0, 0.1, 0.3, 0.5)))),
        *quantiles(rival, (0.9, 1)),
        *np.log(1.002 - np.array(quantiles(likeness, (0.1, 0.3, 0.5)))),
        *np.log1p(quantiles(prominence, (0.1, 0.5))),
        *describe_intervals(intervals_s),
        *describe_intervals(sound_s),
        *_describe_classes(beats, sure & (likeness > 0.9), sure),
        *describe_shapes(shapes, sure, _earliness(intervals_s)),
    ]
    waves = [
        np.arcsinh(12 * shapes.usual),
        np.arcsinh(30 * np.gradient(shapes.usual)),
        np.log(shapes.scatter + 0.002) + 4,
    ]
    return Evidence(np.array(waves, np.float32), np.array(measures, np.float32))


def _describe_classes(
    beats: Sequence[Beat], clean: NDArray[np.bool_], sure: NDArray[np.bool_]
) -> list[float]:
    measures = []
    for group in _CLASS_GROUPS:
        members = np.array([beat.code in group for beat in beats])
        counts = [np.log1p((members & chosen).sum()) for chosen in (sure, clean)]
        measures += [np.sqrt(members.mean()), *counts]
    return measures


def _earliness(intervals_s: Values) -> Values:
    """For each beat, the log of the interval after it over the one before."""
    return np.pad(np.nan_to_num(np.diff(np.log(intervals_s))), 1)
