"""The latest stretch of a signal, addressed on the casualty's sample clock."""

from __future__ import annotations

import numpy as np

from edge.samples import SAMPLE_RATE, Signal

_SPARE = 16 * SAMPLE_RATE


class History:
    def __init__(self, capacity: int, *, delay: int = 0, before: float = np.nan) -> None:
        """`delay` is how many samples late the values arrive; `before` stands for the past."""
        # With room to spare, so that most appends move nothing.
        self._values = np.full(capacity + min(capacity, _SPARE), before, np.float32)
        self._capacity = self._filled = capacity
        self.end = -delay  # index of the next sample

    def append(self, block: Signal) -> None:
        """Of no more than the capacity."""
        values, start, count = self._values, self._filled, len(block)
        if start + count > len(values):
            kept = self._capacity - count
            values[:kept] = values[start - kept : start]
            start = kept
        self._filled = start + count
        values[start : self._filled] = block
        self.end += count

    def span(self, start: int, stop: int) -> Signal:
        """A view, good until the next append."""
        end = self.end
        if start < end - self._capacity or stop > end:
            raise IndexError(f"samples {start}-{stop} are outside {end - self._capacity}-{end}")
        shift = self._filled - end
        return self._values[start + shift : stop + shift]

    def latest(self, count: int) -> Signal:
        return self._values[self._filled - min(count, self._capacity) : self._filled]
