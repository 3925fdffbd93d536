"""The averaged beat with its intervals, and heart rate variability."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.explain.measures import MS, ST_AFTER, Measures, level_before, usual_cluster, value_at
from edge.explain.signs import rounded
from edge.explain.waves import P_OFF, P_ON, POINTS, QRS_OFF, QRS_ON, T_OFF, Delineator
from edge.explain.windows import BEFORE, WIDTH, Windows, cut_windows
from edge.samples import SAMPLE_RATE, Signal

_FEWEST_BEATS, _MOST_BEATS = 3, 200
_FEWEST_INTERVALS = 20


def averaged_beat(
    ecg: Signal, m: Measures, delineator: Delineator, *, calibrated: bool, in_af: bool
) -> dict[str, Any] | None:
    """Of beats of the usual shape, at the usual rate and in the least noise."""
    chosen = _typical(m)
    if len(chosen) < _FEWEST_BEATS:
        return None
    windows = cut_windows(ecg, m.at[chosen])
    level = np.median(windows.ecg[:, BEFORE - 20 : BEFORE - 8], axis=1, keepdims=True)
    wave = (windows.ecg - level).mean(axis=0, keepdims=True)
    interval = float(np.median(m.before[chosen]))
    apart = np.array([round(interval)])
    (points,), _ = delineator.find(Windows(wave, np.ones((1, WIDTH), bool)), apart, apart)
    if in_af:
        points[P_ON : P_OFF + 1] = np.nan
    zero = level_before(wave, points[[QRS_ON]])[0]
    st_mv = value_at(wave, points[[QRS_OFF]] + ST_AFTER)[0] - zero
    qt, rr_s = MS * (points[T_OFF] - points[QRS_ON]), interval / SAMPLE_RATE
    return {
        "beats": len(chosen),
        "start_s": -BEFORE / SAMPLE_RATE,
        "ecg_mv": [round(each, 4) for each in (wave[0] - np.nan_to_num(zero)).tolist()],
        "waves": {
            name: rounded(at / SAMPLE_RATE, 3) for name, at in zip(POINTS, points, strict=True)
        },
        "rr_ms": rounded(MS * interval),
        "pr_ms": rounded(MS * (points[QRS_ON] - points[P_ON])),
        "qrs_ms": rounded(MS * (points[QRS_OFF] - points[QRS_ON])),
        "qt_ms": rounded(qt),
        "qtc_ms": rounded(qt / rr_s ** (1 / 2)),
        "qtc_fridericia_ms": rounded(qt / rr_s ** (1 / 3)),
        "st_mv": rounded(st_mv, 2) if calibrated else None,
    }


def normal_intervals(m: Measures, is_normal: NDArray[np.bool_]) -> Signal:
    """In ms, by beat; NaN unless it and the one before are normal, with no beat missed between."""
    is_plain = is_normal & np.roll(is_normal, 1) & (np.abs(np.log(m.before / m.usual)) < 0.4)
    return np.where(is_plain, MS * m.before, np.nan).astype(np.float32)


def variability(intervals: Signal) -> dict[str, Any] | None:
    steps = np.diff(intervals)
    known, steps = intervals[np.isfinite(intervals)], steps[np.isfinite(steps)]
    if len(steps) < _FEWEST_INTERVALS:
        return None
    return {
        "intervals": len(known),
        "mean_nn_ms": rounded(known.mean()),
        "sdnn_ms": rounded(known.std(ddof=1), 1),
        "rmssd_ms": rounded(np.sqrt(np.square(steps).mean()), 1),
        "pnn50_percent": rounded(100 * np.mean(np.abs(steps) > 50), 1),
    }


def _typical(m: Measures) -> NDArray[np.intp]:
    usual = usual_cluster(m.clusters, m.before / m.usual)
    alike = np.flatnonzero(
        (m.clusters.labels == usual) & (m.likeness > 0.9) & np.isfinite(m.before + m.after)
    )
    if len(alike) < _FEWEST_BEATS:
        return alike
    # QT changes with the rate, and a next beat that comes early would blur the T wave.
    middle = np.median(m.before[alike])
    misfit = (
        np.abs(m.before[alike] / middle - 1)
        + (1 - m.after[alike] / middle).clip(0)
        + 5 * m.noise[alike]
    )
    return np.sort(
        alike[np.argsort(misfit)[: min(_MOST_BEATS, max(_FEWEST_BEATS, 2 * len(alike) // 3))]]
    )
