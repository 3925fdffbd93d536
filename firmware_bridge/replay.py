"""A recording as a source for the emulator."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from edge.samples import Samples, Signal
from edge.sensors.parser import join

_ECG_RANGE_MV = 30.0  # what every wire format can carry
_WAVE_RANGE = 4.0


class Replay:
    """Gives `samples` once or, with `loop`, for ever, brought within a sensor's range."""

    def __init__(self, samples: Samples, *, loop: bool = False) -> None:
        self._samples = replace(
            samples,
            ecg=_ecg_in_range(samples.ecg),
            ppg=_wave_in_range(samples.ppg),
            resp=_wave_in_range(samples.resp),
        )
        self._loop = loop and samples.count > 0
        self._position = 0

    def read(self, count: int) -> Samples:
        """The next `count` samples; fewer at the end."""
        parts = []
        while count:
            if self._position == self._samples.count:
                if not self._loop:
                    break
                self._position = 0
            parts.append(self._samples.cut(self._position, self._position + count))
            self._position += parts[-1].count
            count -= parts[-1].count
        return join(parts)


def _ecg_in_range(ecg: Signal | None) -> Signal | None:
    """A true ECG keeps its mV. One with a large offset, or in a converter's counts, cannot."""
    if ecg is None or np.isnan(ecg).all() or _bulk(ecg) <= _ECG_RANGE_MV:
        return ecg
    centred = ecg - np.nanmedian(ecg)
    size = _bulk(centred)
    return centred if size <= _ECG_RANGE_MV else centred * np.float32(2 / size)


def _bulk(signal: Signal) -> float:
    """The size of the signal without its rare artefacts."""
    return float(np.nanpercentile(np.abs(signal), 99.9))


def _wave_in_range(wave: Signal | None) -> Signal | None:
    if wave is None or np.isnan(wave).all():
        return wave
    centred = wave - np.nanmedian(wave)
    return centred * np.float32(_WAVE_RANGE / (_bulk(centred) or 1))
