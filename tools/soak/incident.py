"""The world around a node: patients, sensors, a medic and the air, with their faults."""

from __future__ import annotations

import heapq
import random
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol

from edge.errors import EdgeError
from edge.status import casualty_name

from . import signals
from .air import NODE, Air
from .faults import Fault, plan
from .tally import Events, Rates, Troubles
from .wearable import Wearable

_STRIP_BYTES = 200
_CONDITIONS = {
    "arrest": signals.ARRESTS,
    "worsening": signals.UNWELL,
    "noise": (signals.NOISY,),
    "lead-off": (signals.LEAD_OFF,),
}
_ENTRIES: tuple[tuple[str, Mapping[str, Any]], ...] = (
    ("assessment", {"priority": "P2", "resp_rate": 18}),
    ("assessment", {"walks": False, "responds": True}),
    ("drug", {"drug": "ketamine", "dose": "20 mg"}),
    ("cuff", {"systolic": 110, "diastolic": 70}),
    ("tourniquet", {"limb": "left leg"}),
)

Line = Mapping[str, Any]  # an event, as JSON


class Ends(Protocol):
    """The node and its far end, in this process or in their own."""

    def enter(self, casualty: str, kind: str, fields: Mapping[str, Any]) -> Line: ...

    def admit(self, port: str) -> Line: ...

    def ask_for_strip(self, casualty: str, max_bytes: int) -> None: ...

    def stop_far_end(self) -> None: ...

    def start_far_end(self) -> None: ...


class Incident:
    """Times are seconds from its start."""

    def __init__(self, folder: Path, seconds: float, patients: int, seed: int) -> None:
        self.now = 0.0
        self.events, self.rates, self.troubles = Events(), Rates(), Troubles()
        self.faults: Counter[str] = Counter()  # begun so far
        self._chance = random.Random(seed)
        self._coming = deque(plan(seconds, patients, self._chance))
        self._going: list[tuple[float, Fault, Iterator[None]]] = []
        self.air = Air(folder, seed)
        self.wearables = [Wearable(folder, number, self._chance) for number in range(patients)]
        self._worn: dict[str, Wearable] = {}
        for number, wearable in enumerate(self.wearables, 1):
            self._put_on(wearable, casualty_name(1, number))

    @property
    def sensors(self) -> list[str]:
        return [f"{wearable.kind}:{wearable.port}" for wearable in self.wearables]

    def advance(self, frames: int, ends: Ends) -> None:
        self.now += frames / signals.FRAMES_PER_S
        while self._going and self._going[0][0] <= self.now:
            next(heapq.heappop(self._going)[2], None)
        while self._coming and self._coming[0].start_s <= self.now:
            self._begin(self._coming.popleft(), ends)
        for wearable in self.wearables:
            wearable.send(frames)
            if wearable.wrapped:
                self.rates.note_wrap(self.now, wearable)

    def judge(self, casualty: str, heart_rate: int | None, alarms: tuple[str, ...]) -> None:
        if wearable := self._worn.get(casualty):
            self.rates.judge(self.now, wearable, heart_rate, alarms)

    def close(self) -> None:
        self.air.close()
        for wearable in self.wearables:
            wearable.cable.unplug()

    def _begin(self, fault: Fault, ends: Ends) -> None:
        """Each course is a generator that waits, at its `yield`, for the fault's end."""
        if fault.sensor is None:
            course = self._of_the_link(fault.kind, ends)
        elif fault.end_s == fault.start_s:
            course = self._of_people(fault.kind, self.wearables[fault.sensor], ends)
        else:
            course = self._of_a_signal(fault.kind, self.wearables[fault.sensor], ends)
        self.faults[fault.kind] += 1
        next(course)
        heapq.heappush(self._going, (fault.end_s, fault, course))

    def _of_the_link(self, kind: str, ends: Ends) -> Iterator[None]:
        if kind == "radio outage":
            self.air.blacked_out = True
            yield
            self.air.blacked_out = False
        elif kind == "modem unplugged":
            self.air.cables[NODE].unplug()
            yield
            self.air.cables[NODE].plug()
        else:
            ends.stop_far_end()
            yield
            ends.start_far_end()

    def _of_people(self, kind: str, wearable: Wearable, ends: Ends) -> Iterator[None]:
        casualty = str(wearable.casualty)
        if kind == "entry":
            self.events.note_entered(ends.enter(casualty, *self._chance.choice(_ENTRIES)))
        else:
            try:
                ends.ask_for_strip(casualty, _STRIP_BYTES)
            except EdgeError as error:
                self.troubles.add(self.now, str(error))
        yield

    def _of_a_signal(self, kind: str, wearable: Wearable, ends: Ends) -> Iterator[None]:
        wearable.fault, wearable.changed_s = kind, self.now
        if kind in _CONDITIONS:
            wearable.play(self._chance.choice(_CONDITIONS[kind]))
        elif kind == "unplugged":
            wearable.cable.unplug()
        elif kind == "leaving":
            self.events.note_entered(ends.enter(str(wearable.casualty), "left", {}))
            del self._worn[str(wearable.casualty)]
        yield
        if kind == "arrest":
            self.rates.end_arrest(self.now, wearable)
        elif kind == "unplugged":
            wearable.cable.plug()
        elif kind == "reboot":
            wearable.boot()
        elif kind == "leaving":
            self.events.note_entered(line := ends.admit(wearable.port))
            wearable.usual = self._chance.choice(signals.WELL)
            self._put_on(wearable, line["casualty"])
        wearable.play(wearable.usual)
        wearable.fault, wearable.changed_s = None, self.now

    def _put_on(self, wearable: Wearable, casualty: str) -> None:
        wearable.casualty, self._worn[casualty] = casualty, wearable
