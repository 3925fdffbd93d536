"""Vitals that steadily worsen, before they cross a threshold (docs/reference/triage.md)."""

from __future__ import annotations

from collections import deque
from itertools import pairwise
from statistics import median
from typing import NamedTuple

_SPANS_S = (20, 40, 80, 160, 320, 600)
_PARTS = 4  # of a span; the median of each must be worse than the one before
_LEAST_STEP = 0.15  # from part to part, of the whole change: a jump or a blip is no trend
_LEAST_MEASURED = 0.5  # of each part
_CLEAR_OF_SCATTER = 6.0  # the change, over the median distance of values from their part's median
_REACH = 1.0  # so many times the change again must reach the limit
_SHORT_S = 40  # spans up to this need a calm run-up, and are judged every second
_RUN_UP_S = 120
_LONG_EVERY_S = 5
_HOLD_S = 30  # so that the alarm does not flicker
_UNMEASURED_S = 5  # after which nothing is said of a vital


class Direction(NamedTuple):
    sign: int  # +1 if higher is worse
    watched_from: int
    limit: int  # the first value that is P1 under the default protocol
    least_change: int
    least_span_s: int


class Trend:
    def __init__(self) -> None:
        self._vitals = (
            _Vital("heart rate", Direction(+1, 100, 120, 15, 20), Direction(-1, 50, 39, 12, 40)),
            _Vital("breathing", Direction(+1, 25, 30, 6, 80), Direction(-1, 12, 10, 6, 80)),
            _Vital("SpO2", Direction(-1, 93, 89, 3, 20)),
        )

    def advance(
        self, heart_rate: int | None, resp_rate: int | None, spo2: int | None
    ) -> str | None:
        """Call once a second. Says what is getting worse, if anything is."""
        words = map(_Vital.advance, self._vitals, (heart_rate, resp_rate, spo2))
        return ", ".join(filter(None, words)) or None


class _Decline(NamedTuple):
    direction: Direction
    start: float  # the value that it set out from
    start_s: int
    found_s: int


class _Vital:
    def __init__(self, noun: str, *directions: Direction) -> None:
        self._noun = noun
        self._directions = directions
        self._values: deque[int | None] = deque(maxlen=_SPANS_S[-1])
        self._decline: _Decline | None = None
        self._now = self._measured_s = self._latest = 0

    def advance(self, value: int | None) -> str | None:
        self._now += 1
        self._values.append(value)
        if value is not None:
            self._latest, self._measured_s = value, self._now
            for direction in self._directions:
                if _watched(direction, value):
                    self._decline = self._find(direction) or self._decline
        if (decline := self._decline) is None:
            return None
        if (
            self._now - decline.found_s > _HOLD_S
            or self._now - self._measured_s > _UNMEASURED_S
            or decline.direction.sign * (self._latest - decline.start)
            < decline.direction.least_change / 2
        ):
            self._decline = None
            return None
        verb = "rose" if decline.direction.sign > 0 else "fell"
        seconds = self._now - decline.start_s
        time = f"{seconds} s" if seconds < 120 else f"{round(seconds / 60)} min"
        return f"{self._noun} {verb} from {decline.start:.0f} to {self._latest} in {time}"

    def _find(self, direction: Direction) -> _Decline | None:
        values = list(self._values)
        longest = _SHORT_S if self._now % _LONG_EVERY_S else _SPANS_S[-1]
        for span in sorted({min(span, len(values)) for span in _SPANS_S if span <= longest}):
            if span >= direction.least_span_s:
                start = _start_of_decline(values, span, direction)
                if start is not None:
                    middle_of_first_part = self._now - span + span // (2 * _PARTS)
                    return _Decline(direction, start, middle_of_first_part, self._now)
        return None


def _watched(direction: Direction, value: float) -> bool:
    return direction.sign * (value - direction.watched_from) >= 0


def _start_of_decline(values: list[int | None], span: int, direction: Direction) -> float | None:
    """The level at the start of the latest `span` values, if they worsen steadily."""
    size = span // _PARTS
    starts = range(len(values) - _PARTS * size, len(values), size)
    parts = [[v for v in values[at : at + size] if v is not None] for at in starts]
    if min(map(len, parts)) < _LEAST_MEASURED * size:
        return None
    levels = [median(part) for part in parts]
    steps = [direction.sign * (later - earlier) for earlier, later in pairwise(levels)]
    change = sum(steps)
    if (
        change < direction.least_change
        or min(steps) < _LEAST_STEP * change
        or direction.sign * (direction.limit - levels[-1]) > _REACH * change
        or direction.sign * (parts[-1][-1] - levels[-2]) <= 0  # it has turned back
    ):
        return None
    if span <= _SHORT_S:
        # Over seconds, the wander of AF looks like a trend; only its past tells them apart.
        parts = [[v for v in values[: starts[0]][-_RUN_UP_S:] if v is not None]]
        if len(parts[0]) < size:
            return None
    return levels[0] if change >= _CLEAR_OF_SCATTER * _scatter(parts) else None


def _scatter(parts: list[list[int]]) -> float:
    distances = []
    for part in parts:
        level = median(part)
        distances += [abs(value - level) for value in part]
    return median(distances)
