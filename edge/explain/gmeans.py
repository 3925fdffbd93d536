"""G-means (Hamerly and Elkan 2003): split each cluster until it looks Gaussian."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from edge.samples import Signal

Labels = NDArray[np.intp]

CRITICAL = 1.8692  # of the Anderson-Darling statistic, at a significance of 0.0001
FEWEST_TO_SPLIT = 8

_ROUNDS = 6
_DEVIATES = np.linspace(-8, 8, 1601)
_LOG_BELOW = np.log([math.erfc(-each / math.sqrt(2)) / 2 for each in _DEVIATES])


def g_means(points: Signal, most: int, tight: float = 0.0) -> Signal:
    """The centres. A cluster whose mean squared radius is under `tight` is never split."""
    centres = points.mean(axis=0, keepdims=True)
    while True:
        centres, labels = k_means(points, centres)
        members = [points[labels == label] for label in range(len(centres))]
        spreads = [float(each.var(axis=0).sum()) for each in members]
        grown = list(centres)
        for label in np.argsort(spreads)[::-1]:
            if (
                len(grown) < most
                and spreads[label] > tight
                and (halves := _split(members[label])) is not None
            ):
                grown[label] = halves[0]
                grown.append(halves[1])
        if len(grown) == len(centres) or len(grown) >= most:
            return k_means(points, np.array(grown))[0]
        centres, most = np.array(grown), most - (len(grown) < len(centres) + 2)


def k_means(points: Signal, centres: Signal) -> tuple[Signal, Labels]:
    """Centres that end up with no point are dropped."""
    for _ in range(_ROUNDS):
        _, labels = np.unique(nearest(points, centres), return_inverse=True)
        before, centres = centres, means(points, labels)
        if np.array_equal(before, centres):
            break
    return centres, labels


def nearest(points: Signal, centres: Signal) -> Labels:
    return np.asarray((points @ centres.T - np.square(centres).sum(axis=1) / 2).argmax(axis=1))


def means(points: Signal, labels: Labels) -> Signal:
    """Every label from 0 up must occur."""
    sums = np.stack([np.bincount(labels, column) for column in points.T], axis=1)
    return np.asarray(sums / np.bincount(labels)[:, np.newaxis], np.float32)


def anderson_darling(values: Signal) -> float:
    """Against a normal distribution of their own mean and variance."""
    count, deviates = len(values), np.sort((values - values.mean()) / values.std())
    below, above = (np.interp(each, _DEVIATES, _LOG_BELOW) for each in (deviates, -deviates[::-1]))
    statistic = -count - (2 * np.arange(count) + 1) @ (below + above) / count
    return float(statistic * (1 + 4 / count - 25 / count**2))


def _split(members: Signal) -> Signal | None:
    if len(members) < FEWEST_TO_SPLIT:
        return None
    variances, axes = np.linalg.eigh(np.cov(members.T))
    step = axes[:, -1] * math.sqrt(2 * max(variances[-1], 0) / math.pi)
    halves, _ = k_means(
        members, (members.mean(axis=0) + np.array([step, -step])).astype(np.float32)
    )
    if len(halves) < 2 or anderson_darling(members @ (halves[0] - halves[1])) <= CRITICAL:
        return None
    return halves
