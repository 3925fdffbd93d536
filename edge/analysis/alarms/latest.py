"""The latest beat intervals, right up to the present.

The detector decides a second or two late, which is all the time that an alarm has. So in a readable
ECG, steep swings after its last beat stand in for the beats that it has yet to give.
"""

from __future__ import annotations

import math
from collections.abc import Reversible, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from edge.analysis.alarms.usual import loud_swings, swings
from edge.analysis.beats.tracker import Peak
from edge.analysis.ecg import EcgTrace
from edge.analysis.pulse.tracker import Pulse
from edge.samples import SAMPLE_RATE

_KEPT = 19  # intervals; more than any rule looks at
_KEPT_IF_SLOW = 5  # when none of them is fast
_FAST_S = 0.5
_STALE = 8 * SAMPLE_RATE  # without a beat
_REFRACTORY = 30  # samples
_CALM_S = (0.55, 1.1)  # after such an interval no rate alarm is within two seconds
_HALF_QRS = 10
_STEEP = 0.55  # share of the swing of the last beats


class Intervals(NamedTuple):
    closed_s: Sequence[float] = ()
    open_s: float = 0.0  # surely without a beat, since the last
    unseen_s: float = 0.0  # not yet looked at


def of_pulses(pulses: Reversible[Pulse], since: int, now: int) -> Intervals:
    closed_s, last = _unbroken(pulses, since, now)
    if not closed_s:
        return Intervals()
    return Intervals(closed_s, 0.0, (now - last) / SAMPLE_RATE)


def of_peaks(peaks: Sequence[Peak], since: int, settled: int, ecg: EcgTrace) -> Intervals:
    closed_s, last = _unbroken(peaks, since, ecg.now)
    end = ecg.filtered.end
    if len(closed_s) < 2 or _CALM_S[0] < closed_s[-1] < _CALM_S[1] or not ecg.is_whole(last, end):
        return Intervals(closed_s, unseen_s=math.inf)
    size = min(
        loud_swings(ecg, p.at - _HALF_QRS, p.at + _HALF_QRS).largest for p in (peaks[-2], peaks[-1])
    )
    start = max(last + _REFRACTORY, settled)
    beats = [last]
    for at in (np.flatnonzero(swings(ecg, start, end) > _STEEP * size) + start).tolist():
        if at - beats[-1] >= _REFRACTORY:
            beats.append(at)
    closed_s += [(later - earlier) / SAMPLE_RATE for earlier, later in pairwise(beats)]
    return Intervals(closed_s, (end - beats[-1]) / SAMPLE_RATE, (ecg.now - end) / SAMPLE_RATE)


def _unbroken(beats: Reversible[Peak | Pulse], since: int, now: int) -> tuple[list[float], int]:
    """The intervals after a sample and after any gap, and the sample at which they end."""
    run = []
    for beat in islice(reversed(beats), _KEPT):
        if not beat.at - beat.interval_s * SAMPLE_RATE >= since:  # NaN across a gap
            break
        run.append(beat)
        if len(run) == _KEPT_IF_SLOW and min(one.interval_s for one in run) > _FAST_S:
            break
    if not run or now - run[0].at > _STALE:
        return [], now
    return [beat.interval_s for beat in reversed(run)], run[0].at
