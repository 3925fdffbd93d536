"""The breathing model's input: for each candidate rate, what speaks for it and against it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from edge.analysis.breathing.carriers import ECG_MEASURES, PULSE_MEASURES, SLOW_RATE, Measure, Track
from edge.dsp.series import RATES, pool, spectra, swings
from edge.samples import Signal

WINDOW_S = 32
SHORTEST_S = 16  # of beats, before any estimate
_LONG_S, _SHORT_S = 60, 16
_FOR_EACH_CARRIER = 7  # channels besides its own measures
_SHARED = 8
_FIRST_PULSE_ROW = len(ECG_MEASURES) + _FOR_EACH_CARRIER
CHANNELS = _FIRST_PULSE_ROW + len(PULSE_MEASURES) + _FOR_EACH_CARRIER + _SHARED

_TINY = 1e-30
_LEAST_SLOPE = 2e-4  # a baseline that swings by 1% of the beat's size counts for half
_SLOWNESS = np.clip((14 - RATES) / 11, 0, 1)  # where drift and blood-pressure waves live
_SLOW_COUNT = WINDOW_S * SLOW_RATE
_SLOW_TONES = np.exp(-2j * np.pi / 60 / SLOW_RATE * np.outer(RATES, range(_SLOW_COUNT))).astype(
    np.complex64
)


def gather_evidence(ecg: Track | None, pulse: Track | None) -> Signal:
    """CHANNELS rows of values from 0 to 1, a column for each of RATES. One track is needed."""
    leading = ecg or pulse
    assert leading is not None
    ecg_rows = _carrier_rows(ecg, ECG_MEASURES)
    pulse_rows = _carrier_rows(pulse, PULSE_MEASURES)
    pooled = np.maximum(
        pool(ecg_rows[: len(ECG_MEASURES)]), pool(pulse_rows[: len(PULSE_MEASURES)])
    )
    baseline = np.maximum(ecg_rows[-1], pulse_rows[-1])
    # Beats sample the breathing, so a rate f and its mirror, heart rate - f, look alike to them.
    beats_a_minute = leading.heart_rate
    mirror = beats_a_minute - RATES
    shared = [
        *(_at(RATES * factor, pooled) for factor in (2, 3, 1 / 2, 1 / 3)),
        _at(mirror, baseline),
        np.minimum(RATES / beats_a_minute, 1),
        np.minimum(np.maximum(RATES * (8 / beats_a_minute) - 3.5, 0), 1),
        _SLOWNESS,
    ]
    return np.concatenate([ecg_rows, pulse_rows, shared], dtype=np.float32)


def shares_at(evidence: Signal, rate: float) -> tuple[Signal, Signal]:
    """The share of each ECG measure's power at this rate, and of each pulse measure's."""
    column = evidence[:, int(np.abs(RATES - rate).argmin())]
    return column[: len(ECG_MEASURES)], column[_FIRST_PULSE_ROW:][: len(PULSE_MEASURES)]


def may_be_mirror(evidence: Signal, rate: float, heart_rate: float) -> bool:
    """Whether a slow heart may show fast breathing as this rate, with no baseline to deny it."""
    mirror = heart_rate - rate
    if not (0.3 * heart_rate <= rate < mirror - 3 and mirror <= 50):
        return False
    baseline = np.maximum(evidence[_FIRST_PULSE_ROW - 1], evidence[-_SHARED - 1])
    at_rate, at_mirror = (baseline[np.abs(RATES - r) <= 2].max() for r in (rate, mirror))
    return bool(at_rate <= max(at_mirror, 0.05))


def _carrier_rows(track: Track | None, measures: Sequence[Measure]) -> Signal:
    width = len(measures)
    rows = np.zeros((width + _FOR_EACH_CARRIER, len(RATES)), np.float32)
    if track is None:
        return rows
    ages_s = track.ages_s
    # Beats after a gap differ from the rest, so ectopics that recur would pass for breaths.
    after_gap = np.isnan(track.measures[:, -1:])
    values = np.hstack([swings(ages_s, track.measures), after_gap], dtype=np.float32)
    least = np.append(track.least_swings(measures), np.float32(0))
    shares, power = spectra(ages_s, values, WINDOW_S, least)
    in_window = np.count_nonzero(ages_s <= WINDOW_S)
    depth = math.sqrt(power[0]) / (track.size + _TINY)
    rows[: width + 1] = shares
    rows[-6] = pool(spectra(ages_s, values, _LONG_S, least)[0][:width])
    rows[-5] = pool(spectra(ages_s, values, _SHORT_S, least)[0][:width])
    rows[-4] = min(math.sqrt(in_window / 80), 1)  # few beats make chance peaks tall
    rows[-3] = min(ages_s[0] / _LONG_S, 1)
    rows[-2] = min(max(math.log10(depth + 1e-6) / 2 + 1.25, 0), 1)  # 0.3% to 30%
    rows[-1] = _baseline_spectrum(track)
    return rows


def _baseline_spectrum(track: Track) -> Signal:
    """The baseline is sampled between the beats too, so it tells a rate from its mirror."""
    recent = track.baseline[-_SLOW_COUNT - 1 :]
    slopes = recent[1:] - recent[:-1]
    if len(slopes) < SLOW_RATE:
        return np.zeros_like(RATES)
    limit = 4 * np.sort(np.abs(slopes))[len(slopes) * 3 // 4]
    slopes -= (recent[-1] - recent[0]) / len(slopes)
    slopes = np.minimum(np.maximum(slopes, -limit), limit) * _taper(len(slopes))
    power = np.square(np.abs(_SLOW_TONES[:, : len(slopes)] @ slopes.astype(np.complex64))) / RATES
    power *= np.abs(RATES - track.heart_rate) > 4 + 0.06 * track.heart_rate
    least = (_LEAST_SLOPE * track.size * len(slopes)) ** 2
    return np.asarray(np.minimum(2.5 * power / (power.sum() + least + _TINY), 1))


@cache
def _taper(count: int) -> Signal:
    return np.hanning(count).astype(np.float32)


def _at(rates: Signal, spectrum: Signal) -> Signal:
    return np.asarray(np.interp(rates, RATES, spectrum, left=0, right=0), np.float32)
