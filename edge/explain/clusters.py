"""A record's beats, grouped so that one shape is one cluster. No class is looked at."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from edge.explain.gmeans import Labels, g_means, means, nearest
from edge.explain.windows import BEFORE
from edge.samples import Signal

SHAPE_BEFORE, SHAPE_AFTER = 14, 24  # samples around the middle of the QRS complex

_SPAN = 64  # samples that are shifted to bring that middle onto a sample
_REACH = 11
_COMPONENTS = 10
_SIZE_WEIGHT = 0.3  # of the logarithm of a beat's size, beside its shape of length 1
_MOST_CENTRES, _MOST_POINTS = 40, 4000
_SAME = 0.05  # squared distance: a correlation of 0.975 at equal size
_STRAY = 0.2
_RARE, _RARE_SHARE = 3, 0.001  # beats; fewer make no shape of their own


class Clusters(NamedTuple):
    """Numbered from 0, the largest first."""

    labels: Labels  # by beat
    representatives: Labels  # by cluster: the real beat that is nearest to its mean
    mixed: int | None  # the last one, if it only gathers the beats that resemble no others


def beat_shapes(windows: Signal) -> Signal:
    """Centred on the steep part of each complex, wherever the detector marked it."""
    spans = windows[:, BEFORE - _SPAN // 2 + 6 :][:, :_SPAN]
    mark = _SPAN // 2 - 6
    energy = np.square(np.gradient(spans, axis=1)[:, mark - _REACH : mark + _REACH + 1])
    shift = energy @ np.arange(-_REACH, _REACH + 1) / np.maximum(energy.sum(axis=1), 1e-30)
    ramp = np.linspace(spans[:, 0], spans[:, -1], _SPAN, axis=1)  # so that the ends join up
    turns = np.exp(2j * np.pi * np.fft.rfftfreq(_SPAN) * shift[:, np.newaxis])
    moved = np.fft.irfft(np.fft.rfft(spans - ramp) * turns) + ramp
    shapes = moved[:, mark - SHAPE_BEFORE : mark + SHAPE_AFTER]
    return np.asarray(shapes - shapes.mean(axis=1, keepdims=True), np.float32)


def unit(shapes: Signal) -> Signal:
    return np.asarray(shapes / np.maximum(np.linalg.norm(shapes, axis=-1, keepdims=True), 1e-30))


def find_clusters(shapes: Signal) -> Clusters:
    points = _points(shapes)
    labels = _split(points)
    # A few odd beats hardly move the test of a large cluster, so they get a search of their own.
    if (strays := _distances(points, labels) > _STRAY).any():
        labels[strays] = labels.max() + 1 + _split(points[strays])
    labels, is_mixed = _without_rare(points, _merged(points, labels))
    distances = _distances(points, labels)
    members = [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]
    representatives = np.array([each[distances[each].argmin()] for each in members])
    return Clusters(labels, representatives, len(members) - 1 if is_mixed else None)


def _points(shapes: Signal) -> Signal:
    units, sizes = unit(shapes), np.log(np.maximum(np.linalg.norm(shapes, axis=1), 1e-30))
    axes = np.linalg.eigh(units.T @ units)[1][:, -_COMPONENTS:]
    return np.column_stack([units @ axes, _SIZE_WEIGHT * (sizes - np.median(sizes))]).astype(
        np.float32
    )


def _split(points: Signal) -> Labels:
    centres = g_means(points[:: len(points) // _MOST_POINTS + 1], _MOST_CENTRES, tight=_SAME / 6)
    return _renumbered(nearest(points, centres))


def _distances(points: Signal, labels: Labels) -> Signal:
    return np.asarray(np.square(points - means(points, labels)[labels]).sum(axis=1))


def _merged(points: Signal, labels: Labels) -> Labels:
    """The nearest two join, again and again, until all are of different shapes."""
    labels = _renumbered(labels)
    centres, counts = means(points, labels), np.bincount(labels).astype(float)
    joined = np.arange(len(centres))
    while True:
        apart = np.square(centres[:, np.newaxis] - centres).sum(axis=2)
        apart[(counts == 0) | (counts[:, np.newaxis] == 0) | np.eye(len(counts), dtype=bool)] = (
            np.inf
        )
        kept, gone = np.unravel_index(apart.argmin(), apart.shape)
        if apart[kept, gone] > _SAME:
            return _renumbered(joined[labels])
        centres[kept] = np.average(centres[[kept, gone]], axis=0, weights=counts[[kept, gone]])
        counts[kept], counts[gone] = counts[kept] + counts[gone], 0
        joined[joined == gone] = kept


def _without_rare(points: Signal, labels: Labels) -> tuple[Labels, bool]:
    """A beat of a rare shape joins a common one that is near, or else the mixed cluster."""
    counts = np.bincount(labels)
    common = max(1, int((counts >= max(_RARE, _RARE_SHARE * len(points))).sum()))
    centres = means(points, labels)[:common]
    closest = nearest(points, centres)
    is_far = np.square(points - centres[closest]).sum(axis=1) > _STRAY
    odd = is_far & (labels >= common)
    settled = np.full(len(points), -1)
    settled[~odd] = _renumbered(closest[~odd])
    settled[odd] = settled.max() + 1
    return settled, bool(odd.any())


def _renumbered(labels: Labels) -> Labels:
    _, plain, counts = np.unique(labels, return_inverse=True, return_counts=True)
    return np.asarray(np.argsort(np.argsort(-counts, kind="stable"))[plain])
