"""A sensor on a pseudo-terminal, and the truth about whoever wears it."""

from __future__ import annotations

import random
import zlib
from pathlib import Path

from edge.samples import SAMPLE_RATE
from firmware_bridge.rehearsal.cables import PseudoCable
from firmware_bridge.simulator import Condition
from firmware_bridge.wire import damage

from .signals import FRAME_SAMPLES, WELL, bridge_frames, plain_frames

SEQUENCES = 1 << 24
WRAPS_AFTER_S = 45  # from each boot, and so again 37 hours later

_DAMAGED_SHARE = 0.002  # of the bytes
_PLAIN = 4  # the one sensor that is no bridge; two without an identity would need a medic's word


class Wearable:
    def __init__(self, folder: Path, number: int, chance: random.Random) -> None:
        self.kind = "healthypi4" if number == _PLAIN else "bridge"
        self.cable = PseudoCable(folder, number)
        self.port = self.cable.name
        self.casualty: str | None = None
        self.fault: str | None = None  # that it suffers now
        self.changed_s = 0.0  # when the signal last changed
        self.boots = 0
        self.wrapped = False  # in the latest `send`
        self._chance = chance
        self._channels = 1 if number % 2 else 4  # our firmware sends the ECG alone
        self._frame = 0
        self._device = b"soak%04d" % number
        self.usual = WELL[number % len(WELL)]
        self.play(self.usual)
        self.boot()
        self.cable.plug()

    def boot(self) -> None:
        self.boots += 1
        self._identity = self._device + self.boots.to_bytes(2, "little")
        self._sequence = SEQUENCES - WRAPS_AFTER_S * SAMPLE_RATE - 1

    def play(self, condition: Condition) -> None:
        self.condition = condition
        if self.kind == "bridge":
            self._frames = bridge_frames(condition, self._channels)
        else:
            self._frames = plain_frames(condition, self.kind)

    def send(self, count: int) -> None:
        self.wrapped = False
        data = b"".join([self._next_frame() for _ in range(count)])
        if self.fault == "damaged bytes":
            data = damage(data, _DAMAGED_SHARE, self._chance.getrandbits(32))
        if self.fault != "reboot":
            self.cable.write(data)

    def _next_frame(self) -> bytes:
        self._frame = (self._frame + 1) % len(self._frames)
        frame = self._frames[self._frame]
        if self.kind != "bridge":
            return frame
        body = frame[:6] + self._identity + self._sequence.to_bytes(3, "little") + frame[19:-4]
        wraps, self._sequence = divmod(self._sequence + FRAME_SAMPLES, SEQUENCES)
        self.wrapped |= bool(wraps)
        return body + zlib.crc32(body).to_bytes(4, "little")
