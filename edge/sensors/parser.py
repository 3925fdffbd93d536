"""What every wire format's parser offers. Parsers do no I/O and read no clock."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from edge.samples import CHANNELS, SAMPLE_RATE, Samples


@dataclass
class Counters:
    """Totals since the parser was made."""

    frames: int = 0  # accepted
    rejected_frames: int = 0
    skipped_bytes: int = 0  # in no accepted frame
    lost_samples: int = 0  # marked as missing; at the device's rate where frames were damaged
    overruns: int = 0  # times that the device said it had dropped samples
    restarts: int = 0  # of the same device


class Parser(ABC):
    baud_rate = 115_200
    rate_hz: float = SAMPLE_RATE  # of the device
    any_rate = False  # the user may give another, as KIND@RATE
    start_commands: tuple[bytes, ...] = ()  # sent in turn on opening, and again after a silence
    keep_alive = b""  # sent regularly

    def __init__(self) -> None:
        self.counters = Counters()
        self.device: str | None = None  # the latest identity, in formats that carry one
        # Where, in the samples that `feed` last returned, another device took over.
        self.new_device_at: int | None = None
        self.advice: str | None = None  # why frames cannot be read, if the parser knows
        self.doubt: str | None = None  # why good frames do not prove that the sensor is this kind

    @abstractmethod
    def feed(self, data: bytes) -> Samples:
        """The samples that `data` completes, with NaN for those known to be lost before them."""

    def cover(self, count: int) -> Samples:
        """`count` missing samples, for time that passed without frames.

        The parser will not mark that time again when frames return.
        """
        self.counters.lost_samples += count
        return Samples(count)


def join(parts: Sequence[Samples]) -> Samples:
    """One part after another. A channel is NaN, or False, through the parts that lack it."""
    if len(parts) == 1:
        return parts[0]
    count = sum(part.count for part in parts)
    channels: dict[str, Any] = {}
    start = 0
    for part in parts:
        for name in CHANNELS:
            if (values := getattr(part, name)) is not None:
                if name not in channels:
                    absent = False if values.dtype == bool else np.nan
                    channels[name] = np.full(count, absent, values.dtype)
                channels[name][start : start + part.count] = values
        start += part.count
    return Samples(count, **channels)
