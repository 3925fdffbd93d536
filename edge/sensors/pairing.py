"""Two sensors on one casualty, as one stream: an ECG patch and an oximeter, say."""

from __future__ import annotations

from typing import Any

import numpy as np

from edge.samples import CHANNELS, SAMPLE_RATE, Samples
from edge.sensors.parser import join

_SLACK = SAMPLE_RATE // 2  # samples in hand, since the two never deliver together
_MOST_WAITING = 3 * SAMPLE_RATE  # outlasts the wait before a silent leader's time is filled in
_PULSE_CHANNELS = ("ppg", "spo2")


class Follower:
    """The second sensor. The first keeps the time; this one is up to about a second behind."""

    def __init__(self) -> None:
        self._waiting = Samples(0)
        self._flowing = False

    def add(self, samples: Samples) -> None:
        waiting = join([self._waiting, samples])
        if waiting.count > _MOST_WAITING:  # the cut must show as a gap, and not as a short interval
            waiting = join([Samples(_SLACK // 4), waiting.cut(-_SLACK, waiting.count)])
        self._waiting = waiting

    def fill(self, leader: Samples) -> Samples:
        """The leader's samples, with this sensor's channels wherever it has none of its own."""
        if not leader.count:
            return leader
        own = self._take(leader.count)
        channels: dict[str, Any] = {}
        has_ecg = _has(leader, "ecg") or not _has(own, "ecg")
        for name in CHANNELS:
            leads = _has(leader, name) if name in _PULSE_CHANNELS else has_ecg
            channels[name] = getattr(leader if leads else own, name)
        return Samples(leader.count, **channels)

    def _take(self, count: int) -> Samples:
        waiting = self._waiting
        self._flowing = waiting.count >= count + (0 if self._flowing else _SLACK)
        if not self._flowing:
            return Samples(count)
        self._waiting = waiting.cut(count, waiting.count)
        return waiting.cut(0, count)


def _has(samples: Samples, name: str) -> bool:
    values = getattr(samples, name)
    return values is not None and bool(np.isfinite(values).any())
