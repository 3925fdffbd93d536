"""When a node may transmit: its duty, room for a reply, slots, or random access. No I/O."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass

from edge.link.budget import Budget
from edge.link.formats.packet import Header
from edge.link.formats.reply import Schedule

SILENT_AFTER = 3  # invitations in a row without a reply

_LATE_S = 0.5  # into its slot, after which a node lets the slot go
_CYCLES_WITHOUT_BEACON = 4
_NEIGHBOUR_S = 300  # for so long, a node that was heard counts as sharing the channel
_MOST_NODES = 16  # that random access makes room for
_SHARED_LOAD = 0.5  # of all nodes together, at which pure ALOHA carries most
_NEAR_COUNTER = 1 << 16
_LONGEST_OPEN_WAIT_S = 300


@dataclass
class _Neighbour:
    counter: int
    believed_until_s: float = -math.inf


class Access:
    def __init__(self, chance: random.Random, nodes: int = 1) -> None:
        """`nodes` is how many are known to share the channel, whether or not they are heard."""
        self.unanswered = 0
        self.period_s = 0.0  # of the latest beacon's cycle
        self._chance = chance
        self._nodes_given = nodes
        self._nodes_by_beacon = 1
        self._neighbours: dict[int, _Neighbour] = {}
        self._free_s = self._listening_until_s = self._random_s = -math.inf
        self._slot_s = self._slots_until_s = self._open_slot_s = -math.inf
        self._alone_from_s = math.inf
        self._spaced_for = 1

    def in_slots(self, now: float) -> bool:
        return now < self._slots_until_s

    def nodes(self, now: float) -> int:
        heard = 1 + sum(now < each.believed_until_s for each in self._neighbours.values())
        return min(max(heard, self._nodes_given, self._nodes_by_beacon), _MOST_NODES)

    def may_send(self, now: float) -> bool:
        if now < self._free_s:
            return False
        if self.in_slots(now):
            while now > self._slot_s + _LATE_S:
                self._slot_s += self.period_s
            return now >= self._slot_s
        if now <= self._open_slot_s + _LATE_S:
            return now >= self._open_slot_s
        return now >= max(self._listening_until_s, self._random_s)

    def note_sent(self, now: float, budget: Budget, length: int, *, invited: bool) -> None:
        """Counted from now, so that time without a radio is never made up for in a burst."""
        airtime_s = budget.profile.airtime_s(length)
        self._free_s = now + budget.interval_after(length)
        self._open_slot_s = -math.inf
        self._spaced_for = self.nodes(now)
        self._random_s = now + self._spacing_s(airtime_s)
        if self.in_slots(now):
            self._slot_s += self.period_s
        elif invited:
            self.unanswered += 1
            self._listening_until_s = now + airtime_s + budget.reply_room_s
            if self.unanswered > SILENT_AFTER:  # perhaps in step with a node that it cannot hear
                self._listening_until_s += self._chance.uniform(0, airtime_s)

    def note_reply(self, now: float, schedule: Schedule | None, slot: int | None) -> None:
        self.unanswered, self._listening_until_s = 0, -math.inf
        if schedule and slot is not None:
            self.period_s = schedule.period_s
            self._slot_s = now + schedule.wait_s + slot * schedule.slot_s
            self._slots_until_s = self._slot_s + (_CYCLES_WITHOUT_BEACON - 0.5) * self.period_s
            self._nodes_by_beacon, self._alone_from_s = schedule.nodes, math.inf
            return
        # A far end that has just restarted has not heard the others yet.
        self._alone_from_s = min(self._alone_from_s, now + _NEIGHBOUR_S)
        if now >= self._alone_from_s:
            self._nodes_by_beacon = 1

    def note_beacon_for_others(self, now: float, budget: Budget, schedule: Schedule) -> None:
        """Nothing vouches for it, so it can move one transmission, and not by much."""
        if abs(schedule.slot_s - budget.slot_s) > 0.01 or now <= self._open_slot_s + _LATE_S:
            return
        wait_s = schedule.wait_s + schedule.nodes * schedule.slot_s
        wait_s += self._chance.randrange(2) * schedule.period_s  # there may be other newcomers
        if wait_s <= _LONGEST_OPEN_WAIT_S and not self.in_slots(now):
            self._open_slot_s = now + wait_s

    def note_neighbour(self, now: float, budget: Budget, heard: Header, own_counter: int) -> None:
        """Its tag cannot be checked here. A likely counter tells a node from noise."""
        known = self._neighbours.setdefault(heard.node, _Neighbour(own_counter))
        apart = min(abs(heard.counter - known.counter), abs(heard.counter - own_counter))
        known.counter = heard.counter
        if apart < _NEAR_COUNTER:
            known.believed_until_s = now + _NEIGHBOUR_S
        if self.nodes(now) > self._spaced_for == 1:
            self._spaced_for = self.nodes(now)
            self._random_s = now + self._spacing_s(budget.airtime_s)

    def _spacing_s(self, airtime_s: float) -> float:
        if self._spaced_for == 1:
            return 0.0
        return airtime_s * self._spaced_for / _SHARED_LOAD * self._chance.uniform(0.5, 1.5)
