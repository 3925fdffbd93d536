"""A heart rate from the latest peaks, if they can be trusted to be a heart."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from edge.analysis.beats.tracker import Peak
from edge.analysis.latest_run import FEWEST, latest_run
from edge.samples import SAMPLE_RATE

_LONGEST_WINDOW = 22 * SAMPLE_RATE
_FEWEST_INTERVALS = 4
_FRESH_S = 3.5  # a rate whose last interval ended longer ago is stale
_STEADY = 0.12  # share by which a regular interval may differ from the median

# The network's confidence, of one peak and as the mean of a window.
_SURE = 0.7
_RIVAL = 0.4
_HEART = 0.85
_HEART_IF_REGULAR = 0.7
_HEART_IF_REPEATING = 0.45

# Likeness, of one peak and as the median of a window.
_REPEATS = 0.9
_ALIKE = 0.6

_BLUNT = 0.4  # RMS step between samples, over the RMS of the wave
_FLAT_T = 0.3  # height of the T wave, over the same
_TALLEST_P_WAVE = 0.065  # mV RMS in the QRS band; a P wave of 0.3 mV


def heart_rate(peaks: Sequence[Peak], since: int, now: int) -> float | None:
    """Beats a minute, from peaks between these samples; None if noise could have made them."""
    window = latest_run(peaks, since, now, _LONGEST_WINDOW)
    if len(window) < FEWEST:
        return None
    confidence = sum([peak.confidence for peak in window]) / len(window)
    likeness = median([peak.likeness for peak in window])
    if confidence < _HEART_IF_REPEATING or likeness < _ALIKE:
        return None
    if sum(map(_may_be_p_wave, window)) > len(window) / 2:
        return None
    pairs = [(a, b) for a, b in pairwise(window) if b.interval_s > 0 and b.rival < _RIVAL]
    unsure = {p.at for p in window if not (p.confidence > _SURE or p.likeness > _REPEATS)}
    sound = [b for a, b in pairs if a.at not in unsure and b.at not in unsure]
    if confidence >= _HEART and len(sound) >= 0.6 * (len(window) - 1):
        return _rate(sound, now)
    if pairs and confidence >= (_HEART_IF_REPEATING if likeness > _REPEATS else _HEART_IF_REGULAR):
        steady = _steady([later for _, later in pairs])
        if len(steady) >= max(6, 0.7 * (len(window) - 1)):
            return _rate(steady, now)
    return None


def is_uneven_with_gaps(peaks: Sequence[Peak], since: int, now: int) -> bool:
    """What gaps leave of an uneven rhythm is a biased sample, and its pulse skips early beats."""
    window = latest_run(peaks, since, now, _LONGEST_WINDOW)
    if not [peak for peak in window[1:] if not peak.interval_s > 0]:
        return False
    spans = [(b.at - a.at, b.interval_s > 0) for a, b in pairwise(window)]
    usual = median(span for span, _ in spans)
    return any(
        abs(span - usual * (1 if whole else max(round(span / usual), 1))) > 0.2 * usual
        for span, whole in spans
    )


def _may_be_p_wave(peak: Peak) -> bool:
    """When the ventricles stand still, P waves go on at a normal rate. A QRS complex that is as
    blunt as they are has a T wave, or else is larger."""
    shape = peak.shape
    return (
        shape.steepness < _BLUNT
        and abs(shape.t_wave) < _FLAT_T * shape.size
        and peak.height < _TALLEST_P_WAVE
    )


def _steady(peaks: Sequence[Peak]) -> list[Peak]:
    usual = median([peak.interval_s for peak in peaks])
    return [peak for peak in peaks if abs(peak.interval_s - usual) < _STEADY * usual]


def _rate(peaks: Sequence[Peak], now: int) -> float | None:
    if len(peaks) < _FEWEST_INTERVALS or now - peaks[-1].at > _FRESH_S * SAMPLE_RATE:
        return None
    return 60 * len(peaks) / sum([peak.interval_s for peak in peaks])
