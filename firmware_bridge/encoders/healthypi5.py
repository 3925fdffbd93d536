"""ProtoCentral HealthyPi 5. It streams unless it is told to stop."""

from __future__ import annotations

import numpy as np

from edge.samples import Samples
from firmware_bridge.encoders.base import AtRate, Encoder, to_counts

_FRAME = np.dtype(
    [
        *[("header", "u1", 5), ("ecg", "<i4"), ("resp", "<i4"), ("skip", "u1"), ("red", "<i4")],
        *[("ir", "<i4"), ("temperature", "<i2"), ("spo2", "u1"), ("rates", "u1", 2)],
        ("footer", "u1", 2),
    ]
)
_LIGHT = 1_000_000  # counts that reach the photodiode between pulses
_ECG_RAIL = (1 << 17) - 1  # where an open input rests
_START, _STOP = b"\xaa\x55\x10\x00\x00", b"\xaa\x55\x11\x00\x00"


class Device(Encoder):
    def __init__(self, device: bytes) -> None:
        super().__init__(device)
        self._at_rate = AtRate(128, "ecg", "resp", "ppg", "spo2")
        self._streaming = True
        self._heard = b""
        self._sent = 0

    def hear(self, data: bytes, now: float) -> bytes:
        for byte in data:
            self._heard = self._heard[-4:] + bytes([byte])
            if self._heard in (_START, _STOP):
                self._streaming = self._heard == _START
        return b""

    def encode(self, samples: Samples) -> bytes:
        ecg, resp, ppg, spo2 = self._at_rate.convert(samples)
        frames = np.zeros(len(ecg), _FRAME)
        frames["header"], frames["footer"] = (0x0A, 0xFA, 22, 0, 2), (0, 0x0B)
        frames["ecg"] = to_counts(ecg, 131_072 * 80 / 1000, _ECG_RAIL, limit=_ECG_RAIL)
        frames["skip"] = 0xFF * ((self._sent + np.arange(len(ecg))) % 2)
        frames["resp"] = to_counts(resp, 20_000, 0, limit=(1 << 19) - 1) * (frames["skip"] == 0)
        frames["ir"] = frames["red"] = _LIGHT - to_counts(ppg, 10_000, _LIGHT, limit=_LIGHT // 2)
        frames["spo2"] = to_counts(spo2, 1, 0, limit=100)
        self._sent += len(ecg)
        return frames.tobytes() if self._streaming else b""
