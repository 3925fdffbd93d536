"""BITalino (r)evolution with its ECG on A2: 3 bytes a sample, with no sync byte.

It runs at 1000 Hz, because at its next rate, 100 Hz, mains harmonics fold onto the QRS band.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from edge.samples import Samples
from edge.sensors.conditioning import ConditionedParser
from edge.sensors.parser import join

_SIZE = 3
_SEQUENCES = 16
_IN_A_ROW = 8  # one random place in 256 has the right CRC and sequence number
_LONGEST_GAP = 2000  # samples; longer outages are for a clock to measure
_MILLIVOLTS_A_COUNT = 3300 / 1100 / 1024


def _remainder(number: int) -> int:
    """Modulo x^4 + x + 1."""
    while number > 0xF:
        number ^= 0x13 << number.bit_length() - 5
    return number


# The CRC is linear, so each byte has a share of its own. Those of a sound frame cancel.
_SHARES = np.array([[_remainder(byte << n) for byte in range(256)] for n in (16, 8, 0)], np.uint8)


class Driver(ConditionedParser):
    rate_hz = 1000
    channels = ("ecg",)
    start_commands = (b"\xff", b"\xc3", b"\x09")  # idle; 1000 Hz; send A2

    def __init__(self) -> None:
        super().__init__()
        self._undecided = b""
        self._expected: int | None = None  # sequence number
        self._junk = 0  # bytes since the last frame

    def decode(self, data: bytes) -> Samples:
        buffer = np.frombuffer(self._undecided + data, np.uint8)
        sound = _SHARES[0, buffer[:-2]] ^ _SHARES[1, buffer[1:-1]] == _SHARES[2, buffer[2:]]
        sequence = buffer[2:] >> 4
        # Whether the frame that would start at each byte leads on to another.
        leads_on = np.zeros(len(sound), bool)
        counts_up = (sequence[_SIZE:] - sequence[:-_SIZE]) % _SEQUENCES == 1
        leads_on[:-_SIZE] = sound[:-_SIZE] & sound[_SIZE:] & counts_up
        start, parts = 0, []
        while start < len(sound):
            if self._junk or not sound[start] or sequence[start] != self._expected:
                if (found := _next_run(leads_on, start)) is None:
                    break
                self._skip(found - start)
                start = found
                parts.append(self.missing(self._close_gap(int(sequence[start]))))
            count = int(leads_on[start::_SIZE].argmin()) + 1
            parts.append(_read(buffer[start : start + count * _SIZE]))
            self._expected = (int(sequence[start]) + count) % _SEQUENCES
            self.counters.frames += count
            start += count * _SIZE
        decided = max(start, len(buffer) - _IN_A_ROW * _SIZE + 1)
        self._skip(decided - start)
        self._undecided = buffer[decided:].tobytes()
        return join(parts)

    def interrupt(self) -> None:
        self._skip(len(self._undecided))
        self._undecided, self._expected = b"", None

    def _skip(self, count: int) -> None:
        self.counters.skipped_bytes += count
        self._junk += count

    def _close_gap(self, sequence: int) -> int:
        """The sequence number counts the lost frames modulo 16, and the junk gives the rest."""
        junk, self._junk = self._junk, 0
        if self._expected is None:
            return 0
        missed = (sequence - self._expected) % _SEQUENCES
        laps = max(round((junk / _SIZE - missed) / _SEQUENCES), 0)
        lost = min(missed + laps * _SEQUENCES, _LONGEST_GAP)
        self.counters.rejected_frames += lost
        return lost


def _next_run(leads_on: NDArray[np.bool_], start: int) -> int | None:
    places = len(leads_on) - start - (_IN_A_ROW - 2) * _SIZE
    if places <= 0:
        return None
    steps = range(start, start + (_IN_A_ROW - 1) * _SIZE, _SIZE)
    runs = np.logical_and.reduce([leads_on[step : step + places] for step in steps])
    return start + int(runs.argmax()) if runs.any() else None


def _read(frames: NDArray[np.uint8]) -> Samples:
    counts = (frames[1::_SIZE] & 0xF).astype(np.float32) * 64 + (frames[::_SIZE] >> 2)
    return Samples(len(counts), ecg=((counts - 512) * _MILLIVOLTS_A_COUNT).astype(np.float32))
