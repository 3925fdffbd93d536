"""`edge-triage run` and `edge-triage listen` as processes, in real time."""

from __future__ import annotations

import contextlib
import json
import math
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from edge.cli.control import call
from edge.errors import EdgeError
from edge.link.keys import IncidentKey, write_key

from . import checks, tally
from .air import FAR_END, NODE, PROFILE, STATIONS
from .checks import Outcome
from .faults import STEADY_SENSOR
from .gauges import Gauge, Progress, Row, as_table
from .incident import Incident, Line

_ROWS = 20
_DRAIN_S = 600
_START_WITHIN_S = 60
_JITTER_MS = 300  # a little over the node's tick, against which the sensors' frames slide
_NOTE = (
    "Of the `edge-triage run` process. Latency is how much later a casualty's status comes, by "
    "their own clock, than the promptest so far."
)


def soak(seconds: int, patients: int, seed: int, progress: Progress) -> Outcome:
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as stack:
        folder = Path(name)
        incident = stack.enter_context(
            contextlib.closing(Incident(folder, seconds, patients, seed))
        )
        ends = _Ends(folder, incident, stack)
        rows = []
        for number in range(1, _ROWS + 1):
            rows.append(ends.run_until(seconds * number / _ROWS))
            progress(rows[-1])
        ends.drain()
        verdicts = [
            *checks.flatness(rows, jitter_ms=_JITTER_MS),
            *checks.delivery(
                incident.events, tally.disagreements(folder / "run", folder / "listen")
            ),
            *checks.truthfulness(incident.rates),
            *checks.soundness(incident.troubles, ends.breaks),
        ]
    title = f"{seconds / 60:.3g} real minutes, {patients} patients"
    return Outcome(title, as_table(title, rows, _NOTE), verdicts, incident.faults)


class _Process:
    def __init__(self, folder: Path, name: str, link: str, *options: str) -> None:
        self.name, self.state = name, folder / name
        self._errors = folder / f"{name}.errors"
        self._lines: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()
        command = [sys.executable, "-m", "edge", name, "--jsonl", f"--link={link}", *options]
        command += [f"--profile={PROFILE.name}", f"--key={folder / 'key'}", f"--state={self.state}"]
        with self._errors.open("wb") as errors:
            self.child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    @property
    def answers(self) -> bool:
        return (self.state / f"{self.name}.sock").exists()

    def take_lines(self) -> Iterator[tuple[float, dict[str, Any]]]:
        """Each with the monotonic time at which it came."""
        while not self._lines.empty():
            came_s, text = self._lines.get()
            yield came_s, json.loads(text)

    def require_running(self) -> None:
        if self.child.poll() is not None:
            last = self._errors.read_text().strip().rpartition("\n")[2]
            raise EdgeError(f"`edge-triage {self.name}` stopped by itself: {last}")

    def stop(self) -> None:
        self.child.terminate()
        self.child.wait()
        self._reader.join()

    def _read(self) -> None:
        assert self.child.stdout
        with self.child.stdout as output:
            for text in output:
                self._lines.put((time.monotonic(), text))


class _Ends:
    def __init__(self, folder: Path, incident: Incident, stack: contextlib.ExitStack) -> None:
        self.breaks = 0  # in the steady sensor, as the node counts them when it stops
        self._folder, self._incident = folder, incident
        self._unconfirmed: set[str] = set()
        self._promptest_s = math.inf
        self._far_end: _Process | None = None
        write_key(folder / "key", IncidentKey.generate())
        self.start_far_end()
        stack.callback(self.stop_far_end)
        sensors = (f"--sensor={sensor}" for sensor in incident.sensors)
        self._node = _Process(folder, "run", incident.air.urls[NODE], *sensors)
        stack.callback(self._node.stop)
        self._gauge = Gauge(self._node.child.pid, self._node.state)
        self._wait_for_node()
        self._started_s = time.monotonic()

    def run_until(self, end_s: float) -> Row:
        incident, gauge = self._incident, self._gauge
        while not gauge.queues or incident.now < end_s:
            self._step()
            gauge.count()
            gauge.queues.append(len(self._unconfirmed))
        delays_s = incident.events.take_delays_s()
        return gauge.row(incident.now, None, delays_s, incident.faults["leaving"])

    def drain(self) -> None:
        end_s = self._incident.now + _DRAIN_S
        while self._incident.events.waiting and self._incident.now < end_s:
            self._step()
        self._node.stop()
        for _, line in self._node.take_lines():
            if line["type"] == "counts":
                seen = line["sensors"][self._incident.wearables[STEADY_SENSOR].port]
                self.breaks = seen["restarts"] + seen["lost_samples"]

    def enter(self, casualty: str, kind: str, fields: Mapping[str, Any]) -> Line:
        request = {"kind": kind, "casualty": casualty, "fields": fields}
        return dict(call(self._node.state, "run", request)["line"])

    def admit(self, port: str) -> Line:
        return self.enter("", "casualty", {"sensor": port})

    def ask_for_strip(self, casualty: str, max_bytes: int) -> None:
        if self._far_end and self._far_end.answers:
            call(self._far_end.state, "listen", {"casualty": casualty, "bytes": max_bytes})

    def stop_far_end(self) -> None:
        if self._far_end:
            self._far_end.stop()
            self._read_far_end(self._far_end)
        self._far_end = None

    def start_far_end(self) -> None:
        self._far_end = _Process(self._folder, "listen", self._incident.air.urls[FAR_END])

    def _wait_for_node(self) -> None:
        end_s = time.monotonic() + _START_WITHIN_S
        while not self._node.answers:
            self._node.require_running()
            if time.monotonic() > end_s:
                raise EdgeError(f"`edge-triage run` has not started in {_START_WITHIN_S} s.")
            time.sleep(0.05)

    def _step(self) -> None:
        incident = self._incident
        time.sleep(max(0.0, self._started_s + incident.now - time.monotonic()))
        incident.advance(1, self)
        for station in STATIONS:
            incident.air.take(incident.now, station)
        incident.air.deliver(incident.now)
        self._node.require_running()
        self._read_node()
        if self._far_end:
            self._far_end.require_running()
            self._read_far_end(self._far_end)

    def _read_node(self) -> None:
        incident = self._incident
        for came_s, line in self._node.take_lines():
            if line["type"] == "status":
                incident.judge(line["casualty"], line["heart_rate"], line["alarms"])
                if line["casualty"] == incident.wearables[STEADY_SENSOR].casualty:
                    self._note_lag(came_s - line["time_s"])
            elif line["type"] == "event":
                incident.events.note_made(incident.now, line)
                self._unconfirmed.add(line["id"])
            elif line["type"] == "confirmed":
                self._unconfirmed.difference_update(line["ids"])
            elif line["type"] == "notice":
                incident.troubles.note(incident.now, line["message"])

    def _note_lag(self, lag_s: float) -> None:
        self._promptest_s = min(self._promptest_s, lag_s)
        self._gauge.latencies_ms.append(1000 * (lag_s - self._promptest_s))

    def _read_far_end(self, far_end: _Process) -> None:
        for _, line in far_end.take_lines():
            if line["type"] == "event":
                self._incident.events.note_heard(self._incident.now, line)
            elif line["type"] == "notice":
                self._incident.troubles.note(self._incident.now, line["message"])
