"""ProtoCentral HealthyPi 5: 29 bytes a sample at 128 Hz, with no checksum or lead-off flag.

The device's heart and breathing rates are ignored: one firmware holds them after the signal goes.
"""

from __future__ import annotations

import numpy as np

from edge.samples import Samples
from edge.sensors.fixed_frames import FixedFrameParser

_FRAME = rb"\x0a\xfa\x16\x00\x02.{8}[\x00\xff].{13}\x00\x0b"
_FIELDS = np.dtype(
    {
        "names": ["ecg", "resp", "skip_resp", "infrared", "spo2"],
        "formats": ["<i4", "<i4", "u1", "<i4", "u1"],
        "offsets": [5, 9, 13, 18, 24],
        "itemsize": 29,
    }
)
_ECG_FULL_SCALE = 1 << 17
_MILLIVOLTS_A_COUNT = 1000 / _ECG_FULL_SCALE / 80  # a MAX30001 at its library's default gain
_NO_FINGER = 50_000  # infrared counts; the firmware's own limit


class Driver(FixedFrameParser):
    rate_hz = 128
    channels = ("ecg", "ppg", "resp", "spo2")
    start_commands = (b"\xaa\x55\x10\x00\x00",)  # in case another program stopped the stream

    def __init__(self) -> None:
        super().__init__(_FRAME, _FIELDS.itemsize, in_a_row=1)
        self._last_resp = np.nan

    def read_frames(self, frames: bytes) -> Samples:
        fields = np.frombuffer(frames, _FIELDS)
        rows = np.array([fields[name] for name in ("ecg", "resp", "infrared", "spo2")], np.float32)
        ecg, resp, infrared, spo2 = rows
        ecg[np.abs(ecg) > _ECG_FULL_SCALE] = np.nan
        no_finger = infrared <= _NO_FINGER
        infrared[no_finger] = np.nan
        spo2[no_finger | (spo2 == 0) | (spo2 > 100)] = np.nan
        # Impedance comes at half the rate; a frame without a new value keeps the last.
        fresh = np.where(fields["skip_resp"] == 0, np.arange(1, len(resp) + 1), 0)
        resp = np.append(np.float32(self._last_resp), resp)[np.maximum.accumulate(fresh)]
        self._last_resp = resp[-1]
        # Blood absorbs infrared, so the light falls as the volume rises.
        return Samples(len(ecg), ecg=ecg * _MILLIVOLTS_A_COUNT, ppg=-infrared, resp=resp, spo2=spo2)
