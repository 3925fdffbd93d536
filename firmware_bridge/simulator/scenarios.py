"""Scripts with names, and a whole incident made of them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from firmware_bridge.simulator.patient import SimulatedPatient
from firmware_bridge.simulator.script import Condition


def _course(first: Condition, *changes: dict[str, Any]) -> tuple[Condition, ...]:
    """A script in which each condition keeps what its change does not name."""
    script = [first]
    for change in changes:
        script.append(replace(script[-1], **{"ramp_s": 0.0, **change}))
    return tuple(script)


SCENARIOS: dict[str, tuple[Condition, ...]] = {
    "stable": (Condition(),),
    "tachycardia": (Condition(heart_rate=138, resp_rate=24, spo2=95),),
    "bradycardia": (Condition(heart_rate=34, resp_rate=12, spo2=95),),
    "fast-breathing": (Condition(heart_rate=108, resp_rate=35, spo2=93),),
    "slow-breathing": (Condition(heart_rate=62, resp_rate=7, spo2=93),),
    "ectopics": (Condition(heart_rate=78, ventricular_ectopics=0.08, atrial_ectopics=0.03),),
    "af": (Condition(heart_rate=88, resp_rate=17, rhythm="af"),),
    "vt": (Condition(heart_rate=180, resp_rate=26, spo2=91, rhythm="vt"),),
    "vf": (Condition(resp_rate=0, rhythm="vf"),),
    "asystole": (Condition(resp_rate=0, rhythm="asystole"),),
    "noisy": (Condition(heart_rate=84, noise_mv=0.08, mains_mv=0.2),),
    "bleeding": _course(
        Condition(heart_rate=94, resp_rate=19, spo2=97),
        {"start_s": 25, "ramp_s": 35, "heart_rate": 142, "resp_rate": 26, "spo2": 94},
    ),
    "hypoxia": _course(
        Condition(heart_rate=86, resp_rate=20, spo2=96),
        {"start_s": 35, "ramp_s": 40, "heart_rate": 106, "resp_rate": 26, "spo2": 83},
    ),
    "apnoea": _course(
        Condition(heart_rate=68, resp_rate=14),
        {"start_s": 45, "ramp_s": 90, "resp_rate": 0, "spo2": 78},
    ),
    "arrest": _course(
        Condition(heart_rate=96, resp_rate=20, spo2=95),
        {"start_s": 72, "rhythm": "vt", "heart_rate": 185},
        {"start_s": 80, "rhythm": "vf", "resp_rate": 0},
    ),
    "lead-off": _course(
        Condition(heart_rate=82, resp_rate=16),
        {"start_s": 40, "lead_off": True},
        {"start_s": 55, "lead_off": False},
    ),
}

# In this order, even a small incident has someone stable, someone urgent and someone failing.
_FIRST_TEN = (
    *("stable", "tachycardia", "bleeding", "lead-off", "stable"),
    *("arrest", "fast-breathing", "ectopics", "hypoxia", "stable"),
)
_FURTHER = ("stable", "slow-breathing", "stable", "af", "stable", "bleeding", "stable")


def incident(patients: int, seed: int = 0) -> list[SimulatedPatient]:
    """Casualties of one incident: of ten, five stay well, two start urgent and three get worse."""
    random = np.random.default_rng(seed)
    names = (_FIRST_TEN + _FURTHER * patients)[:patients]
    return [SimulatedPatient(_script(name, random), int(random.integers(2**32))) for name in names]


def _script(name: str, random: np.random.Generator) -> tuple[Condition, ...]:
    if name != "stable":
        return SCENARIOS[name]
    heart_rate, resp_rate, spo2 = random.integers([64, 14, 96], [98, 21, 100]).tolist()
    return (Condition(heart_rate=heart_rate, resp_rate=resp_rate, spo2=spo2),)
