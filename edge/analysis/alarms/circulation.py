"""When the oximeter last showed a heart that pumps, which an arrested heart does not."""

from __future__ import annotations

from collections import deque

from edge.analysis.pulse.tracker import PulseTracker
from edge.samples import SAMPLE_RATE

_PLAUSIBLE = (30, 180)  # a minute
_ALIKE = 0.85
_TRANSIT = SAMPLE_RATE // 2  # from a QRS complex to its pulse at the finger, at most
_LAG = round(1.5 * SAMPLE_RATE)  # the same, with the delay that an oximeter may add
_UPSTROKE = 24  # samples
_STILL = 0.25  # share of the height of a good pulse


class Circulation:
    def __init__(self, pulse: PulseTracker) -> None:
        self._pulse = pulse
        self._good: deque[int] = deque(maxlen=8)
        self._height = 0.0

    def advance(self) -> None:
        pulse = self._pulse
        if not (pulse.rate and pulse.regular and _PLAUSIBLE[0] <= pulse.rate <= _PLAUSIBLE[1]):
            return
        # The rate outlives the last true pulse by seconds, so each pulse must earn its place.
        latest = self._good[-1] if self._good else 0
        for place in range(-min(len(pulse.recent), 4), 0):
            one = pulse.recent[place]
            in_step = one.at > latest and abs(one.interval_s * pulse.rate / 60 - 1) < 0.25
            if in_step and one.likeness > _ALIKE:
                self._good.append(one.at)
                self._height = one.shape.height

    def last_beat(self, before: int) -> int:
        """The sample of the last heartbeat that a good pulse before this sample vouches for."""
        return max((at for at in self._good if at < before), default=0) - _TRANSIT

    def outlasts(self, qrs: int) -> bool:
        """Whether a good pulse came too long after this sample to be the pulse of that beat."""
        return bool(self._good) and self._good[-1] > qrs + _LAG

    def stopped_with(self, qrs: int) -> bool:
        """Whether a good pulse ended with the beat at this sample, and the probe is still on."""
        pulse = self._pulse
        if not (self._good and abs(self._good[-1] - qrs) < _LAG and pulse.resumed < qrs):
            return False
        wave = pulse.wave.latest(2 * SAMPLE_RATE)
        return bool(abs(wave[_UPSTROKE:] - wave[:-_UPSTROKE]).max() < _STILL * self._height)
