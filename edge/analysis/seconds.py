"""Cut blocks of any length into whole seconds, which is why no finding depends on the cut."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.samples import SAMPLE_RATE, Samples, Signal

# Shared by every second that lacks the channel, so that stages can pass over it.
ABSENT: Signal = np.full(SAMPLE_RATE, np.nan, np.float32)
ATTACHED: NDArray[np.bool_] = np.zeros(SAMPLE_RATE, np.bool_)
ABSENT.flags.writeable = ATTACHED.flags.writeable = False


class Second(NamedTuple):
    """125 samples of every channel; NaN where the source has none. Not to be written to."""

    ecg: Signal = ABSENT
    ppg: Signal = ABSENT
    resp: Signal = ABSENT
    spo2: Signal = ABSENT
    lead_off: NDArray[np.bool_] = ATTACHED

    def through_electrodes(self, channel: Signal) -> Signal:
        """The ECG or the impedance, with what came while one was off marked as lost."""
        if self.lead_off is ATTACHED:
            return channel
        return np.where(self.lead_off, np.float32(np.nan), channel)


_BLANK = Second()


class SecondCutter:
    def __init__(self) -> None:
        self._filled = 0  # samples of the unfinished second
        self._channels: list[Any] = list(_BLANK)

    def cut(self, samples: Samples) -> Iterator[Second]:
        given = samples.ecg, samples.ppg, samples.resp, samples.spo2, samples.lead_off
        present = [(k, channel) for k, channel in enumerate(given) if channel is not None]
        done = 0
        while done < samples.count:
            count, channels = min(samples.count - done, SAMPLE_RATE - self._filled), self._channels
            for k, channel in present:
                if channels[k] is _BLANK[k]:
                    channels[k] = channels[k].copy()
                channels[k][self._filled : self._filled + count] = channel[done : done + count]
            done += count
            self._filled += count
            if self._filled == SAMPLE_RATE:
                self._channels, self._filled = list(_BLANK), 0
                if channels[-1] is not ATTACHED and not np.count_nonzero(channels[-1]):
                    channels[-1] = ATTACHED
                yield Second._make(channels)
