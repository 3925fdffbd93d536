"""The movement of the chest."""

from __future__ import annotations

import numpy as np

from edge.samples import SAMPLE_RATE
from firmware_bridge.simulator.script import Condition
from firmware_bridge.simulator.wander import Wander, Wave

_FADE_S = 0.5  # the chest comes to rest, or sets out, in this time
_FULL_AT = 0.208  # the phase, in breaths, at which the waveform below peaks


class Lungs:
    def __init__(self, random: np.random.Generator, first: Condition) -> None:
        self._pace = Wander(random, memory_s=3)
        self._depth = Wander(random, memory_s=5)
        self._phase = random.random()
        self._effort = float(first.resp_rate > 0)

    def breathe(self, times: Wave, condition: Condition) -> tuple[Wave, list[float]]:
        """Chest volume, about -1 to 1 and 0 in apnoea, and the times at which breaths peak."""
        steps = condition.resp_rate / 60 / SAMPLE_RATE * (1 + 0.04 * self._pace.at(times))
        phase = self._phase + np.cumsum(steps)
        breaths = np.floor(np.concatenate([[self._phase], phase]) - _FULL_AT)
        fade = np.arange(1, len(times) + 1) / (_FADE_S * SAMPLE_RATE)
        effort = np.clip(self._effort + (fade if condition.resp_rate else -fade), 0, 1)
        self._phase, self._effort = phase[-1] % 1, effort[-1]
        # The harmonic makes breathing in quicker than breathing out.
        shape = np.sin(2 * np.pi * phase) + 0.15 * np.sin(4 * np.pi * phase)
        volume = effort * (1 + 0.1 * self._depth.at(times)) * shape
        return volume, times[np.diff(breaths) > 0].tolist()
