"""BITalino (r)evolution with an ECG on A2. It is idle until started, and plays that one channel."""

from __future__ import annotations

import numpy as np

from edge.samples import Samples
from firmware_bridge.encoders.base import AtRate, Encoder, to_counts

_RATES = {0x83: 100, 0xC3: 1000}


class Device(Encoder):
    def __init__(self, device: bytes) -> None:
        super().__init__(device)
        self._rate_hz = 100
        self._at_rate: AtRate | None = None  # None while idle
        self._sequence = 0

    def hear(self, data: bytes, now: float) -> bytes:
        reply = b""
        for command in data:
            if self._at_rate:
                self._at_rate = None if command in (0x00, 0xFF) else self._at_rate
            elif command == 0x09:
                self._at_rate, self._sequence = AtRate(self._rate_hz, "ecg"), 0
            elif command == 0x07:
                reply += b"BITalino_v5.2\n"
            else:
                self._rate_hz = _RATES.get(command, self._rate_hz)
        return reply

    def encode(self, samples: Samples) -> bytes:
        if not self._at_rate:
            return b""
        (ecg,) = self._at_rate.convert(samples)
        counts = 512 + to_counts(ecg, 1024 / 3, 511, limit=511)  # an open input rests on the rail
        sequence = (self._sequence + np.arange(len(ecg))) % 16
        self._sequence += len(ecg)
        frames = np.stack([counts << 2 & 0xFF, counts >> 6, sequence << 4], axis=1).astype(np.uint8)
        crc = np.zeros(len(ecg), np.uint8)
        for bit in np.unpackbits(frames, axis=1).T:
            crc = (crc << 1 ^ (crc >> 3) * 0x13 ^ bit).astype(np.uint8)
        frames[:, 2] |= crc
        return frames.tobytes()
