"""Reads the converter at 1000 Hz, and queues low-passed samples at 125 Hz.

`tick` allocates nothing: every number stays under 2**30, the limit of a board's small integers.
"""

from array import array
from time import ticks_add, ticks_diff, ticks_us

import board
from machine import Pin

TICK_HZ = 1000

_TICK_US = 1000
_TICKS = 8  # a sample
_SAMPLE_US = _TICKS * _TICK_US
_SLOTS = 128  # a second
_NUMBER_MASK = 0xFFFFFF
_SETTLING = 62  # samples for which a lead still counts as off, while the amplifier recovers


class Sampler:
    """A ring in which the timer alone moves `newest`, and the main loop alone moves `oldest`."""

    def __init__(self) -> None:
        self.numbers = array("i", [0] * _SLOTS)
        self.values = array("h", [0] * _SLOTS)
        self.leads = bytearray(_SLOTS)
        self.oldest = self.newest = 0
        # Pulled up, so that a broken wire reads as a lead off.
        self._plus = Pin(board.LEAD_OFF_PLUS, Pin.IN, Pin.PULL_UP)
        self._minus = Pin(board.LEAD_OFF_MINUS, Pin.IN, Pin.PULL_UP)
        self._running = False
        self._due_us = ticks_us()
        self._number = 0
        self._phase = 0
        self._sum = self._ramp = self._earlier = 0
        self._unsound = 1  # samples still to come whose readings are incomplete
        self._leads = 0
        self._settling = 0

    def tick(self, _timer: object) -> None:
        if not self._keep_time():
            return
        reading = board.read()
        self._sum += reading
        self._ramp += reading * self._phase
        if leads := self._plus.value() | self._minus.value() << 1:
            self._leads, self._settling = leads, _SETTLING
        self._phase += 1
        if self._phase == _TICKS:
            self._finish_sample()

    def release(self) -> None:
        self.oldest = (self.oldest + 1) % _SLOTS

    def _keep_time(self) -> bool:
        """Callbacks can be lost or come in a burst, so the clock decides which ticks count."""
        now = ticks_us()
        if not self._running:
            self._running, self._due_us = True, now
        late_us = ticks_diff(now, self._due_us)
        if late_us < -_TICK_US // 2:
            return False
        missed = max(late_us, 0) // _SAMPLE_US
        if missed:
            self._number = (self._number + missed) & _NUMBER_MASK
            self._unsound = 2
        self._due_us = ticks_add(self._due_us, missed * _SAMPLE_US + _TICK_US)
        return True

    def _finish_sample(self) -> None:
        # A triangle over two samples' readings. It has double nulls at the multiples of 125 Hz,
        # round which lies all that would fold onto the ECG's band.
        total = self._earlier + _TICKS * self._sum - self._ramp
        self._earlier = self._ramp
        self._sum = self._ramp = self._phase = 0
        value = (total // (_TICKS * _TICKS) - board.MID_SCALE) // board.DIVISOR
        following = (self.newest + 1) % _SLOTS
        if self._unsound:
            self._unsound -= 1
        elif following != self.oldest:  # else it is dropped, and the numbers show the gap
            self.numbers[self.newest] = self._number
            self.values[self.newest] = max(-32767, min(value, 32767))
            self.leads[self.newest] = self._leads if self._settling else 0
            self.newest = following
        self._settling = max(self._settling - 1, 0)
        self._number = (self._number + 1) & _NUMBER_MASK
