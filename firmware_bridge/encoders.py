"""Samples as each kind of sensor would send them.

Pulse and breathing are expected within about -8 to 8. Whatever exceeds a field is clipped, as an
amplifier would clip it; nothing wraps round.
"""

from __future__ import annotations

import secrets
from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from edge.samples import Samples, Signal
from firmware_bridge import protocol

FRAME_SAMPLES = 5


class Encoder(Protocol):
    def encode(self, samples: Samples) -> bytes: ...


def _counts(signal: Signal, gain: float, missing: int, limit: int = 32767) -> NDArray[np.int32]:
    counts = np.rint(np.minimum(np.maximum(signal.astype(np.float64) * gain, -limit), limit))
    return np.where(np.isnan(counts), missing, counts).astype(np.int32)


class BridgeEncoder:
    def __init__(self, device: bytes) -> None:
        self._device = device
        self._boot = secrets.randbits(16)
        self._sequence = 0

    def encode(self, samples: Samples) -> bytes:
        columns = {
            bit: _counts(signal, gain, protocol.NO_VALUE)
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
                    device=self._device,
                    boot=self._boot,
                    sequence=self._sequence + start,
                    channels=sum(columns),
                    flags=protocol.LEAD_OFF_PLUS if lead_off else 0,
                    ecg_nanovolts=1000,
                )
            )
        self._sequence += samples.count
        return b"".join(frames)


class HealthyPi4Encoder:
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
            frames["ecg"] = _counts(samples.ecg, 1000 / 6.15, 0) * ~lead_off
        if samples.resp is not None:
            # Half the range, so that no step is long enough to be taken for a wrap.
            frames["resp"] = _counts(samples.resp, 2000, 0, limit=16383) * ~lead_off
        if samples.ppg is not None:
            absorbed = _counts(samples.ppg, 10_000, self._LIGHT, limit=self._LIGHT - 1)
            frames["ir"] = frames["red"] = self._LIGHT - absorbed
        if samples.spo2 is not None:
            frames["spo2"] = _counts(samples.spo2, 1, 0, limit=100)
        frames["leads"] = 0b11 * lead_off
        return frames.tobytes()


# Each is given the device's identity, which not every format can carry.
ENCODERS: dict[str, Callable[[bytes], Encoder]] = {
    "bridge": BridgeEncoder,
    "healthypi4": lambda _: HealthyPi4Encoder(),
}
