"""A simulated radio channel, on whatever clock the caller keeps. No I/O."""

from __future__ import annotations

import math
import random
from collections import deque
from dataclasses import dataclass

from edge.link import ax25
from edge.link.profiles import Profile

MAX_WAITING = 64  # frames


@dataclass(frozen=True)
class Transmission:
    station: int
    payload: bytes
    end_s: float


class Channel:
    """One transmission at a time, each heard when it ends unless it is among the lost."""

    def __init__(self, profile: Profile, *, loss: float = 0.0, seed: int = 0) -> None:
        if not 0 <= loss <= 1:
            raise ValueError(f"loss is a share from 0 to 1, not {loss}")
        self.frames_lost = 0
        self._profile = profile
        self._loss = loss
        self._random = random.Random(seed)
        self._waiting: deque[Transmission] = deque()
        self._free_s = -math.inf

    def transmit(self, now: float, station: int, payload: bytes) -> None:
        """Send as soon as the channel is free. What the modem could not take is lost."""
        length = len(ax25.unwrap(payload) if self._profile.ax25 else payload)
        if length > self._profile.frame_bytes or len(self._waiting) >= MAX_WAITING:
            self.frames_lost += 1
            return
        self._free_s = max(now, self._free_s) + self._profile.airtime_s(length)
        self._waiting.append(Transmission(station, payload, self._free_s))

    def arrivals(self, now: float) -> list[Transmission]:
        heard = []
        while self._waiting and self._waiting[0].end_s <= now:
            transmission = self._waiting.popleft()
            if self._random.random() < self._loss:
                self.frames_lost += 1
            else:
                heard.append(transmission)
        return heard
