"""What a column of times says: the step between samples, and where rows are missing.

Times may be rounded, repeated or jittery, as a logger's are; the samples are taken to be even.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from edge.errors import EdgeError

Doubles = NDArray[np.float64]
Chunks = Callable[[bool], Iterable[Doubles]]  # a column from its start or, if told, backwards

_FEWEST_TICKS = 4
_MOST_DRIFT = 25  # ticks by which the times may stray from even spacing
_TINIEST = 1e-30  # a smaller time counts as 0, since dividing by its step would overflow
_LONGEST = 2**40  # samples; far beyond any limit, and safe in an int64


@dataclass(frozen=True)
class Clock:
    chunks: Chunks
    backwards: bool
    step: float  # from one sample to the next, in the column's unit
    gap: float  # a longer step than this means that rows are missing
    is_exact: bool  # every row has a time of its own
    doubt: float = 0.0  # of the step, as a share of it
    length: int = 0  # samples, with the missing ones

    def rate(self, unit_s: float) -> float:
        """Hz; a whole number where the times allow that."""
        rate = 1 / (self.step * unit_s)
        return float(round(rate)) if abs(rate - round(rate)) <= rate * self.doubt else rate

    def strides(self) -> Iterator[NDArray[np.int64]]:
        """For each row, the samples since the one before."""
        for steps, rows in _ticks(self.chunks(self.backwards)):
            missing = np.rint(np.minimum(steps / self.step, _LONGEST)) - rows
            yield 1 + np.where(
                steps > self.gap * np.maximum(rows * self.is_exact, 1), missing.clip(0), 0
            ).astype(np.int64)


def read_clock(chunks: Chunks) -> Clock | None:
    """None if it hardly moves. An EdgeError's words follow "the times in COLUMN"."""
    head = next(iter(chunks(False)), np.empty(0))
    moves = np.diff(head[np.isfinite(head)])
    backwards = bool((moves < 0).sum() > (moves > 0).sum())
    steps, rows = next(_ticks(chunks(backwards)), (np.empty(0), np.empty(0)))
    # The first tick may have begun earlier.
    steps, rows = steps[steps > 0][1:], rows[steps > 0][1:]
    if len(steps) < _FEWEST_TICKS:
        return None
    is_exact = bool(np.mean(rows == 1) > 0.5)
    each = steps / rows if is_exact else steps
    gap = _gap(each, is_exact=is_exact)
    elapsed = counted = 0.0
    runs = 1
    for place, (steps, rows) in enumerate(_ticks(chunks(backwards))):
        usual = (steps > 0) & (steps <= gap * np.maximum(rows * is_exact, 1))
        runs += int(((steps > 0) & ~usual).sum())
        usual[(steps > 0).argmax()] &= place > 0 or is_exact
        elapsed, counted = elapsed + steps[usual].sum(), counted + rows[usual].sum()
    clock = Clock(chunks, backwards, elapsed / counted, gap, is_exact)
    length, drift = _follow(clock)
    if drift > _MOST_DRIFT * gap + 0.001 * elapsed:
        raise EdgeError("are not evenly spaced. Resample it, or remove them and give --rate.")
    spread = float(np.ptp(each[each <= gap]))
    return replace(clock, length=length, doubt=runs**0.5 * spread / elapsed + 1e-7)


def _gap(steps: Doubles, *, is_exact: bool) -> float:
    """A clock that is steady enough shows a single missing row; any other, only a long break."""
    usual = float(np.median(steps))
    long_break = 3 * float(np.percentile(steps, 95))
    multiples = steps[steps <= long_break] / usual
    if not is_exact or np.mean(np.abs(multiples - np.rint(multiples).clip(1)) < 0.4) < 0.99:
        return long_break
    # At 750 Hz in whole milliseconds, every third step is double, and nothing is missing.
    strays = np.cumsum(multiples - multiples.mean())
    return long_break if np.mean(multiples > 1.5) > 0.01 and np.ptp(strays) < 1.5 else 1.5 * usual


def _follow(clock: Clock) -> tuple[int, float]:
    """The number of samples, and how far any time is from where even spacing puts it."""
    length, offset, low, high = 0, 0.0, 0.0, 0.0
    for (steps, _), strides in zip(
        _ticks(clock.chunks(clock.backwards)), clock.strides(), strict=True
    ):
        offsets = offset + np.cumsum(steps - strides * clock.step)
        at_ticks = offsets[steps > 0]
        low, high = at_ticks.min(initial=low), at_ticks.max(initial=high)
        length, offset = length + int(strides.sum()), offsets[-1]
    return length, max(high, -low)


def _ticks(chunks: Iterable[Doubles]) -> Iterator[tuple[Doubles, Doubles]]:
    """For each row: how far the time moves there, and the rows since it last did."""
    latest, since, done = np.nan, 0, 0
    for times in chunks:
        times = np.where(np.abs(times) < _TINIEST, 0, times)
        held = np.fmax.accumulate(np.append(latest, times))
        if len(back := np.flatnonzero(times < held[1:])):
            raise EdgeError(
                f"go backwards at sample {done + back[0] + 1:,}. Sort the rows, or if these are "
                "several recordings, give each a file."
            )
        steps = np.nan_to_num(np.diff(held))
        moved = np.flatnonzero((steps > 0) | (np.isnan(held[:-1]) & np.isfinite(times)))
        rows = np.ones(len(times))
        rows[moved] = np.diff(moved, prepend=-since)
        since = len(times) - moved[-1] if len(moved) else since + len(times)
        latest, done = held[-1], done + len(times)
        yield steps, rows
