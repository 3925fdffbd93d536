"""The node's main loop."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from edge.analysis.engine import Engine
from edge.analysis.monitor import Monitor
from edge.analysis.own.folder import OwnModels
from edge.errors import EdgeError, Notice
from edge.inference import DEFAULT_BACKEND
from edge.link.budget import Budget
from edge.link.uplink import Uplink
from edge.sensors import SensorPort
from edge.status import Priority, Status, casualty_name
from edge.triage import DEFAULT_PROTOCOL, Age, Casualty, Protocol

TICK_S = 0.25  # a pty or UART buffer holds a second of the widest format
_STALE_S = 4.0  # a port that trickles is neither silent nor completes a second of signal
_MAX_READS = 16  # of one port in one tick, so that a flood starves neither screen nor radio


@dataclass(frozen=True)
class Report:
    statuses: list[Status] = field(default_factory=list)  # one a casualty and second of signal
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True)
class _Wearer:
    port: SensorPort
    monitor: Monitor
    casualty: Casualty


class Node:
    """Each of `sensors` ("KIND:PORT") is one casualty, numbered in the order given."""

    def __init__(
        self,
        sensors: Sequence[str],
        budget: Budget,
        uplink: Uplink,
        *,
        number: int = 1,
        backend: str = DEFAULT_BACKEND,
        own: OwnModels | None = None,
        protocol: Protocol | str = DEFAULT_PROTOCOL,
        age: Age | None = None,
    ) -> None:
        _refuse_shared_ports(sensors)
        self._engine = Engine(backend, budget.history_samples, own)
        self._uplink = uplink
        self._latest: dict[str, tuple[Status, float]] = {}  # with the time at which it came
        self._started_s = math.inf
        self._wearers: list[_Wearer] = []
        for place, sensor in enumerate(sensors, 1):
            port = SensorPort(sensor, budget.serial_read_bytes)
            casualty = Casualty(casualty_name(number, place), port.port, protocol=protocol, age=age)
            self._wearers.append(_Wearer(port, self._engine.new_monitor(), casualty))

    @property
    def ports(self) -> list[SensorPort]:
        return [wearer.port for wearer in self._wearers]

    def poll(self, now: float) -> Report:
        """Read, analyse, triage and send what is due. Never waits."""
        report = Report()
        unread = self._wearers
        for _ in range(_MAX_READS):
            if not (unread := self._read(unread, now, report)):
                break
        self._latest |= {status.casualty: (status, now) for status in report.statuses}
        report.notices.extend(self._uplink.poll(now, self._to_send(now)))
        return report

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for port in self.ports:
            port.close()

    def _to_send(self, now: float) -> list[Status]:
        self._started_s = min(self._started_s, now)
        # Ports fill their first second unevenly, and a frame sent early would leave some out.
        if len(self._latest) < len(self._wearers) and now - self._started_s <= _STALE_S:
            return []
        names = [wearer.casualty.name for wearer in self._wearers]
        latest = [self._latest.get(name) or (Status(casualty=name), now) for name in names]
        return [status if now - at <= _STALE_S else _outdated(status) for status, at in latest]

    def _read(self, wearers: list[_Wearer], now: float, report: Report) -> list[_Wearer]:
        """Add one read of each port to the report; returns those with more to read."""
        readings = [(wearer, wearer.port.poll(now)) for wearer in wearers]
        for wearer, reading in readings:
            name = wearer.casualty.name
            report.notices.extend(
                replace(n, message=f"{name}: {n.message}") for n in reading.notices
            )
            if reading.new_device:
                wearer.monitor.forget()
        found = self._engine.advance([(w.monitor, reading.samples) for w, reading in readings])
        for wearer, seconds in zip(wearers, found, strict=True):
            report.statuses.extend(map(wearer.casualty.update, seconds))
        return [wearer for wearer, reading in readings if reading.more_waiting]


def ticks(seconds: float | None = None) -> Iterator[float]:
    """The monotonic time, every TICK_S, for so long or for ever."""
    end = time.monotonic() + (seconds or math.inf)
    while (now := time.monotonic()) < end:
        yield now
        time.sleep(max(0.0, now + TICK_S - time.monotonic()))


def _outdated(status: Status) -> Status:
    """Without its vitals. P2 is the one priority that normal vitals alone can give."""
    if status.priority is Priority.P2:
        return Status(casualty=status.casualty)
    return Status(
        casualty=status.casualty, priority=status.priority, provisional=status.provisional
    )


def _refuse_shared_ports(sensors: Sequence[str]) -> None:
    ports = [port for sensor in sensors if (port := sensor.partition(":")[2])]
    for port in ports:
        if not port.isprintable():
            raise EdgeError(f"The port {port!r} holds a control character. Type it again.")
    devices = [os.path.realpath(port) for port in ports]  # /dev/serial/by-id holds second names
    for port, device in zip(ports, devices, strict=True):
        if devices.count(device) > 1:
            raise EdgeError(f"The port {port} is given twice. Each port is one casualty.")
