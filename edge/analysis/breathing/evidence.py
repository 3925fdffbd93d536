"""The breathing model's input: for each candidate rate, what speaks for it and against it."""

from __future__ import annotations

import numpy as np

from edge.analysis.breathing.carriers import ECG_LEAST, ECG_MEASURES, PULSE_LEAST, PULSE_MEASURES
from edge.dsp.breathing import OWN_ROWS, SHARED_ROWS, MeasuredTrack, Track, weigh_rates
from edge.dsp.series import RATES
from edge.samples import Signal

SHORTEST_S = 16  # of beats, before any estimate
_FIRST_PULSE_ROW = len(ECG_MEASURES) + OWN_ROWS
_FIRST_RATE = int(RATES[0])
CHANNELS = _FIRST_PULSE_ROW + len(PULSE_MEASURES) + OWN_ROWS + SHARED_ROWS

Tracks = tuple[MeasuredTrack | None, MeasuredTrack | None]  # of the ECG, and of the pulse


def measured(ecg: Track | None, pulse: Track | None) -> Tracks:
    return (
        MeasuredTrack(ecg, ECG_LEAST) if ecg else None,
        MeasuredTrack(pulse, PULSE_LEAST) if pulse else None,
    )


def gather_evidence(tracks: Tracks) -> Signal:
    """CHANNELS rows of values from 0 to 1, a column for each of RATES. One track is needed."""
    return weigh_rates(*tracks, (len(ECG_MEASURES), len(PULSE_MEASURES)))


def shares_at(evidence: Signal, rate: float) -> tuple[list[float], list[float]]:
    """The share of each ECG measure's power at this rate, and of each pulse measure's."""
    column = evidence[:, min(max(round(rate) - _FIRST_RATE, 0), len(RATES) - 1)].tolist()
    return column[: len(ECG_MEASURES)], column[_FIRST_PULSE_ROW:][: len(PULSE_MEASURES)]


def may_be_mirror(evidence: Signal, rate: float, heart_rate: float) -> bool:
    """Whether a slow heart may show fast breathing as this rate, with no baseline to deny it."""
    mirror = heart_rate - rate
    if not (0.3 * heart_rate <= rate < mirror - 3 and mirror <= 50):
        return False
    baseline = np.maximum(evidence[_FIRST_PULSE_ROW - 1], evidence[-SHARED_ROWS - 1])
    at_rate, at_mirror = (baseline[np.abs(RATES - r) <= 2].max() for r in (rate, mirror))
    return bool(at_rate <= max(at_mirror, 0.05))
