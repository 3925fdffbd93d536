"""The onset, peak and end of each beat's P wave, QRS complex and T wave."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from edge.dsp.tensor import softmax
from edge.explain.windows import AFTER, BEFORE, WIDTH, Places, Windows, network_inputs
from edge.inference import DEFAULT_BACKEND, Source, load_model
from edge.inference.manifest import Contract, Input, Output, Window
from edge.samples import SAMPLE_RATE, Signal

POINTS = ("p_on", "p_peak", "p_off", "qrs_on", "qrs_peak", "qrs_off", "t_on", "t_peak", "t_off")
P_ON, P_PEAK, P_OFF, QRS_ON, QRS_PEAK, QRS_OFF, T_ON, T_PEAK, T_OFF = range(len(POINTS))
ABSENT = 0  # the place in the window that stands for "there is no such wave"

CONTRACT = Contract(
    task="waves",
    rate_hz=SAMPLE_RATE,
    window=Window("beat", BEFORE, AFTER),
    inputs=(Input("window", (3, WIDTH), "ecg", ("low-pass-40", "beat-among-neighbours")),),
    output=Output((len(POINTS), WIDTH), "logits"),
    classes=(),
)

# A point is given if the network puts at least _SURE of its belief within so many samples of it.
_REACH = np.array([4, 3, 4, 3, 6, 4, 7, 4, 6])[:, np.newaxis]
_SURE = 0.6
_NEIGHBOURS = 6  # beats on each side
_SAME_PR = 1.0  # samples
_STEADY_SHARE, _STEADY_BEATS = 0.25, 3
_WAVES = (slice(P_ON, P_OFF + 1), slice(QRS_ON, QRS_OFF + 1), slice(T_ON, T_OFF + 1))


class Waves(NamedTuple):
    points: Signal  # by beat and point: samples from the beat's mark; NaN if not found
    no_p: Signal  # by beat: the belief that there is no P wave, 0 to 1; NaN if it cannot be seen


class Delineator:
    def __init__(self, backend: Source = DEFAULT_BACKEND, directory: Path | None = None) -> None:
        self._model = load_model("waves", backend, directory=directory, expect=CONTRACT)

    def find(self, windows: Windows, before: Places, after: Places) -> Waves:
        logits = self._model.run({"window": network_inputs(windows.ecg, before, after)})
        beliefs = softmax(logits, axis=2)
        no_p = beliefs[:, P_PEAK, ABSENT].copy()
        beliefs[:, :, ABSENT] = 0
        places = np.arange(WIDTH, dtype=np.float32)
        near = beliefs * (np.abs(places - beliefs.argmax(axis=2)[..., np.newaxis]) <= _REACH)
        share = near.sum(axis=2)
        points = np.where(share >= _SURE, near @ places / np.maximum(share, _SURE) - BEFORE, np.nan)
        _drop_what_gaps_hide(points, no_p, windows)
        _drop_what_is_out_of_order(points)
        return Waves(points.astype(np.float32), no_p)


def drop_stray_p_waves(points: Signal) -> None:
    """In place. One wave of AF can look like a P wave, but its distance does not recur."""
    lead = points[:, QRS_ON] - points[:, P_PEAK]
    alike = (np.abs(_around(lead, np.nan) - lead[:, np.newaxis]) <= _SAME_PR).sum(axis=1) - 1
    others = _around(np.ones_like(lead), 0).sum(axis=1) - 1
    is_steady = (alike >= _STEADY_SHARE * others).astype(np.float32)
    points[_around(is_steady, 0).sum(axis=1) < _STEADY_BEATS, _WAVES[0]] = np.nan


def _around(values: Signal, beyond: float) -> Signal:
    padded = np.pad(values, _NEIGHBOURS, constant_values=beyond)
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1)


def _drop_what_gaps_hide(points: Signal, no_p: Signal, windows: Windows) -> None:
    seen_before = np.cumprod(windows.known[:, BEFORE::-1], axis=1).sum(axis=1, keepdims=True)
    seen_after = np.cumprod(windows.known[:, BEFORE:], axis=1).sum(axis=1, keepdims=True)
    points[(points < 3 - seen_before) & (seen_before <= BEFORE)] = np.nan
    points[(points > seen_after - 3) & (seen_after < AFTER)] = np.nan
    no_p[seen_before[:, 0] < 0.3 * SAMPLE_RATE] = np.nan


def _drop_what_is_out_of_order(points: Signal) -> None:
    for wave in _WAVES:
        onset, peak, end = points[:, wave].T
        points[(onset >= peak) | (peak >= end) | (onset >= end), wave] = np.nan
    points[np.isnan(points[:, P_PEAK]) | (points[:, P_PEAK] >= points[:, QRS_ON]), _WAVES[0]] = (
        np.nan
    )
    points[points[:, T_PEAK] <= points[:, QRS_OFF], _WAVES[2]] = np.nan
    points[:, P_OFF] = np.where(
        points[:, P_OFF] > points[:, QRS_ON], points[:, QRS_ON], points[:, P_OFF]
    )
    points[:, T_ON] = np.where(
        points[:, T_ON] < points[:, QRS_OFF], points[:, QRS_OFF], points[:, T_ON]
    )
