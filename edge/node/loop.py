"""The node: its main loop, and what a medic's screen may ask of it from any thread."""

from __future__ import annotations

import contextlib
import math
import secrets
import threading
from collections import deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from edge.analysis.engine import Engine
from edge.analysis.findings import Findings
from edge.errors import EdgeError, Notice
from edge.journal.folder import DEFAULT_QUOTA_MB, Archive, Folder, journal_path
from edge.journal.writer import Writer
from edge.link.formats.events import Entry
from edge.link.keys import NodeKey
from edge.link.radio.transport import Link
from edge.link.sending.sender import Options
from edge.link.sending.uplink import LinkState, StoredCounters, Uplink
from edge.node.acquisition import MOST_WORN, Acquisition
from edge.node.clock import boot_name
from edge.node.latest import Latest
from edge.node.ledger import Ledger
from edge.node.member import Member
from edge.node.past import Past
from edge.node.recorder import Recorder
from edge.node.roster import Roster
from edge.samples import Signal
from edge.status import Quality, Status
from edge.triage import DEFAULT_PROTOCOL, Age, Protocol

_SAVE_WITHIN_S = 5.0
_WARNINGS_KEPT, _WARNING_S = 4, 120
_NUMBERS_IN_DOUBT = 1000  # a damaged end may have held events that were sent
_NO_FINDINGS = Findings(time_s=0.0, quality=Quality.NO_SIGNAL)


class NotSavedError(EdgeError):
    """The entry has taken effect, but is not on disk. It must not be entered again."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    sensors: Sequence[str]  # "KIND:PORT"; one that the journal does not know is a new casualty
    links: Sequence[Link]
    key: NodeKey
    state_dir: Path
    quota_mb: float = DEFAULT_QUOTA_MB
    radio: Options = field(default_factory=Options)
    protocol: Protocol | str = DEFAULT_PROTOCOL
    age: Age | None = None


@dataclass
class Report:
    statuses: list[Status] = field(default_factory=list)  # one a casualty and second
    events: list[Entry] = field(default_factory=list)  # that have reached the disk
    confirmed: list[Entry] = field(default_factory=list)  # by the far end
    notices: list[Notice] = field(default_factory=list)


class Node:
    """One thread calls `poll`. A method that changes something returns once that is on disk."""

    def __init__(self, settings: Settings, engine: Engine, now: float) -> None:
        self.revision = 0  # rises whenever a screen should not wait for its next second
        self._now = self._counted_s = now
        self._lock = threading.RLock()
        self._notices: list[Notice] = []
        self._warnings: deque[tuple[float, Notice]] = deque(maxlen=_WARNINGS_KEPT)
        self._latest, self._recorder = Latest(now), Recorder(now)
        self._told_of_overflow = False
        key, links = settings.key, settings.links
        with contextlib.ExitStack() as stack:
            counters = StoredCounters(settings.state_dir, key)
            stack.callback(counters.close)
            self.sensors = Acquisition(
                settings.sensors,
                engine,
                links[0].budget.serial_read_bytes,
                [link.url for link in links],
            )
            stack.callback(self.sensors.close)
            self._open_journal(settings)
            stack.callback(self._writer.close)
            outbox, tapes = self._ledger.outbox, self._roster.tapes
            self.uplink = Uplink(links, key, counters, outbox, tapes, settings.radio, self._archive)
            stack.callback(self.uplink.close)
            self._hand_out_sensors(now)
            self._closing = stack.pop_all()

    def poll(self, now: float) -> Report:
        """Read, analyse, triage and send what is due. Never waits for the disk or a radio."""
        with self._lock:
            self._now = now
            report, self._notices = Report(notices=self._notices), []
            statuses = [*self._monitor(now, report.notices), *self._advance_the_others(now)]
            report.notices += self._roster.take_notices()
            self._latest.hold(now, self._ledger.ticket, statuses)
            durable = math.inf if self._writer.failing else self._writer.durable
            report.statuses = self._latest.release(now, durable)
            report.events = self._ledger.release()
            self.revision += bool(report.events)
            self._exchange(now, report)
            if self._recorder.due(now):
                self._write_batch()
            report.notices += self._writer.take_notices()
            self._warnings += [(now, notice) for notice in report.notices if notice.warning]
            return report

    @property
    def is_busy(self) -> bool:
        """A thread is opening a port, or writing what a status waits for."""
        saving = self._writer.durable < self._ledger.ticket and not self._writer.failing
        return saving or self.sensors.is_opening

    def statuses(self) -> list[Status]:
        """The latest of each casualty; one that is out of date comes without its vitals."""
        with self._lock:
            members = self._roster.members.values()
            return [self._latest.of(self._now, m.casualty.name, m.announced) for m in members]

    @property
    def polled_s(self) -> float:
        return self._now

    def warnings(self) -> list[str]:
        """Those of the last two minutes, and a disk's for as long as it fails."""
        with self._lock:
            recent = [
                notice.message for at, notice in self._warnings if self._now - at < _WARNING_S
            ]
            return [
                "The disk is full or failing: entries are not being saved or sent."
            ] * self._writer.failing + recent

    def status_age_s(self, casualty: str) -> float | None:
        with self._lock:
            return self._latest.age_s(self._now, casualty)

    def unconfirmed(self) -> list[Entry]:
        """Oldest first. A name is among them for as long as the link is not encrypted."""
        with self._lock:
            return [pending.aged(self._now) for pending in self._ledger.unconfirmed()]

    def count_unconfirmed(self) -> int:
        return len(self._ledger.outbox)

    def links(self) -> list[LinkState]:
        with self._lock:
            return self.uplink.states(self._now)

    def waveform(self, casualty: str, seconds: int = 10) -> tuple[int, Signal]:
        """When it ends on the casualty's clock, and up to 40 s of ECG in mV with NaN for gaps."""
        with self._lock:
            tape = self._roster.find(casualty).tape
            return tape.end_s, tape.latest(seconds)

    @contextlib.contextmanager
    def roster(self) -> Iterator[Roster]:
        """To read, and briefly: monitoring waits meanwhile."""
        with self._lock:
            yield self._roster

    def acknowledge(self, casualty: str, causes: Collection[str]) -> None:
        """Silence these of what is sounding. It changes no priority, and waits for no disk."""
        with self._lock:
            self._roster.acknowledge(self._now, self._roster.find(casualty), causes)
            self.revision += 1

    def add_casualty(self, sensor: str | None = None) -> Entry:
        """Without a sensor, or with the one at this port, which whoever wore it then loses."""
        with self._durably():
            member, entry = self._roster.admit(self._now, sensor and self._known_port(sensor))
            if sensor:
                self.sensors.confirm(sensor, member)
        return entry

    def enter(self, casualty: str, kind: str, fields: Mapping[str, Any]) -> Entry:
        """What a medic has found or done: an event of one of MEDICS_KINDS."""
        with self._durably():
            member = self._roster.find(casualty)
            entry = self._roster.enter(self._now, member, kind, fields)
            for port in self.sensors.worn_by(member) if kind == "left" else ():
                self.sensors.attach(port, None)
                self._notices.append(Notice(f"Sensor {port} is on nobody, and is not monitored."))
        return entry

    def move_sensor(self, port: str, casualty: str) -> None:
        """They wear whatever is at this port, beside any other. It settles a doubt about it."""
        with self._durably():
            member = self._roster.find(casualty)
            if member.number not in self._roster.members:
                raise EdgeError(f"{member.casualty.name} has left.")
            others = [worn for worn in self.sensors.worn_by(member) if worn != port]
            if len(others) >= MOST_WORN:
                raise EdgeError(f"{member.casualty.name} wears two already: {', '.join(others)}.")
            self.sensors.confirm(self._known_port(port), member)
            self._roster.give_sensor(self._now, port, member)

    def take_sensor_off(self, port: str) -> None:
        with self._durably():
            self.sensors.attach(self._known_port(port), None)
            self._roster.give_sensor(self._now, port, None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock, self._closing:
            self._write_batch()

    @contextlib.contextmanager
    def _durably(self) -> Iterator[None]:
        with self._lock:
            yield
            ticket = self._ledger.ticket
        if not self._writer.wait(ticket, _SAVE_WITHIN_S):
            raise NotSavedError(
                "Taken, but not saved: the node's disk is full or failing. Do not enter it again; "
                "it will be saved and sent once the disk allows, unless the node restarts first."
            )

    def _hand_out_sensors(self, now: float) -> None:
        roster, sensors = self._roster, self.sensors
        wearers = {port: member for port in sensors.ports if (member := roster.wearer(port))}
        sensors.resume(wearers, power_cut=roster.power_cut)
        for ports in sensors.worn_together:
            member = next((wearers[port] for port in ports if port in wearers), None)
            for port in (port for port in ports if port not in wearers):
                if member and len(sensors.worn_by(member)) < MOST_WORN:
                    roster.give_sensor(now, port, member)
                else:
                    member, _ = roster.admit(now, port)
                sensors.attach(port, member)

    def _known_port(self, port: str) -> str:
        ports = self.sensors.ports
        if port not in ports:
            raise EdgeError(f"This node has no sensor at {port[:80]}. It has {', '.join(ports)}.")
        return port

    def _open_journal(self, settings: Settings) -> None:
        key, now = settings.key, self._now
        path = journal_path(settings.state_dir, key.fingerprint)
        folder = Folder(path, round(settings.quota_mb * 1e6))
        past = Past.of(folder.events.documents(), folder.checkpoint())
        past.next_event += _NUMBERS_IN_DOUBT * folder.events.ends_torn
        if damaged := folder.events.damaged_bytes:
            self._notices.append(Notice(f"Passed over {damaged} damaged bytes in {path}."))
        self._writer = Writer(folder)
        self._ledger = Ledger(
            key.node, past, self._writer, now, boot=boot_name(), new_journal=secrets.randbits(24)
        )
        self._archive = Archive(folder, self._ledger.clock_s)
        self.journal = self._ledger.outbox.journal
        self._roster = Roster(self._ledger, past, now, settings.protocol, settings.age)
        if members := self._roster.members:
            resumed = (
                f"Resumed from the journal. Casualties: {len(members)}; unconfirmed events: "
                f"{len(self._ledger.outbox)}. A new incident takes a new key or another --state."
            )
            self._notices.append(Notice(resumed, warning=False))

    def _monitor(self, now: float, notices: list[Notice]) -> Iterator[Status]:
        for member, findings, second in self.sensors.read(now, notices):
            ecg = second.through_electrodes(second.ecg)
            status = self._roster.advance(now, member, findings, ecg)
            self._recorder.add(member, status, second)
            yield status

    def _advance_the_others(self, now: float) -> Iterator[Status]:
        """Those without a sensor keep the node's time."""
        seconds = int(now - self._counted_s)
        if seconds < 1:
            return
        self._counted_s += seconds
        for member in self._roster.departed.values():
            member.time_s += seconds
        for member in filter(_has_no_sensor, self._roster.members.values()):
            member.time_s += seconds - 1
            yield self._roster.advance(now, member, _NO_FINDINGS, None)

    def _exchange(self, now: float, report: Report) -> None:
        heard = self.uplink.poll(now, self._statuses_to_send)
        self._ledger.note_confirmed(now, heard.confirmed)
        for message in heard.messages:
            self._roster.obey(now, message)
        report.confirmed = heard.confirmed
        report.notices += heard.notices
        if self._ledger.outbox.set_aside and not self._told_of_overflow:
            self._told_of_overflow = True
            words = "Too many events are unconfirmed: the oldest wait on disk for the next start."
            report.notices.append(Notice(words))

    def _statuses_to_send(self) -> list[Status] | None:
        names = [member.casualty.name for member in self._roster.members.values()]
        return self.statuses() if self._latest.settled(self._now, names) else None

    def _write_batch(self) -> None:
        self._writer.add_batch(self._recorder.take(self._now, self._roster.checkpoint(self._now)))


def _has_no_sensor(member: Member) -> bool:
    return member.casualty.sensor is None
