"""One casualty at a node: their triage, their clock, and which of their changes are events."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from edge.analysis.findings import Findings
from edge.analysis.pulse.pressure import CUFF_LASTS_S, calibrated
from edge.errors import Fault, Notice
from edge.link.chart import Chart
from edge.link.formats.events import Entry
from edge.link.sending.rhythms import Announcer
from edge.link.sending.streaming import Tape
from edge.node.last_hour import LastHour
from edge.status import Alarm, Priority, Quality, Status
from edge.triage import Casualty
from edge.triage.protocol import FINAL

SETTLE_S = 10  # for which a priority other than P1 must last, unless a medic has just set it
SAME_ALARM_S = 30  # an alarm that is back within this has not ended
SAME_FAULT_S = 300

LOST_S = 10  # without a signal that was there, before that sounds

_FINDINGS_KEPT = 100  # changes of priority and alarms; all that a medic entered is kept
_NO_SENSOR = "no sensor: assess the casualty"


class Member:
    def __init__(self, number: int, casualty: Casualty) -> None:
        self.number = number
        self.casualty = casualty
        self.chart = Chart()  # what medics have entered
        self.findings: deque[Entry] = deque(maxlen=_FINDINGS_KEPT)
        self.trend = LastHour()
        self.sounding: list[str] = []  # until a medic acknowledges them, even if they end
        self.ports: list[str] = []  # of the sensors that they wear, in this run or the last
        self.devices: dict[str, str] = {}  # the identity of each that has one, by port
        self.doubts: tuple[str, ...] = ()  # about whether a sensor is theirs
        self.notices: list[Notice] = []  # for the operator, until they are taken
        self.time_s = 0
        self.tape = Tape()
        self.rhythms = Announcer()
        self.assessed = False  # since the last update
        self.announced = self._latest = Priority.UNKNOWN
        self._latest_since_s = 0
        self._alarms_seen_s: dict[str, int] = {}
        self._faults_seen_s: dict[str, int] = {}
        self._signal_s = -math.inf  # when there last was one

    def update(self, findings: Findings) -> Status:
        """One second more. The casualty's clock outlasts any one sensor's."""
        self.time_s += 1
        if findings.time_s != self.time_s:
            findings = replace(findings, time_s=float(self.time_s))
        status = self._triage(findings)
        self.trend.add(self.time_s, status)
        if status.quality in (Quality.GOOD, Quality.POOR):
            self._signal_s = self.time_s
        elif self.time_s - self._signal_s == LOST_S and status.sensor:
            self.sound(status, "signal lost")
        if self.doubts:
            reasons, asks = (*status.reasons, *self.doubts), ("sensor", *status.asks)
            return replace(status, reasons=reasons, asks=asks)
        if status.sensor is None and status.priority is Priority.UNKNOWN:
            return replace(status, reasons=(_NO_SENSOR, *status.reasons[1:]))
        return status

    def note_faults(self, status: Status, *faults: Fault) -> None:
        """Each sounds and is told once, however long it lasts."""
        for fault in faults:
            if self._faults_seen_s.get(fault.lost, -math.inf) < self.time_s - SAME_FAULT_S:
                self.sound(status, "software fault")
                self.notices.append(Notice(f"{self.casualty.name}: {fault.report}"))
            self._faults_seen_s[fault.lost] = self.time_s

    def _triage(self, findings: Findings) -> Status:
        faults = findings.faults
        try:
            status = self._with_cuff(self.casualty.update(findings))
        except Exception as error:
            faults = (Fault.of("triage", error), *faults)
            status = self._untriaged(findings, faults)
        self.note_faults(status, *faults)
        return status

    def _untriaged(self, findings: Findings, faults: Sequence[Fault]) -> Status:
        """No fault lowers a P1 or overrules a final word, and none passes for being well."""
        priority = self._latest if self._latest in (Priority.P1, *FINAL) else Priority.UNKNOWN
        if priority is Priority.UNKNOWN and findings.alarms:
            priority = Priority.P1
        return Status(
            casualty=self.casualty.name,
            sensor=self.casualty.sensor,
            time_s=findings.time_s,
            heart_rate=findings.heart_rate,
            resp_rate=findings.resp_rate,
            spo2=findings.spo2,
            quality=findings.quality,
            alarms=findings.alarms,
            priority=priority,
            provisional=priority is Priority.P1,
            reasons=("assess the casualty", *(fault.reason for fault in faults)),
        )

    def _with_cuff(self, status: Status) -> Status:
        if not status.bp_estimate or not (cuff := self.chart.latest("systolic", "cuff")):
            return status
        age_s = self.time_s - cuff.event.time_s
        if age_s > CUFF_LASTS_S or self.casualty.age_is_minimum(cuff.event.time_s):
            return status
        return replace(status, bp_estimate=calibrated(status.bp_estimate, cuff.event.fields, age_s))

    def sound(self, status: Status, *causes: str) -> None:
        if status.priority is not Priority.DEAD:
            self.sounding = list(dict.fromkeys([*self.sounding, *causes]))

    def priority_is_news(self, priority: Priority) -> bool:
        """A signal that comes and goes must not fill a slow link with events."""
        if priority is not self._latest:
            self._latest, self._latest_since_s = priority, self.time_s
        settled = self.time_s - self._latest_since_s >= SETTLE_S
        at_once, self.assessed = self.assessed or priority is Priority.P1, False
        if priority is self.announced or not (at_once or settled):
            return False
        self.announced = priority
        return True

    def new_alarms(self, alarms: tuple[Alarm, ...]) -> list[Alarm]:
        seen_s, since_s = self._alarms_seen_s, self.time_s - SAME_ALARM_S
        new = [alarm for alarm in alarms if seen_s.get(alarm, -math.inf) < since_s]
        seen_s |= dict.fromkeys(alarms, self.time_s)
        return new

    def save(self) -> dict[str, Any]:
        return {
            "number": self.number,
            "sounding": list(self.sounding),
            "ports": list(self.ports),
            "devices": dict(self.devices),
            "time_s": self.time_s,
            "announced": self.announced.value,
            "alarms": dict(self._alarms_seen_s),
            "triage": self.casualty.save(),
        }

    def restore(self, saved: dict[str, Any], passed_s: float, *, power_cut: bool) -> None:
        self.sounding, self.ports = list(saved["sounding"]), list(saved["ports"])
        self.devices = dict(saved["devices"])
        self.time_s = self._latest_since_s = saved["time_s"] + max(1, round(passed_s))
        self.announced = self._latest = Priority(saved["announced"])
        self._alarms_seen_s = dict(saved["alarms"])
        self.casualty.restore(saved["triage"], self.time_s, power_cut=power_cut)
