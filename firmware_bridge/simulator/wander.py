"""Slow random variation, with no period that could be taken for a breath or a beat."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from edge.samples import SAMPLE_RATE

Wave = NDArray[np.float64]


class Wander:
    """A continuous random signal of about unit RMS that forgets its past in `memory_s`."""

    def __init__(self, random: np.random.Generator, memory_s: float) -> None:
        self._random = random
        self._step_s = min(memory_s / 2, 1.0)
        self._kept = math.exp(-self._step_s / memory_s)
        self._times = [0.0]
        self._values = [random.normal()]

    def at(self, times: Wave) -> Wave:
        """Values at `times`, which must not go back before those of the call before."""
        del self._times[:-2], self._values[:-2]
        if self._times[-1] < times[0] - 1 / SAMPLE_RATE:  # nobody asked in between
            self._times, self._values = [float(times[0])], self._values[-1:]
        while self._times[-1] < times[-1]:
            fresh = math.sqrt(1 - self._kept**2) * self._random.normal()
            self._times.append(self._times[-1] + self._step_s)
            self._values.append(self._kept * self._values[-1] + fresh)
        return np.interp(times, self._times, self._values)
