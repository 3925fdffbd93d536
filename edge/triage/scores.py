"""Scores that inform a clinician and never change a priority."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping
from typing import Any

from edge.status import Scores
from edge.triage.age import ADULT, Age

# The highest value of each band but the last, then the points of each band.
Bands = tuple[tuple[float, ...], tuple[int, ...]]

_RTS: dict[str, Bands] = {  # Champion et al. 1989
    "resp_rate": ((0, 5, 9, 29), (0, 1, 2, 4, 3)),
    "systolic": ((0, 49, 75, 89), (0, 1, 2, 3, 4)),
    "gcs": ((3, 5, 8, 12), (0, 1, 2, 3, 4)),
}
_NEWS2: dict[str, Bands] = {  # Royal College of Physicians 2017, with SpO2 scale 1
    "resp_rate": ((8, 11, 20, 24), (3, 1, 0, 2, 3)),
    "spo2": ((91, 93, 95), (3, 2, 1, 0)),
    "on_oxygen": ((False,), (0, 2)),
    "systolic": ((90, 100, 110, 219), (3, 2, 1, 0, 3)),
    "heart_rate": ((40, 50, 90, 110, 130), (3, 1, 0, 1, 2, 3)),
    "temperature": ((35.0, 36.0, 38.0, 39.0), (3, 1, 0, 1, 2)),
}
_NOT_ALERT_POINTS = 3


def score(known: Mapping[str, Any], age: Age | None) -> Scores:
    rts, news2 = _points(_RTS, known), _points(_NEWS2, known)
    if "avpu" in known:
        news2.append(0 if known["avpu"] == "A" else _NOT_ALERT_POINTS)
    if age and age.youngest < ADULT.youngest:  # NEWS2 is not for children
        news2 = []
    heart_rate, systolic = known.get("heart_rate"), known.get("systolic")
    return Scores(
        rts=sum(rts) if len(rts) == len(_RTS) else None,
        news2=sum(news2) if len(news2) > len(_NEWS2) else None,
        news2_at_least=sum(news2) if news2 else None,
        shock_index=round(heart_rate / systolic, 2) if heart_rate and systolic else None,
    )


def _points(table: Mapping[str, Bands], known: Mapping[str, Any]) -> list[int]:
    return [
        points[bisect_left(tops, known[name])]
        for name, (tops, points) in table.items()
        if name in known
    ]
