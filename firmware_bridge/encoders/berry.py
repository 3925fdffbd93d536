"""A Berry oximeter. Like the real one, it scales the wave to its own 1 to 100."""

from __future__ import annotations

import numpy as np

from edge.samples import Samples
from firmware_bridge.encoders.base import AtRate, Encoder, to_counts

_FOLLOW = 1 / 300  # a sample, of the wave's level


class Device(Encoder):
    def __init__(self, device: bytes) -> None:
        super().__init__(device)
        self._at_rate = AtRate(100, "ppg", "spo2")
        self._level, self._reach = 0.0, 0.5

    def encode(self, samples: Samples) -> bytes:
        ppg, spo2 = self._at_rate.convert(samples)
        no_finger = np.isnan(ppg)
        frames = np.zeros((len(ppg), 5), np.uint8)
        frames[:, 0] = np.where(no_finger, 0x90, 0x86)
        frames[:, 1] = [self._scaled(value) for value in ppg.tolist()]
        # The pulse rate is sent as 255, its "unknown".
        frames[:, 2] = np.where(no_finger, 0x50, 0x41 + frames[:, 1] // 8)
        frames[:, 3] = 0x7F
        frames[:, 4] = np.where(no_finger, 127, to_counts(np.abs(spo2), 1, 127, limit=100))
        return frames.tobytes()

    def _scaled(self, value: float) -> int:
        if np.isnan(value):
            return 0
        self._level += _FOLLOW * (value - self._level)
        self._reach = max(self._reach * (1 - _FOLLOW / 10), abs(value - self._level), 0.5)
        return round(50 + 49 * (value - self._level) / self._reach)
