"""ProtoCentral HealthyPi v4."""

from __future__ import annotations

import numpy as np

from edge.samples import Samples
from firmware_bridge.encoders.base import Encoder, to_counts


class Device(Encoder):
    """The device's temperature, heart rate and breathing rate are sent as 0, its "unknown"."""

    _FRAME = np.dtype(
        [
            *[("header", "u1", 5), ("ecg", "<i2"), ("resp", "<i2"), ("ir", "<i4"), ("red", "<i4")],
            *[("temperature", "<u2"), ("resp_rate", "u1"), ("spo2", "u1"), ("heart_rate", "u1")],
            *[("constants", "u1", 2), ("leads", "u1"), ("footer", "u1", 2)],
        ]
    )
    _LIGHT = 1_000_000  # counts that reach the photodiode between pulses

    def encode(self, samples: Samples) -> bytes:
        frames = np.zeros(samples.count, self._FRAME)
        frames["header"] = (0x0A, 0xFA, 20, 0, 2)
        frames["constants"] = (80, 120)
        frames["footer"] = (0, 0x0B)
        lead_off = np.zeros(samples.count, bool)
        if samples.lead_off is not None:
            lead_off |= samples.lead_off
        if samples.ecg is not None:
            lead_off |= np.isnan(samples.ecg)  # the format's only way to say "no ECG just now"
            frames["ecg"] = to_counts(samples.ecg, 1000 / 6.15, 0) * ~lead_off
        if samples.resp is not None:
            # Half the range, so that no step is long enough to be taken for a wrap.
            frames["resp"] = to_counts(samples.resp, 2000, 0, limit=16383) * ~lead_off
        if samples.ppg is not None:
            absorbed = to_counts(samples.ppg, 10_000, self._LIGHT, limit=self._LIGHT - 1)
            frames["ir"] = frames["red"] = self._LIGHT - absorbed
        if samples.spo2 is not None:
            frames["spo2"] = to_counts(samples.spo2, 1, 0, limit=100)
        frames["leads"] = 0b11 * lead_off
        return frames.tobytes()
