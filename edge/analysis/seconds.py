"""Cut blocks of any length into whole seconds, which is why no finding depends on the cut."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.samples import SAMPLE_RATE, Samples, Signal


class Second(NamedTuple):
    """125 samples of every channel; NaN where the source has none."""

    ecg: Signal
    ppg: Signal
    resp: Signal
    spo2: Signal
    lead_off: NDArray[np.bool_]


class SecondCutter:
    def __init__(self) -> None:
        self.filled = 0  # samples of the unfinished second
        self._second = _blank()

    def cut(self, samples: Samples) -> Iterator[Second]:
        channels = [getattr(samples, name) for name in Second._fields]
        done = 0
        while done < samples.count:
            count = min(samples.count - done, SAMPLE_RATE - self.filled)
            for target, channel in zip(self._second, channels, strict=True):
                if channel is not None:
                    target[self.filled : self.filled + count] = channel[done : done + count]
            done += count
            self.filled += count
            if self.filled == SAMPLE_RATE:
                second, self._second, self.filled = self._second, _blank(), 0
                yield second


def _blank() -> Second:
    ecg, ppg, resp, spo2 = np.full((4, SAMPLE_RATE), np.nan, np.float32)
    return Second(ecg, ppg, resp, spo2, np.zeros(SAMPLE_RATE, np.bool_))
