"""native/rhythm_timing.c, in NumPy."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]

_LEAST_CHANGE = 0.004  # log ratio of intervals; what sampling at 125 Hz leaves unresolved
_FEWEST = 3  # intervals
_MOST_COMPARED = 96  # intervals, each with every other


def quantiles(values: Values, shares: tuple[float, ...]) -> list[float]:
    """The nearest ranks, or zeros if there are no values. Far faster than NumPy's own."""
    if not len(values):
        return [0.0] * len(shares)
    ordered = np.sort(values).tolist()
    return [ordered[round(share * (len(ordered) - 1))] for share in shares]


def describe_intervals(intervals_s: Values) -> list[float]:
    """NaN stands for an interval that is not to be used; no change is measured across one."""
    logs = np.log(intervals_s)
    known = logs[np.isfinite(logs)]
    if len(known) < _FEWEST:
        logs = known = np.zeros(_FEWEST)
    (usual,) = quantiles(known, (0.5,))
    rate = 60 / float(np.exp(known).mean())
    steps = _changes(logs, 1)
    return [
        usual,
        *(float(np.tanh((rate - limit) / (0.08 * limit))) for limit in (48, 58, 100)),
        float(np.log(len(known))),
        *np.arcsinh(np.array(quantiles(known - usual, (0, 0.1, 0.25, 0.75, 0.9, 1))) * 10),
        *_sizes(steps, (0.25, 0.5, 0.75, 0.9, 1)),
        *_sizes(_changes(logs, 2), (0.5,)),  # small in bigeminy
        *_sizes(_changes(logs, 3), (0.5,)),  # small in trigeminy
        *(float((steps > size).sum()) / max(len(steps), 1) for size in (0.03, 0.07, 0.15)),
        *_predictability(logs - usual),
        *_premature_beats(logs),
    ]


def _changes(logs: Values, lag: int) -> Values:
    changes = np.abs(logs[lag:] - logs[:-lag])
    return changes[np.isfinite(changes)]


def _sizes(changes: Values, shares: tuple[float, ...]) -> list[float]:
    return [float(np.log(size + _LEAST_CHANGE)) for size in quantiles(changes, shares)]


def _predictability(logs: Values) -> list[float]:
    """Ectopic beats and sinus arrhythmia make patterns that recur. AF makes none."""
    logs = logs[-_MOST_COMPARED:]
    pairs = np.column_stack([logs[:-1], logs[1:]])
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if len(pairs) < _FEWEST:
        return [0.0] * 5
    first, second = (np.abs(column[:, np.newaxis] - column) for column in pairs.T)
    apart = np.maximum(first, second) + 9 * np.eye(len(pairs))
    alike, still_alike = ((first < 0.04).sum() - len(pairs)), (apart < 0.04).sum()
    centred = pairs - pairs.mean(axis=0)
    turns = np.diff(logs)
    turns = turns[1:] * turns[:-1]
    return [
        *_sizes(apart.min(axis=1) * np.sqrt(len(pairs) / 30), (0.5, 0.8)),
        float(np.log((still_alike + 1) / (alike + 4))),  # minus the sample entropy
        float(2 * centred.prod(axis=1).sum() / (np.square(centred).sum() + 1e-6)),
        float((turns < 0).sum() / max(np.isfinite(turns).sum(), 1)),
    ]


def _premature_beats(logs: Values) -> list[float]:
    """A premature beat comes early beside both neighbours; a slowing heart does not."""
    dips = np.minimum(logs[:-2], logs[2:]) - logs[1:-1]
    known = np.isfinite(dips)
    rebounds = (logs[2:] - logs[1:-1])[known]
    dips = dips[known]
    if len(dips) < 2:
        return [0.0] * 5
    (ordinary,) = quantiles(np.abs(rebounds), (0.6,))
    second, deepest = np.argsort(dips)[-2:]
    return [
        *np.arcsinh(10 * dips[[deepest, second]]),
        float(np.arcsinh(10 * rebounds[deepest])),
        float(np.arcsinh(dips[deepest] / (ordinary + 0.01))),
        float(np.log1p((dips > 0.12).sum())),
    ]
