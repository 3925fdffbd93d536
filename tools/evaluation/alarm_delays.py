"""How long after its criterion is met each alarm comes, in simulated patients."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from edge.analysis.engine import Engine
from edge.samples import SAMPLE_RATE
from edge.status import Alarm
from firmware_bridge.simulator import Condition, SimulatedPatient

from ..table import Table
from .alarm_records import follow

_PATIENTS = 20
_BEFORE_S, _AFTER_S = 20, 22
_ARREST_S = 4


class Event(NamedTuple):
    alarm: Alarm
    change: dict[str, Any]
    beats: int = 0  # that meet the criterion; an arrest is timed instead


EVENTS = {
    "asystole": Event(Alarm.ASYSTOLE, {"rhythm": "asystole"}),
    "VF": Event(Alarm.VF, {"rhythm": "vf"}),
    "VT at 120": Event(Alarm.VT, {"rhythm": "vt", "heart_rate": 120}, 5),
    "VT at 190": Event(Alarm.VT, {"rhythm": "vt", "heart_rate": 190}, 5),
    "bradycardia at 34": Event(Alarm.BRADYCARDIA, {"heart_rate": 34}, 5),
    "tachycardia at 150": Event(Alarm.TACHYCARDIA, {"heart_rate": 150}, 17),
    "tachycardia at 200": Event(Alarm.TACHYCARDIA, {"heart_rate": 200}, 17),
}


def table(engine: Engine) -> Table:
    rows = []
    for name, event in EVENTS.items():
        delays = np.array([delay_s(engine, event, seed) for seed in range(_PATIENTS)])
        spread = np.percentile(delays, (0, 50, 100), method="nearest")
        rows.append([name, int(np.isfinite(delays).sum()), *(f"{s:.1f}" for s in spread)])
    columns = ["Event", f"Raised, of {_PATIENTS}", "Earliest", "Median", "Latest"]
    return Table("Delay after the criterion is met, s", columns, rows, "Target: about 2 s.")


def delay_s(engine: Engine, event: Event, seed: int) -> float:
    """Infinite if the alarm never comes. Seeds begin the event at all points of a second."""
    onset_s = _BEFORE_S + 0.618 * seed % 1
    patient = SimulatedPatient([Condition(), Condition(start_s=onset_s, **event.change)], seed)
    findings = follow(engine, patient.read((_BEFORE_S + _AFTER_S) * SAMPLE_RATE))
    times_s = [beat.time_s for beat in patient.beats]
    if event.beats:
        met_s = [time_s for time_s in times_s if time_s >= onset_s][event.beats - 1]
    else:
        met_s = (times_s[-1] if event.alarm is Alarm.ASYSTOLE else onset_s) + _ARREST_S
    return min((f.time_s for f in findings if event.alarm in f.alarms), default=math.inf) - met_s
