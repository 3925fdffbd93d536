"""Bradycardia (5 beats below 40 a minute) and tachycardia (17 beats above 140)."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean, median

from edge.analysis.alarms.latch import Latch
from edge.analysis.alarms.latest import Intervals
from edge.status import Alarm

_SLOW_INTERVALS, _SLOW = 4, 40
_FAST_INTERVALS, _FAST = 16, 140
_NEW_BEATS = 4  # in one second, at most
_QUICK_S = 0.5  # an interval that is part of a fast spell, however uneven
_MARGIN = 1.05  # for a rate whose alarm is on
_UNEVEN_MARGIN = 41 / 40  # for a slow rate that is passing through its limit
_STEADY = 1.08  # longest interval over shortest


class RateAlarms:
    def __init__(self) -> None:
        self._slow = Latch(hold_s=3)
        self._fast = Latch(hold_s=3)

    def advance(self, intervals: Intervals) -> list[Alarm]:
        """Call once a second, with the intervals that can be trusted."""
        is_slow = self._is_slow(intervals)
        is_fast = not is_slow and self._is_fast(intervals)
        if is_slow:
            self._fast.clear()
        elif is_fast:
            self._slow.clear()
        slow, fast = self._slow.advance(is_slow), self._fast.advance(is_fast)
        return [Alarm.BRADYCARDIA] * slow + [Alarm.TACHYCARDIA] * fast

    def clear(self) -> None:
        self._slow.clear()
        self._fast.clear()

    def _is_slow(self, intervals: Intervals) -> bool:
        """The fifth beat need not be waited for, once it is late enough."""
        for known in (intervals.closed_s, [*intervals.closed_s, intervals.open_s]):
            run = known[-_SLOW_INTERVALS:]
            if len(run) < _SLOW_INTERVALS:
                continue
            margin = 1 if max(run) < _STEADY * min(run) else _UNEVEN_MARGIN
            limit_s = 60 / _SLOW / (_MARGIN if self._slow.on else margin)
            # One pause among ordinary beats lifts the mean, but not the median.
            if fmean(run) > limit_s and median(run) > 0.9 * limit_s:
                return True
        return False

    def _is_fast(self, intervals: Intervals) -> bool:
        """Any run that ended in the latest second counts, so one of just 17 beats is seen."""
        known = intervals.closed_s
        if self._fast.on:
            return _ends_above(known, _FAST / _MARGIN)
        stops = range(max(len(known) - _NEW_BEATS + 1, _FAST_INTERVALS), len(known) + 1)
        return any(_ends_above(known[:stop], _FAST) and _is_long(known[:stop]) for stop in stops)


def _ends_above(intervals_s: Sequence[float], rate: float) -> bool:
    """A few very fast beats lower the mean, but not the median."""
    run, limit_s = intervals_s[-_FAST_INTERVALS:], 60 / rate
    return len(run) == _FAST_INTERVALS and fmean(run) < limit_s and median(run) < _MARGIN * limit_s


def _is_long(intervals_s: Sequence[float]) -> bool:
    """A shorter burst can lower the mean enough, but has too few quick beats."""
    lately = intervals_s[-2 * _FAST_INTERVALS :]
    return sum(interval_s < _QUICK_S for interval_s in lately) >= _FAST_INTERVALS
