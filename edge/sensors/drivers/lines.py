"""One ECG value a line, in a converter's counts, as our Arduino sketch prints them.

`!` is a sample with a lead off. A line that begins with `#` is a remark, and takes no time.
"""

from __future__ import annotations

import math

import numpy as np

from edge.samples import Samples
from edge.sensors.conditioning import ConditionedParser

SIGNATURE = b"# edge-triage ecg 1"  # the sketch's promise of an ECG, at 125 Hz and this scale

_MILLIVOLTS_A_COUNT = 5000 / 1024 / 1100  # ten bits of 5 V, behind an AD8232 board's gain
_MID_SCALE = 338  # 1.65 V
_LEAD_OFF = math.inf  # stands for `!` among the values
_DIGITS = 5
_IN_A_ROW = 4  # lines, before a stream is believed
_LONGEST_LINE = 80
_LONGEST_GAP = 250  # samples; longer outages are for a clock to measure


class Driver(ConditionedParser):
    channels = ("ecg", "lead_off")
    any_rate = True

    def __init__(self) -> None:
        super().__init__()
        self.doubt = (
            "It sends one number a line, which gives neither a rate nor a meaning. "
            "If that is an ECG, name it lines@RATE:PORT."
        )
        self.advice = "Each line must be one whole number, at 115200 baud."
        self._unfinished = b""
        self._unproven: list[float] = []  # values since the last bad line, while they are few
        self._unproven_bytes = 0
        self._in_step = self._in_stream = False
        self._lost = 0
        self._line_bytes = 5  # of the latest number

    def decode(self, data: bytes) -> Samples:
        *lines, rest = (self._unfinished + data).split(b"\n")
        self._unfinished = rest[:_LONGEST_LINE]
        self.counters.skipped_bytes += len(rest) - len(self._unfinished)
        values: list[float] = []
        for line in lines:
            text = line.strip() if len(line) < _LONGEST_LINE else b""
            if text == b"!" or (len(text) <= _DIGITS and text.removeprefix(b"-").isdigit()):
                value = _LEAD_OFF
                if text != b"!":
                    value, self._line_bytes = float(text), len(line) + 1
                if self._in_step:
                    values.append(value)
                    self.counters.frames += 1
                else:
                    values += self._prove(value, len(line) + 1)
            elif text == SIGNATURE:
                self.doubt = None
            else:
                self._reject(line)
        counts = np.array(values, np.float32)
        lead_off = counts == _LEAD_OFF
        counts[lead_off] = np.nan
        ecg = (counts - _MID_SCALE) * np.float32(_MILLIVOLTS_A_COUNT)
        return Samples(len(ecg), ecg=ecg, lead_off=lead_off) if values else Samples(0)

    def interrupt(self) -> None:
        self._in_step = self._in_stream = False

    def _prove(self, value: float, size: int) -> list[float]:
        self._unproven.append(value)
        self._unproven_bytes += size
        if len(self._unproven) < _IN_A_ROW:
            return []
        lost = min(self._lost, _LONGEST_GAP) if self._in_stream else 0
        values = [math.nan] * self.missing(lost).count + self._unproven
        self.counters.rejected_frames += lost
        self.counters.frames += _IN_A_ROW
        self._unproven, self._unproven_bytes, self._lost = [], 0, 0
        self._in_step = self._in_stream = True
        return values

    def _reject(self, line: bytes) -> None:
        self.counters.skipped_bytes += len(line) + 1
        line = line[:_LONGEST_LINE]
        if line.startswith(b"#") or len(line) > 2 * (_DIGITS + 2) or not line.strip():
            return
        # Where a line's end was damaged, two values have run together.
        self._lost += len(self._unproven) + max(round((len(line) + 1) / self._line_bytes), 1)
        self.counters.skipped_bytes += self._unproven_bytes
        self._unproven, self._unproven_bytes, self._in_step = [], 0, False
