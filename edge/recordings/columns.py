"""Columns of numbers, from a table or an array, as a Recording."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from edge.errors import EdgeError
from edge.recordings.channels import Channel, assemble
from edge.recordings.clock import Chunks, Clock, Doubles, read_clock
from edge.recordings.recording import Hints, Recording, measured, samples_in, settle_rate
from edge.samples import Signal

_SECONDS_IN = {
    r"s|secs?|seconds?|sekunden?": 1.0,
    r"ms|msecs?|millis|milliseconds?": 1e-3,
    r"us|usecs?|micros|microseconds?": 1e-6,
    r"ns|nanos|nanoseconds?": 1e-9,
    r"min|minutes?": 60.0,
}
_TIME = (
    r"t|ts|time\w*|\w*(time|timestamp)|elapsed|zeit\w*|temps|tiempo|tempo|czas|vreme|время|date\w*"
)
_COUNTER = (
    r"|n|i|no|nr|id|idx|index|row|seq|counter|unnamed 0|sample (no|nr|number|index|id)|samples?"
)
_USUAL_RATES = (90, 2100)  # Hz; so narrow that a step can be of one unit only
_STATED_TOLERANCE = 0.02
_LONGEST_BLOCK = 1 << 18
_RISING_SHARE = 0.999


@dataclass(frozen=True)
class Column:
    name: str
    units: str
    chunks: Chunks  # all columns of a file are cut alike
    is_time_of_day: bool = False  # already in seconds

    @property
    def words(self) -> list[str]:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{self.name} {self.units}")
        return re.findall(r"[^\W_]+", spaced.lower().replace("µ", "u").replace("μ", "u"))


def from_columns(
    name: str,
    columns: Sequence[Column],
    hints: Hints,
    notes: list[str],
    stated_rate: float | None = None,
) -> Recording:
    """`stated_rate` is what the file says outside its columns."""
    timed = [
        (c, _seconds_in(c))
        for c in columns
        if len(columns) > 1 and _counts_time(c, c is columns[0])
    ]
    signals = [column for column in columns if all(column is not each for each, _ in timed)]
    if not signals:
        raise EdgeError(f"{name} has times, but no column of samples.")
    clock, own_rate = _best_clock(name, timed, notes)
    if own_rate and stated_rate and abs(own_rate / stated_rate - 1) > _STATED_TOLERANCE:
        raise EdgeError(
            f"{name} states a rate of {stated_rate:g} Hz, but its times give {own_rate:g}. "
            "Correct one of them, or remove it."
        )
    rate = settle_rate(name, own_rate or stated_rate, hints.rate)
    length = clock.length if clock else sum(map(len, signals[0].chunks(False)))
    channels = [
        Channel(
            column.name,
            column.units,
            rate,
            partial(_placed, column, clock),
            columns.index(column) + 1,
        )
        for column in signals
    ]
    if len(channels) == 1:
        channels = [replace(channels[0], is_alone=True)]
    return assemble(name, channels, samples_in(name, length / rate, hints), notes, hints)


def _seconds_in(column: Column) -> float | None:
    if column.is_time_of_day:
        return 1.0
    named = (
        size for unit, size in _SECONDS_IN.items() for w in column.words if re.fullmatch(unit, w)
    )
    return next(named, None)


def _counts_time(column: Column, is_first: bool) -> bool:
    """A column of times or of sample numbers. A name such as `sample` may also be a signal's."""
    words = column.words
    if column.is_time_of_day or any(re.fullmatch(_TIME, word) for word in words):
        return True
    if not (is_first or _seconds_in(column) or re.fullmatch(_COUNTER, " ".join(words))):
        return False
    head = next(iter(column.chunks(False)), np.empty(0))
    steps = np.diff(head[np.isfinite(head)])
    one_way = max(np.mean(steps >= 0), np.mean(steps <= 0)) if len(steps) else 0
    return bool(one_way >= _RISING_SHARE and np.mean(steps != 0) > 0.3)


def _best_clock(
    name: str, timed: Sequence[tuple[Column, float | None]], notes: list[str]
) -> tuple[Clock | None, float | None]:
    """The one that tells a rate, and of those the one that ticks with every row."""
    found, troubles = [], []
    for column, unit_s in timed:
        try:
            if clock := read_clock(column.chunks):
                found.append((clock, *_rate_of(column, clock, unit_s)))
        except EdgeError as error:
            troubles.append(f"{name}: the times in {column.name or 'its first column'} {error}")
    if troubles and not any(rate for _, rate, _ in found):
        raise EdgeError(troubles[0])
    if not found:
        return None, None
    clock, rate, note = max(found, key=lambda each: (each[1] is not None, each[0].is_exact))
    notes += [note] if note else []
    notes += ["its rows run backwards in time, and are read from the last."] * clock.backwards
    return clock, rate


def _rate_of(column: Column, clock: Clock, unit_s: float | None) -> tuple[float | None, str | None]:
    if unit_s:
        return clock.rate(unit_s), None
    if abs(clock.step - 1) < 1e-6:  # sample numbers, or milliseconds at 1,000 Hz: it cannot be told
        return None, None
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9), ("days", 86_400.0)):
        if _USUAL_RATES[0] <= (rate := clock.rate(size)) <= _USUAL_RATES[1]:
            label = column.name or "the first column"
            return rate, f"{label} has no unit, and only {unit} fit: that is {rate:g} Hz."
    return None, None


def _placed(column: Column, clock: Clock | None) -> Iterator[Signal]:
    """Evenly spaced, with NaN where rows are missing."""
    if clock is None:
        yield from map(_single, column.chunks(False))
        return
    for values, strides in zip(column.chunks(clock.backwards), clock.strides(), strict=True):
        gaps = np.flatnonzero(strides > 1)
        for part, stride in zip(
            np.split(_single(values), gaps), [1, *strides[gaps].tolist()], strict=True
        ):
            for left in range(stride - 1, 0, -_LONGEST_BLOCK):
                yield np.full(min(left, _LONGEST_BLOCK), np.nan, np.float32)
            yield part


def _single(values: Doubles) -> Signal:
    return values.astype(np.float32)


def chunks_of(array: Doubles) -> Callable[[bool], Iterator[Doubles]]:
    def chunks(backwards: bool) -> Iterator[Doubles]:
        ordered = array[::-1] if backwards else array
        for start in range(0, len(array), _LONGEST_BLOCK):
            yield measured(ordered[start : start + _LONGEST_BLOCK])

    return chunks
