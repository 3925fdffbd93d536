"""A heart rate from the latest peaks, if they can be trusted to be a heart."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median

from edge.analysis.beats import Peak
from edge.samples import SAMPLE_RATE

_WINDOW_S = 8
_LONGEST_WINDOW_S = 20  # to reach _FEWEST_PEAKS at the slowest rates
_FEWEST_PEAKS = 7
_FRESH_S = 3.5  # a rate whose last interval ended longer ago is stale
_REPEATS = 0.75  # likeness from which a peak counts as a beat seen before

# Clarity is prominence / (1 - likeness). Electrode motion alone reaches 250, but is not regular.
_CLEAR = 400
_CLEAR_IF_REGULAR = 50


def heart_rate(peaks: Sequence[Peak], since: int, now: int) -> float | None:
    """Beats a minute, from peaks between these samples; None if noise could have made them."""
    window = [
        peak for peak in peaks if peak.at >= max(since, now - _LONGEST_WINDOW_S * SAMPLE_RATE)
    ]
    recent = sum(peak.at >= now - _WINDOW_S * SAMPLE_RATE for peak in window)
    window = window[-max(recent, _FEWEST_PEAKS) :]
    if len(window) < _FEWEST_PEAKS:
        return None
    sound = [
        later
        for earlier, later in pairwise(window)
        if later.interval_s > 0 and min(earlier.likeness, later.likeness) > _REPEATS
    ]
    if len(sound) < max(4, 0.4 * len(window)) or now - sound[-1].at > _FRESH_S * SAMPLE_RATE:
        return None

    intervals = [peak.interval_s for peak in sound]
    usual = median(intervals)
    steady = [interval for interval in intervals if abs(interval - usual) < 0.12 * usual]
    regular = len(steady) >= max(6, 0.7 * (len(window) - 1))
    unlikeness = max(1 - median(peak.likeness for peak in window), 0.001)
    clarity = median(peak.prominence for peak in window) / unlikeness
    if clarity < (_CLEAR_IF_REGULAR if regular else _CLEAR):
        return None
    # In a regular rhythm the odd intervals are ectopic or detection errors; in AF they all count.
    return 60 / fmean(steady if regular else intervals)
