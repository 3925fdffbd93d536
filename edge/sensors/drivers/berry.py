"""Berry and other oximeters that speak the BCI protocol: 5 bytes a sample, at 100 Hz.

The device's pulse rate is ignored: ours comes from the wave, whose quality we can judge.
"""

from __future__ import annotations

import numpy as np

from edge.samples import Samples
from edge.sensors.fixed_frames import FixedFrameParser

# Only the first byte has its top bit set. The wave is 0 to 100; SpO2 too, or 127 for none.
_FRAME = rb"[\x80-\xff][\x00-\x64][\x00-\x7f]{2}[\x00-\x64\x7f]"
_NO_SIGNAL, _UNPLUGGED = 0x10, 0x20  # byte 0
_NO_FINGER, _SEARCHING = 0x10, 0x20  # byte 2


class Driver(FixedFrameParser):
    rate_hz = 100
    channels = ("ppg", "spo2")

    def __init__(self) -> None:
        # The pattern is weak: a BioHarness packet of a level ECG holds 16 such frames in a row.
        super().__init__(_FRAME, size=5, in_a_row=25)

    def read_frames(self, frames: bytes) -> Samples:
        probe, wave, finger, _, spo2 = np.frombuffer(frames, np.uint8).reshape(-1, 5).T
        off = (probe & (_NO_SIGNAL | _UNPLUGGED) | finger & _NO_FINGER) != 0
        rows = np.array([wave, spo2], np.float32)
        rows[0, off | (wave == 0)] = np.nan
        # While it searches for the pulse, any reading is left over from before.
        rows[1, off | (finger & _SEARCHING != 0) | (spo2 == 0) | (spo2 > 100)] = np.nan
        return Samples(len(wave), ppg=rows[0], spo2=rows[1])
