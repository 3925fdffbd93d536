"""What can be measured of each beat. All of it comes from the signal, and none from a class."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.explain.clusters import Clusters, beat_shapes, find_clusters, unit
from edge.explain.gmeans import means
from edge.explain.waves import QRS_OFF, QRS_ON, T_PEAK, Delineator, drop_stray_p_waves
from edge.explain.windows import BEFORE, WIDTH, Places, Windows, cut_windows
from edge.samples import SAMPLE_RATE, Signal

MS = 1000 / SAMPLE_RATE  # of one sample
ST_AFTER = 60 / MS  # samples from the end of the QRS complex to where ST is read

_AT_ONCE = 1000  # beats
_AROUND = 30  # intervals on each side, which give the usual one
_REPEATS_WITHIN = 4  # intervals, as bigeminy to quadrigeminy do
_P_ZONE = slice(BEFORE - 32, BEFORE - 9)
_WIDE = 120 / MS
_MOST_PARENTS = 6


@dataclass(frozen=True)
class Measures:
    """By beat; NaN where it cannot be measured. Places are samples from the beat's mark."""

    at: Places
    points: Signal
    no_p: Signal
    before: Signal  # samples since the last beat, finer than one
    after: Signal
    usual: Signal  # the interval of the beats around it
    unrest: Signal  # how far those intervals fail to repeat, as a share of the usual
    main_at: Signal  # of the largest deflection
    main_mv: Signal
    t_mv: Signal
    st_mv: Signal
    spike: Signal  # the sharpest kink at the onset, over the largest deflection
    noise: Signal  # outside the complex, likewise
    likeness: Signal  # correlation with the usual beat
    p_likeness: Signal
    share: Signal  # of the record's beats that are in its cluster
    fusion: Signal  # how much of a wide shape it is, mixed with another; 0 if it is no mixture
    clusters: Clusters


def measure(
    ecg: Signal, at: Places, follows_on: NDArray[np.bool_], delineator: Delineator
) -> Measures:
    """`follows_on` is false for a beat that has a gap before it."""
    gaps = np.diff(at, prepend=-10 * WIDTH, append=at[-1] + 10 * WIDTH)
    parts: list[dict[str, NDArray[Any]]] = []
    for start in range(0, len(at), _AT_ONCE):
        some = slice(start, start + _AT_ONCE)
        windows = cut_windows(ecg, at[some])
        points, no_p = delineator.find(windows, gaps[:-1][some], gaps[1:][some])
        found: dict[str, NDArray[Any]] = _of_waves(windows, points)
        found |= {"points": points, "no_p": no_p}
        parts.append(found | {"spike": _kink(ecg, at[some], points) / np.abs(found["main_mv"])})
    own = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
    drop_stray_p_waves(own["points"])
    shapes, p_zones, offsets = own.pop("shapes"), own.pop("p_zones"), own.pop("offsets")
    before = np.where(
        follows_on, np.diff(at + offsets.astype(float), prepend=np.nan), np.nan
    ).astype(np.float32)
    timing, clusters = _timing(before), find_clusters(shapes)
    widths = own["points"][:, QRS_OFF] - own["points"][:, QRS_ON]
    usual = usual_cluster(clusters, timing["before"] / timing["usual"])
    is_usual, centres = clusters.labels == usual, means(shapes, clusters.labels)
    return Measures(
        at=at,
        **own,
        **timing,
        likeness=unit(shapes) @ unit(centres[usual]),
        p_likeness=unit(p_zones) @ unit(np.median(p_zones[is_usual], axis=0)),
        share=(np.bincount(clusters.labels) / len(at)).astype(np.float32)[clusters.labels],
        fusion=_fusion(shapes, centres, clusters, widths),
        clusters=clusters,
    )


def usual_cluster(clusters: Clusters, earliness: Signal) -> int:
    """The one with most beats that are not early, since in bigeminy half of all are ectopic."""
    return int(np.bincount(clusters.labels, ~(earliness < 0.9)).argmax())


def value_at(windows: Signal, places: Signal) -> Signal:
    """Between samples, at a place for each row; NaN for NaN."""
    index = np.clip(np.nan_to_num(places) + BEFORE, 0, WIDTH - 1.001)
    rows, whole = np.arange(len(windows)), index.astype(int)
    low, high = windows[rows, whole], windows[rows, whole + 1]
    return np.asarray(low + (high - low) * (index - whole) + 0 * places, np.float32)


def level_before(windows: Signal, onsets: Signal) -> Signal:
    """Of the PQ segment, from which heights count."""
    return np.asarray((value_at(windows, onsets - 1) + value_at(windows, onsets - 2)) / 2)


def _of_waves(windows: Windows, points: Signal) -> dict[str, Signal]:
    ecg, places = windows.ecg, np.arange(WIDTH) - BEFORE
    level = level_before(ecg, points[:, QRS_ON])
    inside = (places >= points[:, [QRS_ON]]) & (places <= points[:, [QRS_OFF]])
    main_at = np.where(inside, np.abs(ecg - level[:, np.newaxis]), -1).argmax(axis=1) - BEFORE
    main_at = np.where(inside.any(axis=1), main_at, np.nan).astype(np.float32)
    size = np.maximum(np.ptp(ecg[:, BEFORE - 12 : BEFORE + 13], axis=1), 1e-12)
    left, middle, right = ecg[:, BEFORE - 1 : BEFORE + 2].T
    bend = left - 2 * middle + right
    crest = np.divide(left - right, 2 * bend, out=np.zeros_like(bend), where=bend != 0)
    zones = ecg[:, _P_ZONE] - np.linspace(
        ecg[:, _P_ZONE.start], ecg[:, _P_ZONE.stop - 1], _P_ZONE.stop - _P_ZONE.start, axis=1
    )
    return {
        "main_at": main_at,
        "main_mv": np.where(size > 1e-12, value_at(ecg, main_at) - level, np.nan),
        "t_mv": value_at(ecg, points[:, T_PEAK]) - level,
        "st_mv": value_at(ecg, points[:, QRS_OFF] + ST_AFTER) - level,
        "noise": np.median(np.abs(np.diff(ecg, 2, axis=1)), axis=1) / size,
        "shapes": beat_shapes(ecg),
        "p_zones": (zones - zones.mean(axis=1, keepdims=True)).astype(np.float32),
        "offsets": np.where(np.abs(crest) < 1, crest, 0),
    }


def _kink(ecg: Signal, at: Places, points: Signal) -> Signal:
    """In the unfiltered ECG, which keeps the most of a pacing spike."""
    onsets = at + np.rint(np.nan_to_num(points[:, QRS_ON])).astype(np.int64)
    near = ecg.take(onsets[:, np.newaxis] + np.arange(-3, 5), mode="clip")
    return np.asarray(np.abs(np.diff(near, 2, axis=1)).max(axis=1))


def _timing(before: Signal) -> dict[str, Signal]:
    """An early beat and its pause make up two usual intervals, so the usual is taken from pairs."""
    after = np.append(before[1:], np.float32(np.nan))
    padded = np.pad(before, (_REPEATS_WITHIN, 0), constant_values=np.nan)
    repeats = np.fmin.reduce(
        [np.abs(before - padded[back : back + len(before)]) for back in range(_REPEATS_WITHIN)]
    )
    usual = _running_median((before + after) / 2)
    return {
        "before": before,
        "after": after,
        "usual": usual,
        "unrest": _running_median(repeats) / usual,
    }


def _running_median(values: Signal) -> Signal:
    around = np.lib.stride_tricks.sliding_window_view(
        np.pad(values, _AROUND, constant_values=np.nan), 2 * _AROUND + 1
    )
    with warnings.catch_warnings(action="ignore"):  # of stretches without an interval
        parts = [np.nanmedian(around[n : n + 5000], axis=1) for n in range(0, len(values), 5000)]
    return np.concatenate(parts)


def _fusion(shapes: Signal, centres: Signal, clusters: Clusters, widths: Signal) -> Signal:
    """The two parents are the most unlike pair of common shapes, of which one is wide."""
    common = [c for c in range(min(len(centres), _MOST_PARENTS)) if c != clusters.mixed]
    with warnings.catch_warnings(action="ignore"):
        width = [np.nanmedian(widths[clusters.labels == label]) for label in common]
    alike = unit(centres[common]) @ unit(centres[common]).T
    pairs = [
        (wide, other)
        for wide in common
        for other in common
        if width[wide] >= _WIDE and width[wide] > width[other]
    ]
    pairs = [pair for pair in pairs if alike[pair] < 0.9]
    if not pairs:
        return np.full(len(shapes), np.nan, np.float32)
    counts = np.bincount(clusters.labels)
    parents = centres[
        list(max(pairs, key=lambda p: (1 - alike[p]) * np.sqrt(min(counts[list(p)]))))
    ]
    weights = shapes @ np.linalg.pinv(parents)
    misfit = np.linalg.norm(shapes - weights @ parents, axis=1) / np.maximum(
        np.linalg.norm(shapes, axis=1), 1e-30
    )
    is_mixture = (weights > 0).all(axis=1) & (misfit < 0.5)
    return np.where(is_mixture, weights[:, 0] / np.maximum(weights.sum(axis=1), 1e-30), 0).astype(
        np.float32
    )
