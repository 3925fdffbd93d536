"""When the oximeter last showed a heart that pumps, which an arrested heart does not."""

from __future__ import annotations

from collections import deque

from edge.analysis.pulse import PulseTracker
from edge.samples import SAMPLE_RATE

_PLAUSIBLE = (30, 180)  # a minute
_ALIKE = 0.85
_TRANSIT = SAMPLE_RATE // 2  # from a QRS complex to its pulse at the finger, at most


class Circulation:
    def __init__(self, pulse: PulseTracker) -> None:
        self._pulse = pulse
        self._good: deque[int] = deque(maxlen=8)

    def advance(self) -> None:
        pulse = self._pulse
        if not (pulse.rate and pulse.regular and _PLAUSIBLE[0] <= pulse.rate <= _PLAUSIBLE[1]):
            return
        # The rate outlives the last true pulse by seconds, so each pulse must earn its place.
        for one in list(pulse.recent)[-4:]:
            in_step = abs(one.interval_s * pulse.rate / 60 - 1) < 0.25
            if in_step and one.likeness > _ALIKE and (not self._good or one.at > self._good[-1]):
                self._good.append(one.at)

    def last_beat(self, before: int) -> int:
        """The sample of the last heartbeat that a good pulse before this sample vouches for."""
        return max((at for at in self._good if at < before), default=0) - _TRANSIT
