"""From the ports to findings, a second at a time, beside the samples that they came from."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from edge.analysis.engine import Engine
from edge.analysis.findings import Findings
from edge.analysis.monitor import Monitor
from edge.analysis.seconds import Second
from edge.errors import EdgeError, Notice
from edge.node.member import Member
from edge.samples import Samples
from edge.sensors import Counters
from edge.sensors.pairing import Follower
from edge.sensors.switchboard import Sensor, Switchboard

MOST_WORN = 2

_MAX_READS = 16  # of one port in one tick, so that a flood starves neither screen nor radio
_PULSE_ONLY = ("berry",)  # these follow, since the alarms rest on the ECG
_SECOND_SENSOR = re.compile(r"\+(?=[\w@.]+:(?!//))")


@dataclass
class Feed:
    """One casualty's sensors. When one comes or goes, nothing that was learnt stays or moves."""

    member: Member
    sensors: list[Sensor]  # the first keeps the time
    monitor: Monitor
    follower: Follower = field(default_factory=Follower)


class Acquisition:
    def __init__(
        self, sensors: Sequence[str], engine: Engine, read_bytes: int, radios: Sequence[str] = ()
    ) -> None:
        """Each of `sensors` is "KIND:PORT", or two of them joined by "+" for one casualty."""
        groups = [_SECOND_SENSOR.split(sensor) for sensor in sensors]
        if crowded := [group for group in groups if len(group) > MOST_WORN]:
            raise EdgeError(f"A casualty wears two sensors at most, not {'+'.join(crowded[0])}.")
        every = [sensor for group in groups for sensor in group]
        _refuse_shared_ports(every)
        self._switchboard = Switchboard(every, read_bytes, radios)
        self._sensors = {sensor.name: sensor for sensor in self._switchboard.sensors}
        self.worn_together = [[each.partition(":")[2] for each in group] for group in groups]
        self.feeds: dict[str, Feed] = {}  # by port; one that nobody wears has none
        self._engine = engine

    @property
    def ports(self) -> list[str]:
        """As they were given."""
        return list(self._sensors)

    @property
    def is_opening(self) -> bool:
        return self._switchboard.is_opening

    def counters(self) -> dict[str, Counters]:
        return {name: sensor.port.counters for name, sensor in self._sensors.items()}

    def worn_by(self, member: Member) -> list[str]:
        return [port for port, feed in self.feeds.items() if feed.member is member]

    def resume(self, wearers: dict[str, Member], *, power_cut: bool) -> None:
        """Those in the journal wear what they wore. A reboot numbers the ports afresh."""
        for port, member in wearers.items():
            self._sensors[port].device = member.devices.get(port)
            self.attach(port, member)
        if power_cut:
            self._switchboard.mark_confusable([self._sensors[port] for port in wearers])

    def attach(self, port: str, member: Member | None) -> None:
        sensor = self._sensors[port]
        if before := self.feeds.pop(port, None):
            self._refit(before.member, [each for each in before.sensors if each is not sensor])
        if member:
            self._refit(member, [*(self._sensors[name] for name in self.worn_by(member)), sensor])

    def confirm(self, port: str, member: Member) -> None:
        """A medic says that they wear whatever is at this port."""
        self._sensors[port].confirm()
        self.attach(port, member)

    def read(self, now: float, notices: list[Notice]) -> Iterator[tuple[Member, Findings, Second]]:
        """Every second that has been completed. Never waits."""
        unread = self._switchboard.sensors
        for _ in range(_MAX_READS):
            readings = self._switchboard.poll(now, unread)
            leading: list[tuple[Feed, Samples]] = []
            for sensor, reading in readings:
                if feed := self.feeds.get(sensor.name):
                    name = feed.member.casualty.name
                    notices += [replace(n, message=f"{name}: {n.message}") for n in reading.notices]
                    if sensor is feed.sensors[0]:
                        leading.append((feed, reading.samples))
                    else:
                        feed.follower.add(reading.samples)
            yield from self._analyse([(feed, _joined(feed, own)) for feed, own in leading])
            if not (unread := [sensor for sensor, reading in readings if reading.more_waiting]):
                return

    def close(self) -> None:
        self._switchboard.close()

    def _refit(self, member: Member, sensors: list[Sensor]) -> None:
        sensors.sort(key=lambda sensor: sensor.port.kind in _PULSE_ONLY)
        member.casualty.sensor = sensors[0].name if sensors else None
        _note_sensors(member, sensors)
        if sensors:
            feed = Feed(member, sensors, self._engine.new_monitor())
            self.feeds |= {sensor.name: feed for sensor in sensors}

    def _analyse(
        self, blocks: list[tuple[Feed, Samples]]
    ) -> Iterator[tuple[Member, Findings, Second]]:
        cut = [(feed, list(feed.monitor.cutter.cut(samples))) for feed, samples in blocks]
        due = [(feed, seconds) for feed, seconds in cut if seconds]
        found = self._engine.watch([(feed.monitor, seconds) for feed, seconds in due])
        for (feed, seconds), each in zip(due, found, strict=True):
            for findings, second in zip(each, seconds, strict=True):
                _note_sensors(feed.member, feed.sensors)
                yield feed.member, findings, second


def _joined(feed: Feed, leading: Samples) -> Samples:
    return feed.follower.fill(leading) if len(feed.sensors) > 1 else leading


def _note_sensors(member: Member, sensors: Sequence[Sensor]) -> None:
    member.devices = {sensor.name: sensor.device for sensor in sensors if sensor.device}
    member.doubts = tuple(f"{s.name} {s.doubt}: say who wears it" for s in sensors if s.doubt)


def _refuse_shared_ports(sensors: Sequence[str]) -> None:
    ports = [port for sensor in sensors if (port := sensor.partition(":")[2])]
    for port in ports:
        if not port.isprintable():
            raise EdgeError(f"The port {port!r} holds a control character. Type it again.")
    devices = [os.path.realpath(port) for port in ports]  # /dev/serial/by-id holds second names
    for port, device in zip(ports, devices, strict=True):
        if devices.count(device) > 1:
            raise EdgeError(f"The port {port} is given twice. Each port is one casualty.")
