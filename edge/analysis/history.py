"""The latest stretch of a signal, addressed on the casualty's sample clock."""

from __future__ import annotations

import numpy as np

from edge.samples import Signal


class History:
    def __init__(self, capacity: int, *, delay: int = 0, before: float = np.nan) -> None:
        """`delay` is how many samples late the values arrive; `before` stands for the past."""
        self._values = np.full(capacity, before, np.float32)
        self.end = -delay  # index of the next sample

    def append(self, block: Signal) -> None:
        self._values[: -len(block)] = self._values[len(block) :]
        self._values[-len(block) :] = block
        self.end += len(block)

    def span(self, start: int, stop: int) -> Signal:
        """A view, good until the next append."""
        first = self.end - len(self._values)
        if start < first or stop > self.end:
            raise IndexError(f"samples {start}-{stop} are outside {first}-{self.end}")
        return self._values[start - first : stop - first]

    def latest(self, count: int) -> Signal:
        return self._values[-count:]
