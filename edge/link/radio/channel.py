"""A simulated half-duplex radio channel, on whatever clock the caller keeps. No I/O."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from edge.link.formats import ax25
from edge.link.profiles import Profile

MAX_WAITING = 64  # frames of one station

_SENSING_S = 0.3  # of a signal, before a modem knows that the channel is busy


@dataclass(frozen=True)
class Conditions:
    loss: float = 0.0  # the share of frames that fading takes, on each path
    fade_s: float = 0.0  # the mean length of a fade; 0 loses frames independently
    turnaround_s: float = 0.3  # from a frame's handing over to the start of its transmission
    outages: tuple[tuple[float, float], ...] = ()  # start and length, s
    carrier_sense: bool = True  # a modem holds off while it hears another
    hub: int | None = None  # if given, the other stations hear only this one

    def __post_init__(self) -> None:
        if not 0 <= self.loss <= 1:
            raise ValueError(f"loss is a share from 0 to 1, not {self.loss}")


@dataclass(eq=False)
class Transmission:
    station: int
    payload: bytes
    start_s: float
    end_s: float
    overlaps: set[int] = field(default_factory=set)  # the stations on air at the same time


class Channel:
    def __init__(
        self, profile: Profile, conditions: Conditions | None = None, seed: int = 0
    ) -> None:
        self.outcomes: Counter[str] = Counter()  # of each frame at each listener
        self._profile = profile
        self._conditions = conditions or Conditions()
        self._random = random.Random(seed)
        self._on_air: list[Transmission] = []
        self._fading: dict[frozenset[int], tuple[bool, float]] = {}  # by path, with when

    def transmit(self, now: float, station: int, payload: bytes) -> Transmission | None:
        """Queue it in that station's modem. None if the modem could not take it."""
        length = len(ax25.unwrap(payload) if self._profile.ax25 else payload)
        queued = [each.end_s for each in self._on_air if each.station == station]
        if length > self._profile.frame_bytes or len(queued) >= MAX_WAITING:
            self.outcomes["refused"] += 1
            return None
        start_s = max([now + self._conditions.turnaround_s, *queued])
        while self._conditions.carrier_sense and (busy := self._busy_until(station, start_s)):
            start_s = busy + self._conditions.turnaround_s
        new = Transmission(station, payload, start_s, start_s + self._profile.airtime_s(length))
        for other in self._on_air:
            if other.start_s < new.end_s and new.start_s < other.end_s:
                other.overlaps.add(station)
                new.overlaps.add(other.station)
        self._on_air.append(new)
        return new

    def arrivals(self, now: float, stations: Iterable[int]) -> list[tuple[int, bytes]]:
        """Who has heard what, of the transmissions that have ended."""
        ended = sorted((t for t in self._on_air if t.end_s <= now), key=lambda t: t.end_s)
        heard = []
        listeners = list(stations) if ended else []
        for transmission in ended:
            self._on_air.remove(transmission)
            for listener in listeners:
                if self._in_range(listener, transmission.station):
                    outcome = self._outcome(transmission, listener)
                    self.outcomes[outcome] += 1
                    heard += [(listener, transmission.payload)] if outcome == "heard" else []
        return heard

    def _in_range(self, one: int, other: int) -> bool:
        return one != other and self._conditions.hub in (None, one, other)

    def _busy_until(self, station: int, time_s: float) -> float | None:
        sensed = (t for t in self._on_air if t.start_s + _SENSING_S < time_s < t.end_s)
        return max((t.end_s for t in sensed if self._in_range(station, t.station)), default=None)

    def _outcome(self, transmission: Transmission, listener: int) -> str:
        for start_s, length_s in self._conditions.outages:
            if transmission.start_s < start_s + length_s and start_s < transmission.end_s:
                return "outage"
        if any(s == listener or self._in_range(listener, s) for s in transmission.overlaps):
            return "collided"
        path = frozenset((listener, transmission.station))
        return "faded" if self._is_faded(path, transmission.end_s) else "heard"

    def _is_faded(self, path: frozenset[int], time_s: float) -> bool:
        """Gilbert's two states, in continuous time."""
        chance = loss = self._conditions.loss
        memory_s = self._conditions.fade_s * (1 - loss)
        if memory_s and path in self._fading:
            was_faded, then_s = self._fading[path]
            chance += (was_faded - loss) * math.exp((then_s - time_s) / memory_s)
        self._fading[path] = self._random.random() < chance, time_s
        return self._fading[path][0]
