"""The default protocol: what makes a casualty P1."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import NamedTuple

from edge.analysis.findings import Findings
from edge.status import Alarm


class Limit(NamedTuple):
    vital: str  # a field of Findings
    crossed: Callable[[int, int], bool]
    bound: int
    reason: str


# Breathing and fast heart after Simjanoska 2019.
LIMITS = (
    Limit("resp_rate", operator.lt, 11, "breathing {value} is below {bound}"),
    Limit("resp_rate", operator.gt, 29, "breathing {value} is above {bound}"),
    Limit("heart_rate", operator.ge, 120, "heart rate {value} is {bound} or more"),
    Limit("heart_rate", operator.lt, 40, "heart rate {value} is below {bound}"),
    Limit("spo2", operator.lt, 90, "SpO2 {value} is below {bound}"),
)

ARRESTS = {
    Alarm.ASYSTOLE: "asystole",
    Alarm.VF: "ventricular fibrillation",
    Alarm.VT: "ventricular tachycardia",
}


def abnormal_vitals(findings: Findings) -> dict[str, str]:
    """The reason for each vital that calls for P1 now."""
    reasons = {
        limit.vital: limit.reason.format(value=value, bound=limit.bound)
        for limit in LIMITS
        if (value := getattr(findings, limit.vital)) is not None
        and limit.crossed(value, limit.bound)
    }
    if Alarm.APNOEA in findings.alarms:
        reasons["resp_rate"] = "apnoea: no breath for 20 s"
    elif findings.breathing_doubt:
        reasons["resp_rate"] = f"{findings.breathing_doubt}: count the breaths"
    return reasons
