"""Keep each sensor's samples with the name that it was given, whichever port it turns up on.

A device with an identity is followed. Where there is none and a mix-up is possible, the samples
are withheld until a medic has said who wears it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from edge.errors import Notice
from edge.samples import Samples
from edge.sensors.neighbours import Newcomers, family, is_steady
from edge.sensors.port import Reading, SensorPort

_LOOK_EVERY_S = 1.0
_LISTEN_S = 6.0  # to a new port, before it is left alone
_IDENTITY_WAIT_S = 2.0  # a BioHarness has to be asked for its own


class Sensor:
    def __init__(self, port: SensorPort) -> None:
        self.name = port.port  # as it was given
        self.port = port
        self.device: str | None = None  # its identity
        self.doubt: str | None = None  # why its samples are withheld
        self.confusable = False  # it has been away at the same time as another like it
        self.was_heard = False

    @property
    def lost(self) -> bool:
        return self.was_heard and self.port.is_gone

    @property
    def is_anonymous(self) -> bool:
        return self.device is None and not is_steady(self.port.port)

    def confirm(self) -> None:
        """A medic has said who wears whatever is at its port."""
        self.device, self.doubt, self.confusable = self.port.device, None, False


class Switchboard:
    def __init__(self, sensors: Sequence[str], read_bytes: int, radios: Sequence[str] = ()) -> None:
        """No port that is named in one of the `radios` URLs is ever tried."""
        self.sensors = [Sensor(SensorPort(sensor, read_bytes)) for sensor in sensors]
        self._read_bytes, self._radios = read_bytes, radios
        self._newcomers = Newcomers(sensor.name for sensor in self.sensors)
        self._probes: dict[SensorPort, float] = {}  # with the time at which each was opened
        self._looked_s = -math.inf
        self._notices: defaultdict[Sensor, list[Notice]] = defaultdict(list)

    @property
    def is_opening(self) -> bool:
        return any(port.is_opening for port in self._ports())

    def poll(self, now: float, sensors: Sequence[Sensor]) -> list[tuple[Sensor, Reading]]:
        """A reading for each of these. Withheld samples come as missing, so time runs on."""
        polled = [(sensor, sensor.port, sensor.port.poll(now)) for sensor in sensors]
        checked = [(sensor, self._check(sensor, port, reading)) for sensor, port, reading in polled]
        if now - self._looked_s >= _LOOK_EVERY_S:
            self._looked_s = now
            self._open_probes(now)
        self.mark_confusable([sensor for sensor in self.sensors if sensor.lost])
        self._hear_probes(now)
        return [
            (sensor, replace(reading, notices=(*reading.notices, *told)))
            if (told := self._notices.pop(sensor, None))
            else (sensor, reading)
            for sensor, reading in checked
        ]

    def mark_confusable(self, away: Sequence[Sensor]) -> None:
        """These have all been away at once, so their names may have changed hands."""
        anonymous = [sensor for sensor in away if sensor.is_anonymous]
        for sensor in anonymous:
            alike = sum(other.port.kind == sensor.port.kind for other in anonymous)
            sensor.confusable |= alike > 1

    def close(self) -> None:
        for port in self._ports():
            port.close()

    def _ports(self) -> list[SensorPort]:
        return [*(sensor.port for sensor in self.sensors), *self._probes]

    def _check(self, sensor: Sensor, port: SensorPort, reading: Reading) -> Reading:
        """`port` is where the reading came from, which the sensor may have left since."""
        if reading.live and port is sensor.port:
            sensor.was_heard = True
            if port.device:
                self._identify(sensor, port.device)
            elif reading.new_device:
                self._ask(sensor, f"is now another device ({port.kind})")
            elif sensor.confusable:
                self._ask(
                    sensor, "was away at the same time as another that it cannot be told from"
                )
        if sensor.doubt or port is not sensor.port:
            return replace(reading, samples=Samples(reading.samples.count))
        return reading

    def _identify(self, sensor: Sensor, device: str) -> None:
        owners = (s for s in self.sensors if s.device == device and not _is_at_home(s))
        if device == sensor.device:
            sensor.doubt = None
        elif owner := next(owners, None):
            sensor.port, owner.port = owner.port, sensor.port
            self._found(owner)
        elif sensor.device is None:
            sensor.device = device
        else:
            self._ask(sensor, f"is now another device ({device})")

    def _open_probes(self, now: float) -> None:
        newcomers = self._newcomers.look(now)
        taken = {port.port for port in self._ports()}
        for name in newcomers:
            if name in taken or any(name in url for url in self._radios):
                continue
            kin = [s for s in self.sensors if s.lost and family(s.name) == family(name)]
            if kinds := {sensor.port.kind for sensor in kin}:
                kind = kinds.pop() if len(kinds) == 1 else "auto"
                self._probes[SensorPort(f"{kind}:{name}", self._read_bytes)] = now
                self._newcomers.dismiss(name)

    def _hear_probes(self, now: float) -> None:
        for probe, opened_s in list(self._probes.items()):
            waited_s = now - opened_s
            if probe.poll(now).live and (probe.device or waited_s > _IDENTITY_WAIT_S):
                del self._probes[probe]
                self._place(probe)
            elif waited_s > _LISTEN_S:
                del self._probes[probe]
                probe.close()

    def _place(self, probe: SensorPort) -> None:
        alike = (s for s in self.sensors if s.port.kind == probe.kind and not _is_at_home(s))
        sensor = next((s for s in alike if s.device == probe.device and s.was_heard), None)
        if sensor is None:
            probe.close()
            return
        sensor.port.close()
        sensor.port = probe
        if probe.device:
            self._found(sensor)
        else:
            self._ask(sensor, f"may be the device that has appeared at {probe.port}")

    def _found(self, sensor: Sensor) -> None:
        sensor.doubt = None
        words = f"Sensor {sensor.name} is now at {sensor.port.port}, and is known by its identity."
        self._notices[sensor].append(Notice(words, warning=False))

    def _ask(self, sensor: Sensor, doubt: str) -> None:
        if sensor.doubt is None:
            remedy = f"edge-triage enter sensor CASUALTY {sensor.name}"
            words = (
                f"Sensor {sensor.name} {doubt}. It is ignored until you say who wears it: {remedy}"
            )
            self._notices[sensor].append(Notice(words))
        sensor.doubt = doubt


def _is_at_home(sensor: Sensor) -> bool:
    """Whether its own device is at its port, as far as is known."""
    return sensor.was_heard and not sensor.port.is_gone and sensor.port.device == sensor.device
