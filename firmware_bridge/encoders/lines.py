"""Our Arduino sketch."""

from __future__ import annotations

import numpy as np

from edge.samples import Samples
from firmware_bridge.encoders.base import Encoder, to_counts

_MID_SCALE = 338


class Device(Encoder):
    def __init__(self, device: bytes) -> None:
        super().__init__(device)
        self._sent = 0

    def encode(self, samples: Samples) -> bytes:
        ecg = np.full(samples.count, np.nan, np.float32) if samples.ecg is None else samples.ecg
        off = np.isnan(ecg) if samples.lead_off is None else np.isnan(ecg) | samples.lead_off
        counts = _MID_SCALE + to_counts(ecg, 1100 * 1024 / 5000, 0, limit=_MID_SCALE)
        lines = []
        for count, is_off in zip(counts.tolist(), off.tolist(), strict=True):
            if self._sent % 125 == 0:
                lines.append(b"# edge-triage ecg 1\r\n")
            lines.append(b"!\r\n" if is_off else b"%d\r\n" % count)
            self._sent += 1
        return b"".join(lines)
