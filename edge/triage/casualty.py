"""One casualty's priority over time. The safety rules of docs/triage.md are kept here."""

from __future__ import annotations

from typing import NamedTuple

from edge.analysis.findings import Findings
from edge.status import Priority, Quality, Status
from edge.triage.assessment import Assessment
from edge.triage.sieve import ARRESTS, abnormal_vitals

RECOVERY_S = 120  # of good, normal signal before a P1 from vitals falls back

_UNREADABLE = {
    Quality.POOR: "no heartbeat can be read: look at the casualty",
    Quality.LEAD_OFF: "an electrode is off: reattach it",
    Quality.NO_SIGNAL: "no signal: check the sensor",
}


class Verdict(NamedTuple):
    priority: Priority
    reasons: list[str]
    provisional: bool = False


class Casualty:
    def __init__(self, name: str, sensor: str | None = None) -> None:
        self.name = name
        self._sensor = sensor
        self._assessed: Verdict | None = None
        self._seen_by_medic: set[str] = set()  # vitals that were already abnormal at that look
        self._abnormal: dict[str, str] = {}
        self._raised: dict[str, tuple[float, str]] = {}  # by vital: when last, and why
        self._arrests: dict[str, float] = {}  # when last
        self._normal_s = 0

    def assess(self, assessment: Assessment) -> None:
        """A person has looked: their word replaces what the sensors had raised until now."""
        self._assessed = _medics_verdict(assessment)
        self._arrests.clear()
        if self._assessed:
            self._seen_by_medic = set(self._abnormal)
            self._raised.clear()

    def update(self, findings: Findings) -> Status:
        """Call once a second."""
        self._remember(findings)
        verdict = self._decide(findings)
        return Status(
            casualty=self.name,
            sensor=self._sensor,
            time_s=findings.time_s,
            heart_rate=findings.heart_rate,
            resp_rate=findings.resp_rate,
            spo2=findings.spo2,
            quality=findings.quality,
            rhythm=findings.rhythm,
            rhythm_source=findings.rhythm_source,
            alarms=findings.alarms,
            priority=verdict.priority,
            provisional=verdict.provisional,
            reasons=tuple(verdict.reasons),
        )

    def _remember(self, findings: Findings) -> None:
        self._abnormal = abnormal_vitals(findings)
        for vital, reason in self._abnormal.items():
            if vital not in self._seen_by_medic:
                self._raised[vital] = (findings.time_s, reason)
                self._normal_s = 0
        self._arrests |= {ARRESTS[a]: findings.time_s for a in findings.alarms if a in ARRESTS}
        measured = all(getattr(findings, vital) is not None for vital in self._raised)
        if findings.quality is Quality.GOOD and measured and not self._abnormal:
            self._normal_s += 1
            if self._normal_s > RECOVERY_S:
                self._raised.clear()
                self._seen_by_medic.clear()

    def _decide(self, findings: Findings) -> Verdict:
        now = findings.time_s
        urgent = [_dated(name, now - when) for name, when in self._arrests.items()]
        urgent += [_dated(reason, now - when) for when, reason in self._raised.values()]
        assessed = self._assessed
        if assessed is None:
            return Verdict(Priority.P1, urgent) if urgent else _from_normal_vitals(findings)
        if assessed.priority is Priority.DEAD and findings.heart_rate:
            return Verdict(Priority.DEAD, [*assessed.reasons, "a heartbeat is seen: look again"])
        if not urgent:
            return assessed
        final = assessed.priority in (Priority.DEAD, Priority.EXPECTANT)
        return Verdict(
            assessed.priority if final else Priority.P1, [*urgent, "look again", *assessed.reasons]
        )


def _dated(reason: str, age_s: float) -> str:
    return f"{age_s:.0f} s ago: {reason}" if age_s else reason


def _medics_verdict(assessment: Assessment) -> Verdict | None:
    if assessment.priority not in (None, Priority.UNKNOWN):
        return Verdict(assessment.priority, [f"a medic set {assessment.priority}"])
    if assessment.catastrophic_bleeding:
        return Verdict(Priority.P1, ["a medic found catastrophic bleeding"])
    if assessment.responds is False:
        return Verdict(Priority.P1, ["a medic found no response"])
    return Verdict(Priority.P3, ["a medic saw them walk"]) if assessment.walks else None


def _from_normal_vitals(findings: Findings) -> Verdict:
    if findings.heart_rate is None:
        return Verdict(Priority.UNKNOWN, [_UNREADABLE[findings.quality]])
    if findings.resp_rate is None:
        return Verdict(
            Priority.P2,
            ["provisional: breathing not measured, count the breaths", "adult assumed"],
            provisional=True,
        )
    normal = f"heart rate {findings.heart_rate} and breathing {findings.resp_rate} are normal"
    return Verdict(Priority.P2, [normal, "adult assumed"])
