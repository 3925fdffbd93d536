"""A real node and a real far end in this process, on a clock that turns as fast as they can go."""

from __future__ import annotations

import contextlib
import gc
import os
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from edge.analysis.engine import Engine
from edge.journal.folder import SIGNALS, Folder, journal_paths
from edge.link.budget import Budget
from edge.link.keys import IncidentKey
from edge.link.radio.transport import Link
from edge.link.receiving.downlink import Downlink
from edge.link.receiving.file_store import FileStore
from edge.node.clock import TICK_S
from edge.node.loop import Node, Settings

from . import checks, counters, tally
from .air import FAR_END, NODE, PROFILE
from .checks import Check, Outcome
from .faults import STEADY_SENSOR, UNBROKEN
from .gauges import ROWS, Gauge, Progress, Row, as_table
from .incident import Incident, Line
from .signals import FRAMES_PER_S

_RESTART_AFTER_ROW = round(UNBROKEN[1] * ROWS)
_DRAIN_S = 1800
_COUNTS_A_ROW = 20
_SLOWING = 1.0  # as a share of processor time; other work on the machine can cost this much
_QUOTA_MB_A_PATIENT_SECOND, _LARGEST_QUOTA_MB = 3e-4, 50  # a third or less of what is written
_NOTE = (
    "Node, far end and harness share the process. Latency is the processor time of one poll, "
    "which takes a second of every casualty. The node restarts before the last two rows, which "
    "the checks of flatness leave out."
)


def soak(seconds: int, patients: int, seed: int, progress: Progress) -> Outcome:
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as stack:
        incident = stack.enter_context(
            contextlib.closing(Incident(Path(name), seconds, patients, seed))
        )
        quota_mb = min(_LARGEST_QUOTA_MB, _QUOTA_MB_A_PATIENT_SECOND * patients * seconds)
        ends = stack.enter_context(contextlib.closing(_Ends(Path(name), incident, quota_mb)))
        rows = []
        for number in range(1, ROWS + 1):
            rows.append(ends.run_until(seconds * number / ROWS))
            progress(rows[-1])
            if number == _RESTART_AFTER_ROW:
                ends.restart_node()
        ends.drain()
        verdicts = [
            *checks.flatness(rows[:_RESTART_AFTER_ROW], jitter_ms=1, slowing=_SLOWING),
            ends.check_quota(rows),
            *checks.delivery(incident.events, ends.disagreements()),
            *checks.truthfulness(incident.rates),
            *checks.soundness(incident.troubles, ends.count_breaks()),
            *ends.check_counters(),
            counters.kernels(),
        ]
    title = f"{seconds / 3600:.3g} simulated hours, {patients} patients"
    return Outcome(title, as_table(title, rows, _NOTE), verdicts, incident.faults)


class _Ends:
    def __init__(self, folder: Path, incident: Incident, quota_mb: float) -> None:
        self._incident, self._far_state = incident, folder / "far"
        self._key, self._engine = IncidentKey.generate(), Engine()
        self._settings = Settings(
            sensors=incident.sensors,
            links=[Link(incident.air.urls[NODE], Budget(len(incident.sensors), PROFILE))],
            key=self._key.for_node(1),
            state_dir=folder / "node",
            quota_mb=quota_mb,
        )
        self._gauge = Gauge(os.getpid(), self._settings.state_dir)
        self._open_node, self._open_far_end = contextlib.ExitStack(), contextlib.ExitStack()
        self._downlink: Downlink | None = None
        self._steady = incident.wearables[STEADY_SENSOR]
        self._breaks = 0  # that the steady sensor's parser saw, before the node's restart
        self._pruned = False
        self._latest_event = self._latest_casualty_s = 0  # that the far end has heard
        counters.age_state(self._settings.state_dir, self._settings.key)
        self._start_node()
        with self._node.roster() as roster:
            start_s = counters.CASUALTY_CLOCK_EDGE_S - counters.SHORT_OF_S
            roster.find(str(self._steady.casualty)).time_s = start_s
        self.start_far_end()

    @property
    def _now(self) -> float:
        return counters.UPTIME_EDGE_S - counters.SHORT_OF_S + self._incident.now

    def run_until(self, end_s: float) -> Row:
        incident, gauge = self._incident, self._gauge
        count_every = max(1, round((end_s - incident.now) / _COUNTS_A_ROW))
        while not gauge.queues or incident.now < end_s:
            self._second()
            if len(gauge.queues) % count_every == 0:
                gauge.count()
            gauge.queues.append(self._node.count_unconfirmed())
        (journal,) = journal_paths(self._settings.state_dir)
        oldest = Folder(journal).segments(SIGNALS)[:1]
        self._pruned |= any(not segment.stem.endswith("-00000001") for segment in oldest)
        gc.collect()
        delays_s, left = incident.events.take_delays_s(), incident.faults["leaving"]
        slow_ms = sorted(gauge.latencies_ms)[int(0.95 * len(gauge.latencies_ms))]
        row = gauge.row(incident.now, sys.getallocatedblocks(), delays_s, left)
        return row._replace(slow_ms=slow_ms)

    def drain(self) -> None:
        """With no more faults, until all that was made has been confirmed."""
        last = self.enter(str(self._steady.casualty), "temperature", {"temperature": 37})
        self._incident.events.note_entered(last)  # it carries their clock to the far end
        for _ in range(_DRAIN_S):
            if not self._node.unconfirmed():
                break
            self._second()
        self._open_node.close()

    def restart_node(self) -> None:
        self._poll_node()  # so that every event on its disk has been reported
        self._breaks = self.count_breaks()
        self._open_node.close()
        self._start_node()
        for wearable in self._incident.wearables:  # the new node must learn each signal again
            wearable.changed_s = self._incident.now

    def disagreements(self) -> int:
        return tally.disagreements(self._settings.state_dir, self._far_state)

    def count_breaks(self) -> int:
        seen = self._node.sensors.counters()[self._steady.port]
        return self._breaks + seen.restarts + seen.lost_samples

    def check_quota(self, rows: list[Row]) -> Check:
        quota_mb, most_mb = self._settings.quota_mb, max(row.journal_mb for row in rows)
        found = f"{most_mb:.2f}, {'pruned' if self._pruned else 'never pruned'}"
        passed = self._pruned and most_mb <= quota_mb
        return Check("Journal, MB", passed, found, f"{quota_mb:.2f} at most, pruned")

    def check_counters(self) -> list[Check]:
        packet = self._store.newest(self._settings.key.fingerprint)
        return [
            counters.crossing("Packet counter heard", packet, counters.PACKET_EDGE),
            counters.crossing("Event number heard", self._latest_event, counters.EVENT_EDGE),
            counters.crossing(
                "Casualty's clock heard, s", self._latest_casualty_s, counters.CASUALTY_CLOCK_EDGE_S
            ),
        ]

    def enter(self, casualty: str, kind: str, fields: Mapping[str, Any]) -> Line:
        return self._node.enter(casualty, kind, fields).as_json()

    def admit(self, port: str) -> Line:
        return self._node.add_casualty(port).as_json()

    def ask_for_strip(self, casualty: str, max_bytes: int) -> None:
        if self._downlink:
            self._downlink.ask_for_strip(casualty, max_bytes)

    def stop_far_end(self) -> None:
        self._open_far_end.close()
        self._downlink = None

    def start_far_end(self) -> None:
        stack, link = self._open_far_end, Link(self._incident.air.urls[FAR_END], Budget(1, PROFILE))
        self._store = stack.enter_context(contextlib.closing(FileStore(self._far_state)))
        self._downlink = stack.enter_context(Downlink([link], self._key, self._store))

    def close(self) -> None:
        with self._open_node, self._open_far_end:
            pass

    def _start_node(self) -> None:
        self._node = self._open_node.enter_context(Node(self._settings, self._engine, self._now))
        self._wait_for_threads()

    def _second(self) -> None:
        """The far end is cheap, and keeps its real pace so that its replies come in time."""
        self._incident.advance(FRAMES_PER_S, self)
        self._poll_node()
        air = self._incident.air
        air.take(self._now, NODE)
        for tick in range(round(1 / TICK_S)):
            air.deliver(now := self._now + tick * TICK_S)
            if self._downlink:
                self._poll_far_end(self._downlink, now)
                air.take(now, FAR_END)

    def _poll_node(self) -> None:
        incident, started_s = self._incident, time.thread_time()
        report = self._node.poll(self._now)
        self._gauge.latencies_ms.append(1000 * (time.thread_time() - started_s))
        for status in report.statuses:
            incident.judge(status.casualty, status.heart_rate, status.alarms)
        for entry in report.events:
            incident.events.note_made(incident.now, entry.as_json())
        for notice in report.notices:
            incident.troubles.note(incident.now, notice.message)
        self._wait_for_threads()

    def _poll_far_end(self, downlink: Downlink, now: float) -> None:
        reception = downlink.poll(now)
        for notice in reception.notices:
            self._incident.troubles.note(self._incident.now, notice.message)
        for entry in reception.events:
            self._store.mark_shown()
            self._incident.events.note_heard(self._incident.now, entry.as_json())
            self._latest_event = max(self._latest_event, entry.number)
            self._latest_casualty_s = max(self._latest_casualty_s, entry.event.time_s)

    def _wait_for_threads(self) -> None:
        """On the turned clock, a disk or a port would otherwise seem to take minutes."""
        while self._node.is_busy or self._node._writer.is_behind:
            time.sleep(0.0002)
