"""Pins and timers for MicroPython's Unix port, driven by a file with a record a millisecond.

A record is the converter's input in microvolts (i32) and a byte of the bits below. Like the
firmware, all this runs with the heap locked.
"""

import sys
from time import sleep_us

import micropython

PLUS, MINUS, LOST_TICK, BUSY, JUMPER = 1, 2, 4, 8, 16
_BITS = {14: PLUS, 32: PLUS, 15: MINUS, 33: MINUS}
_PERIOD = 1 << 30  # of a board's microsecond counter

with open(sys.argv[2], "rb") as file:  # noqa: PTH123
    _records = file.read()
_pause_us = int(sys.argv[3])


class State:
    at = 0
    callback = None
    fed_at = 0
    timeout_ms = 0


def ticks_us():
    return (State.at * 1000 - 500_000) % _PERIOD  # it wraps in the first second


def ticks_add(ticks, delta):
    return (ticks + delta) % _PERIOD


def ticks_diff(later, earlier):
    return (later - earlier + _PERIOD // 2) % _PERIOD - _PERIOD // 2


def unique_id():
    return b"\xe6\x61\x41\x04\x03\x2b"


def _bits():
    return _records[5 * State.at + 4]


def _end(why):
    was_locked = micropython.heap_unlock() >= 0
    print(why if was_locked else "the heap was not locked", file=sys.stderr)
    sys.exit()


def idle():
    """A millisecond passes, or all of a stretch in which the main loop is BUSY."""
    while True:
        State.at += 1
        if 5 * State.at == len(_records):
            _end("end")
        if State.timeout_ms and State.at - State.fed_at > State.timeout_ms:
            _end("watchdog")
        if _pause_us and State.at % 40 == 0:
            sleep_us(40 * _pause_us)
        if not _bits() & LOST_TICK:
            State.callback(None)
        if not _bits() & BUSY:
            return


class Pin:
    IN, PULL_UP = 0, 1

    def __init__(self, number, mode=IN, pull=None):
        self._bit = _BITS.get(number)

    def value(self):
        return int(bool(_bits() & self._bit) if self._bit else not _bits() & JUMPER)


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin, atten=None):
        pass

    def read_uv(self):
        at = 5 * State.at
        return _records[at] | _records[at + 1] << 8 | _records[at + 2] << 16

    def read_u16(self):
        counts = min(self.read_uv() * 4096 // 3_300_000, 4095)
        return counts << 4 | counts >> 8


class Timer:
    PERIODIC = 1

    def __init__(self, number):
        pass

    def init(self, mode, freq, callback):
        assert (mode, freq) == (self.PERIODIC, 1000)
        State.callback = callback

    def deinit(self):
        State.callback = None


class WDT:
    def __init__(self, timeout):
        State.timeout_ms = timeout

    def feed(self):
        State.fed_at = State.at
