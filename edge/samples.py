"""The one form in which signals enter the engine, from a sensor or from a file."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

SAMPLE_RATE = 125  # Hz
HISTORY_S = 64  # of each signal, kept for each casualty

Signal = NDArray[np.float32]


@dataclass(frozen=True)
class Samples:
    """Consecutive samples of one casualty at 125 Hz.

    A channel that the source lacks is None. A sample that was lost is NaN, so that time runs on
    through a gap. Every channel present holds `count` values.
    """

    count: int
    ecg: Signal | None = None  # mV
    ppg: Signal | None = None  # any unit, rising with blood volume
    resp: Signal | None = None  # chest impedance, any unit
    spo2: Signal | None = None  # %, the device's own reading; NaN while it has none
    lead_off: NDArray[np.bool_] | None = None  # the device reports a detached electrode

    def __post_init__(self) -> None:
        for name in CHANNELS:
            channel = getattr(self, name)
            if channel is not None and len(channel) != self.count:
                raise ValueError(f"{name} holds {len(channel)} samples, not {self.count}")

    def cut(self, start: int, stop: int) -> Samples:
        """The samples from `start` up to `stop`, as views."""
        span = range(self.count)[start:stop]
        channels = {name: getattr(self, name) for name in CHANNELS}
        return Samples(
            len(span),
            **{name: data[start:stop] for name, data in channels.items() if data is not None},
        )


CHANNELS = tuple(field.name for field in fields(Samples) if field.name != "count")
