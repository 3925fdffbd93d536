"""Bradycardia (5 beats below 40 a minute) and tachycardia (17 beats above 140)."""

from __future__ import annotations

from statistics import fmean, median

from edge.analysis.alarms.latch import Latch
from edge.analysis.alarms.latest import Intervals
from edge.status import Alarm

_SLOW_INTERVALS, _SLOW = 4, 40
_FAST_INTERVALS, _FAST = 16, 140
_ON_TRUST = 4  # beats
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
        """A run that still goes on is announced up to four beats early, which is under 2 s."""
        known, limit_s = intervals.closed_s, 60 / _FAST * (_MARGIN if self._fast.on else 1)
        going = intervals.open_s < 1.2 * limit_s and intervals.unseen_s < 2
        count = _FAST_INTERVALS - _ON_TRUST * going
        run = known[-count:]
        # A short burst of very fast beats lowers the mean, but not the median.
        return len(run) == count and fmean(run) < limit_s and median(run) < _MARGIN * limit_s
