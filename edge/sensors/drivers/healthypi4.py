"""ProtoCentral HealthyPi v4: 27 bytes a sample, with no checksum and no counter.

The device's own heart and breathing rates are ignored: they read 0 for "unknown", and lag.
"""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from edge.dsp.damage import Stillness
from edge.samples import SAMPLE_RATE, Samples
from edge.sensors.fixed_frames import FixedFrameParser

_HEADER = b"\x0a\xfa\x14\x00\x02"
_FOOTER = b"\x00\x0b"
_SIZE = 27
_FIELDS = np.dtype(
    {
        "names": ["ecg", "resp", "infrared", "spo2", "leads"],
        "formats": ["<i2", "<i2", "<i4", "u1", "u1"],
        "offsets": [5, 7, 9, 20, 24],
        "itemsize": _SIZE,
    }
)
# A header and a footer are too little: 00 0B is common in the payload, where it would close a torn
# frame that has run into the next. So a frame must also have the stock firmware's two constants
# (80 and 120) in their place, or else be followed at once by another header.
_FRAME = b"%b.{17}(?:\x50\x78.%b|...%b(?=%b))" % (_HEADER, _FOOTER, _FOOTER, _HEADER)
_MESSAGE = re.compile(rb"[ -~\t\r\n]{8,}|\A[ -~\t\r\n]+\Z")

_MILLIVOLTS_A_COUNT = 6.15e-3
_LEAD_BITS = 0x1F
_WRAP = 0xD000
# No live converter gives one value for this long. Rows: ECG, respiration, pulse.
_DEAD_AFTER = (SAMPLE_RATE, 2 * SAMPLE_RATE, 2 * SAMPLE_RATE)


class Driver(FixedFrameParser):
    channels = ("ecg", "ppg", "resp", "spo2", "lead_off")

    def __init__(self) -> None:
        super().__init__(_FRAME, _SIZE, in_a_row=1, reads_ahead=len(_HEADER))
        self._last_resp = 0  # unwrapped
        self._last_infrared = 0
        # Respiration and pulse count as dead from the start, until they first leave zero.
        self._stillness = Stillness(_DEAD_AFTER, still_for=(0, *_DEAD_AFTER[1:]))

    def frames_in(self, junk: bytes) -> int:
        """Text and stray bytes come on top of the frames, and take no sample's place. Only the
        remains of a frame, or garbage exactly as long as whole frames, show that samples are gone.
        """
        binary = _MESSAGE.sub(b"", junk)
        starts = max(junk.count(_HEADER[:3]), junk.startswith(_HEADER[:2]))
        ends = max(
            junk.count(b"\x50\x78\x00" + _FOOTER), junk.endswith(_FOOTER), junk == _FOOTER[1:]
        )
        if starts or ends:
            return max(starts, ends, round(len(binary) / _SIZE))
        return len(junk) // _SIZE if binary and len(junk) % _SIZE == 0 else 0

    def read_frames(self, frames: bytes) -> Samples:
        return self._decode(np.frombuffer(frames, _FIELDS))

    def _decode(self, frames: NDArray[np.void]) -> Samples:
        ecg, infrared, spo2 = frames["ecg"], frames["infrared"], frames["spo2"]
        # Respiration is the low 16 bits of a wider number. Only a step of nearly the whole range
        # is a wrap, so that the steps to and from a damaged sample cancel.
        steps = _steps(frames["resp"], (self._last_resp + 0x8000) % 0x10000 - 0x8000)
        steps = np.where(np.abs(steps) > _WRAP, steps.astype(np.int16), steps)
        resp = _wrapped(self._last_resp + np.cumsum(steps, dtype=np.int64))
        # Lead-off zeroes both, with or without its flag. In asystole, respiration still has noise.
        zeroed = (ecg == 0) & (frames["resp"] == 0)
        dead = self._stillness.too_long(
            [zeroed, steps == 0, _steps(infrared, self._last_infrared) == 0]
        )
        self._last_resp, self._last_infrared = int(resp[-1]), int(infrared[-1])
        lead_off = frames["leads"] & _LEAD_BITS != 0
        # Blood absorbs infrared, so the light falls as the volume rises.
        rows = np.array([ecg * _MILLIVOLTS_A_COUNT, resp, -infrared, spo2], np.float32)
        rows[:3][dead] = np.nan
        rows[:2, lead_off] = np.nan
        rows[2, infrared == 0] = np.nan
        rows[3, (spo2 == 0) | (spo2 > 100)] = np.nan
        return Samples(
            len(frames), ecg=rows[0], resp=rows[1], ppg=rows[2], spo2=rows[3], lead_off=lead_off
        )


def _steps(values: NDArray[np.integer], before: int) -> NDArray[np.int64]:
    series = np.concatenate([np.array([before], np.int64), values])
    return np.asarray(series[1:] - series[:-1])


def _wrapped(values: NDArray[np.int64]) -> NDArray[np.int64]:
    """In the converter's own 24 bits, which float32 holds exactly."""
    return (values + (1 << 23)) % (1 << 24) - (1 << 23)
