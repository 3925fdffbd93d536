"""What the emulated devices share. They do no I/O and read no clock."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from edge.dsp.resampler import Resampler
from edge.samples import SAMPLE_RATE, Samples, Signal

FRAME_SAMPLES = 5


class Encoder(ABC):
    def __init__(self, device: bytes) -> None:
        self.device = device  # its identity, which not every format can carry

    @abstractmethod
    def encode(self, samples: Samples) -> bytes:
        """What the device sends while these samples pass; nothing if it is not started."""

    def hear(self, data: bytes, now: float) -> bytes:
        """The reply to what the host has written, if anything, by `now` seconds."""
        return b""


class AtRate:
    """Channels at a device's own rate, a row each. One that the source lacks is NaN."""

    def __init__(self, rate_hz: float, *names: str) -> None:
        self._resamplers = {name: Resampler(SAMPLE_RATE, rate_hz) for name in names}

    def convert(self, samples: Samples) -> Signal:
        rows = []
        for name, resampler in self._resamplers.items():
            values = getattr(samples, name)
            values = np.full(samples.count, np.nan) if values is None else values
            if name in ("ecg", "resp") and samples.lead_off is not None:
                values = np.where(samples.lead_off, np.nan, values)
            rows.append(resampler.process(np.clip(values, -1e6, 1e6).astype(np.float32)))
        return np.array(rows)


def to_counts(signal: Signal, gain: float, missing: int, limit: int = 32767) -> NDArray[np.int32]:
    counts = np.rint(np.minimum(np.maximum(signal.astype(np.float64) * gain, -limit), limit))
    return np.where(np.isnan(counts), missing, counts).astype(np.int32)
