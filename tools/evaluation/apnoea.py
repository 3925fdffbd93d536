"""Breathing that stops, or never was, in simulated patients: no public set here has either."""

from __future__ import annotations

from statistics import median

import numpy as np

from edge.analysis.engine import Engine
from edge.analysis.findings import Findings
from edge.samples import SAMPLE_RATE, Samples
from edge.status import Alarm
from firmware_bridge.simulator import Condition, SimulatedPatient

from ..table import Table

_PATIENTS = 40
_STOP_S = 50
_LENGTH_S = 85
_CHANNELS = {"ECG": ("ecg",), "PPG": ("ppg",), "ECG, PPG and impedance": ("ecg", "ppg", "resp")}


def tables() -> list[Table]:
    engine = Engine()
    rows = []
    for label, channels in _CHANNELS.items():
        stopping, never = (
            [_follow(engine, seed, channels, breathes=breathes) for seed in range(_PATIENTS)]
            for breathes in (True, False)
        )
        alarms = [_first(seconds, Alarm.APNOEA) for seconds in stopping]
        delays = [round(time_s - _STOP_S) for time_s in alarms if time_s]
        rows.append(
            [
                label,
                len(delays),
                f"{min(delays)} / {median(delays):.0f} / {max(delays)}" if delays else None,
                sum(any(second.resp_rate for second in seconds) for seconds in never),
                *(
                    sum(any(s.breathing_doubt for s in each[:by]) for each in never)
                    for by in (30, 60)
                ),
            ]
        )
    columns = ["Signals", "Stops: alarmed", "Seconds after: least / median / most"]
    columns += ["Never breathes: ever given a rate", "P1 by 30 s", "P1 by 60 s"]
    return [Table(f"No breathing, in {_PATIENTS} simulated patients each", columns, rows)]


def _first(seconds: list[Findings], alarm: Alarm) -> float | None:
    return next((second.time_s for second in seconds if alarm in second.alarms), None)


def _follow(
    engine: Engine, seed: int, channels: tuple[str, ...], *, breathes: bool
) -> list[Findings]:
    random = np.random.default_rng(seed)
    heart_rate, noise_mv = random.uniform(55, 115), random.uniform(0, 0.03)
    rates = {0: random.uniform(8, 24) * breathes, _STOP_S: 0}
    script = [
        Condition(start_s=start_s, resp_rate=rate, heart_rate=heart_rate, noise_mv=noise_mv)
        for start_s, rate in rates.items()
    ]
    signals = SimulatedPatient(script, 1000 + seed).read(_LENGTH_S * SAMPLE_RATE)
    samples = Samples(signals.count, **{name: getattr(signals, name) for name in channels})
    return engine.advance([(engine.new_monitor(), samples)])[0]
