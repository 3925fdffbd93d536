"""Our own firmware."""

from __future__ import annotations

import secrets

import numpy as np

from edge.samples import Samples
from firmware_bridge import protocol
from firmware_bridge.encoders.base import FRAME_SAMPLES, Encoder, to_counts


class Device(Encoder):
    def __init__(self, device: bytes) -> None:
        super().__init__(device)
        self._boot = secrets.randbits(16)
        self._sequence = 0

    def encode(self, samples: Samples) -> bytes:
        columns = {
            bit: to_counts(signal, gain, protocol.NO_VALUE)
            for bit, signal, gain in (
                (protocol.ECG, samples.ecg, 1000),
                (protocol.PPG, samples.ppg, 4000),
                (protocol.RESP, samples.resp, 4000),
                (protocol.SPO2, samples.spo2, 10),
            )
            if signal is not None
        } or {protocol.ECG: np.full(samples.count, protocol.NO_VALUE, np.int32)}
        table = np.array(list(columns.values())).T
        frames = []
        for start in range(0, samples.count, FRAME_SAMPLES):
            span = slice(start, start + FRAME_SAMPLES)
            lead_off = samples.lead_off is not None and samples.lead_off[span].any()
            frames.append(
                protocol.encode_frame(
                    table[span].ravel().tolist(),
                    device=self.device,
                    boot=self._boot,
                    sequence=self._sequence + start,
                    channels=sum(columns),
                    flags=protocol.LEAD_OFF_PLUS if lead_off else 0,
                    ecg_nanovolts=1000,
                )
            )
        self._sequence += samples.count
        return b"".join(frames)
