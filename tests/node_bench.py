"""A real node on cables that a test can pull, and on a clock that it turns."""

import contextlib
import time

from edge.link.budget import Budget
from edge.link.keys import IncidentKey
from edge.link.profiles import PROFILES
from edge.link.radio.transport import Link
from edge.node.loop import Node, Settings
from firmware_bridge.encoders import ENCODERS
from firmware_bridge.rehearsal.cables import PseudoCable
from firmware_bridge.simulator import Condition, SimulatedPatient


class Device:
    """A sensor on a patient, who is known by their heart rate."""

    def __init__(self, kind, heart_rate):
        self.kind = kind
        self._patient = SimulatedPatient([Condition(heart_rate=heart_rate)], heart_rate)
        self._encoder = ENCODERS[kind](b"dev%05d" % heart_rate)

    def bytes_of(self, count):
        return self._encoder.encode(self._patient.read(count))


class Bench(contextlib.ExitStack):
    def __init__(self, folder, engine):
        super().__init__()
        self.folder, self.now, self.notices, self.latest = folder, 0.0, [], {}
        self._engine, self._key, self._plugged = engine, IncidentKey.generate().for_node(1), {}
        self._running = self.enter_context(contextlib.ExitStack())

    def port(self, number):
        return str(self.folder / f"ttyUSB{number}")

    def plug(self, number, device):
        cable = PseudoCable(self.folder, number)
        cable.plug()
        self.callback(cable.unplug)
        self._plugged[number] = cable, device
        return f"{device.kind}:{cable.name}"

    def unplug(self, number):
        cable, device = self._plugged.pop(number)
        cable.unplug()
        return device

    def start(self, *sensors):
        self._running.close()
        link = Link(f"kiss+serial://{self.port(99)}", Budget(4, PROFILES["hf-weak"]))
        settings = Settings(
            sensors=sensors, links=[link], key=self._key, state_dir=self.folder / "s"
        )
        self.node = self._running.enter_context(Node(settings, self._engine, self.now))

    def run(self, seconds):
        """Returns every heart rate given to each casualty in that time."""
        rates = {}
        for _ in range(round(seconds * 5)):
            self.now += 0.2
            while self.node.is_busy:
                time.sleep(0.001)
            for cable, device in self._plugged.values():
                cable.write(device.bytes_of(25))
            report = self.node.poll(self.now)
            self.notices += [notice.message for notice in report.notices]
            for status in report.statuses:
                self.latest[status.casualty] = status
                given = rates.setdefault(status.casualty, set())
                given |= {10 * round(status.heart_rate / 10)} if status.heart_rate else set()
        return rates
