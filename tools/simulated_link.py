"""Nodes and their far end on a simulated channel and clock: the real logic, without its I/O."""

from __future__ import annotations

import json
import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from edge.analysis.findings import Findings
from edge.link.budget import Budget
from edge.link.formats.events import Entry
from edge.link.keys import IncidentKey, NodeKey
from edge.link.radio.channel import Channel, Conditions, Transmission
from edge.link.receiving.receiver import Ecg, Receiver, Reception
from edge.link.receiving.store import MemoryStore
from edge.link.sending.sender import Heard, Options, Sender
from edge.node.clock import TICK_S
from edge.node.ledger import Ledger
from edge.node.member import Member
from edge.node.past import Past, Record
from edge.node.roster import Roster
from edge.samples import Signal
from edge.status import Quality, Status

FAR_END = 0  # its number on the channel; a node's is that of its key
STEADY = Findings(time_s=0, quality=Quality.GOOD, heart_rate=75, resp_rate=16, spo2=97)

Course = Callable[[Member], tuple[Findings, Signal | None]]  # their next second, with its ECG


def steady(_member: Member) -> tuple[Findings, None]:
    return STEADY, None


@dataclass
class Disk:
    """What outlasts a node's restart: its journal and its packet counter."""

    records: list[str] = field(default_factory=list)
    durable: int = 0
    counter: int = 0

    def append(self, record: Record, *, hurry: bool = True) -> int:
        self.records.append(json.dumps(record))
        self.durable += 1
        return self.durable

    def take(self) -> int:
        self.counter += 1
        return self.counter

    def pass_over(self, counter: int) -> bool:
        behind, self.counter = counter > self.counter, max(counter, self.counter)
        return behind


class SimulatedNode:
    def __init__(
        self, key: NodeKey, budgets: Sequence[Budget], options: Options, course: Course, seed: int
    ) -> None:
        self.key, self.course, self.disk = key, course, Disk()
        self.made: list[tuple[float, Entry]] = []  # every event, with when it reached the disk
        self.on = True
        self._budgets, self._options = budgets, options
        self._chance = random.Random(f"{seed} {key.node}")
        self._second_s = self._chance.random()
        self.restart(0.0)
        for _ in range(budgets[0].patients):
            self.roster.admit(0.0)

    def restart(self, now: float) -> None:
        """As after a power cut: all that is not on the disk is gone."""
        past, chance = Past.of(map(json.loads, self.disk.records)), self._chance
        boot, journal = str(chance.random()), chance.getrandbits(24)
        self.ledger = Ledger(self.key.node, past, self.disk, now, boot=boot, new_journal=journal)
        self.roster = Roster(self.ledger, past, now)
        self.statuses: list[Status] = []
        outbox, tapes = self.ledger.outbox, self.roster.tapes
        self.senders = [
            Sender(self.key, budget, self.disk, outbox, tapes, self._options, chance)
            for budget in self._budgets
        ]

    def advance(self, now: float) -> None:
        if now >= self._second_s:
            self._second_s += math.floor(now - self._second_s) + 1
            members = self.roster.members.values()
            self.statuses = [self.roster.advance(now, m, *self.course(m)) for m in members]
        self.made += [(now, entry) for entry in self.ledger.release()]

    def hear(self, now: float, link: int, payload: bytes) -> None:
        self.senders[link].hear(now, payload, heard := Heard())
        self.ledger.note_confirmed(now, heard.confirmed)
        for message in heard.messages:
            self.roster.obey(now, message)

    def frame(self, now: float, link: int) -> bytes | None:
        sender = self.senders[link]
        return sender.frame(now, self.statuses) if self.statuses and sender.due(now) else None


class Network:
    """Each of `budgets` is one link, with a channel of its own that every node is on."""

    def __init__(
        self,
        *budgets: Budget,
        conditions: Conditions | None = None,
        nodes: int = 1,
        options: Options | None = None,
        course: Course = steady,
        seed: int = 0,
    ) -> None:
        self.now = 0.0
        self.key = IncidentKey(random.Random(seed).randbytes(32))
        self.store = MemoryStore()
        self.far_end_on = self.far_end_transmits = True
        self.channels = [Channel(b.profile, conditions, seed + n) for n, b in enumerate(budgets)]
        self.nodes = [
            SimulatedNode(self.key.for_node(n), budgets, options or Options(), course, seed)
            for n in range(1, nodes + 1)
        ]
        # What went on air, and what the far end gave its user; each with when.
        self.transmissions: list[tuple[float, Transmission]] = []
        self.statuses: list[tuple[float, Status]] = []
        self.events: list[tuple[float, Entry]] = []
        self.ecg: list[tuple[float, Ecg]] = []
        self._budgets = budgets
        self.restart_far_end()

    def restart_far_end(self) -> None:
        self.receiver = Receiver(self.key, self.store, self._budgets)

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> None:
        for _ in range(round(seconds / TICK_S)):
            if until():
                return
            self.now += TICK_S
            running = {node.key.node: node for node in self.nodes if node.on}
            for node in running.values():
                node.advance(self.now)
            for link in range(len(self.channels)):
                self._deliver(link, running)
                self._transmit(link, running)

    def unconfirmed(self) -> int:
        return sum(len(list(node.ledger.unconfirmed())) for node in self.nodes)

    def _deliver(self, link: int, running: dict[int, SimulatedNode]) -> None:
        now, stations = self.now, [*running, *[FAR_END] * self.far_end_on]
        for station, payload in self.channels[link].arrivals(now, stations):
            if station == FAR_END:
                self.receiver.hear(now, link, payload, got := Reception())
                self.statuses += [(now, each) for each in got.statuses]
                self.events += [(now, each) for each in got.events]
                self.ecg += [(now, each) for each in got.ecg]
            else:
                running[station].hear(now, link, payload)

    def _transmit(self, link: int, running: dict[int, SimulatedNode]) -> None:
        frames = {station: node.frame(self.now, link) for station, node in running.items()}
        if self.far_end_on and self.far_end_transmits:
            frames[FAR_END] = self.receiver.frame(self.now, link)
        for station, frame in frames.items():
            if frame and (sent := self.channels[link].transmit(self.now, station, frame)):
                self.transmissions.append((self.now, sent))
