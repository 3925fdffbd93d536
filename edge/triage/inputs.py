"""Everything that a protocol or a score can ask about. The names are fields of Assessment."""

from __future__ import annotations

import math
from dataclasses import dataclass

from edge.triage.age import OLDEST

LOOK = "look"  # among a status's `asks`: go and see; any assessment but an age alone answers it
VITALS = ("heart_rate", "resp_rate", "spo2")  # what sensors measure; fields of Findings too
BREATHING_CHECKS = ("breathes", "breathes_after_airway", "breathes_after_rescue_breaths")


@dataclass(frozen=True)
class YesNo:
    noun: str
    question: str
    yes: str  # what "a medic found"
    no: str


@dataclass(frozen=True)
class Number:
    noun: str
    question: str
    low: int
    high: int
    fresh_s: float = math.inf  # a medic's value is asked for again after this long
    whole: bool = True


@dataclass(frozen=True)
class Choice:
    noun: str
    question: str
    choices: tuple[str, ...]
    fresh_s: float


INPUTS: dict[str, YesNo | Number | Choice] = {
    "catastrophic_bleeding": YesNo(
        "bleeding",
        "Is there catastrophic or uncontrolled major bleeding?",
        "catastrophic bleeding",
        "no catastrophic bleeding",
    ),
    "walks": YesNo("walking", "Can they walk?", "them walking", "them unable to walk"),
    "breathes": YesNo("breathing check", "Do they breathe?", "breathing", "no breathing"),
    "breathes_after_airway": YesNo(
        "airway",
        "Open the airway. Do they breathe now?",
        "breathing once the airway was open",
        "no breathing with the airway open",
    ),
    "breathes_after_rescue_breaths": YesNo(
        "rescue breaths",
        "Give five rescue breaths. Do they breathe now?",
        "breathing after rescue breaths",
        "no breathing after rescue breaths",
    ),
    "submersion_or_smoke": YesNo(
        "submersion or smoke",
        "Were they in water, or did they inhale smoke?",
        "submersion or smoke inhalation",
        "no submersion or smoke inhalation",
    ),
    "pulse": YesNo("pulse", "Can you feel a peripheral pulse?", "a pulse", "no peripheral pulse"),
    "slow_refill": YesNo(
        "refill",
        "Does capillary refill take more than 2 s?",
        "capillary refill over 2 s",
        "capillary refill within 2 s",
    ),
    "responds": YesNo("response", "Do they respond to voice?", "a response", "no response"),
    "obeys": YesNo(
        "commands", "Do they obey commands?", "commands obeyed", "no response to commands"
    ),
    "responds_to_pain": YesNo(
        "response to pain",
        "Are they alert, or do they respond fittingly to voice or pain?",
        "a fitting response",
        "no fitting response to pain",
    ),
    "respiratory_distress": YesNo(
        "distress",
        "Are they in respiratory distress?",
        "respiratory distress",
        "no respiratory distress",
    ),
    "likely_to_survive": YesNo(
        "survival",
        "Are they likely to survive, with the resources at hand?",
        "survival likely",
        "survival unlikely",
    ),
    "minor_injuries_only": YesNo(
        "injuries", "Are all injuries minor?", "minor injuries only", "more than minor injuries"
    ),
    "on_oxygen": YesNo("oxygen", "Are they given oxygen?", "them on oxygen", "them on air"),
    "heart_rate": Number("heart rate", "Count the pulse, a minute.", 0, 350, 300),
    "resp_rate": Number("breathing", "Count the breaths, a minute.", 0, 120, 300),
    "spo2": Number("SpO2", "Read the SpO2, in %.", 1, 100, 300),
    "systolic": Number("systolic pressure", "Take the systolic pressure, in mmHg.", 0, 350, 900),
    "gcs": Number("GCS", "Score the Glasgow Coma Scale.", 3, 15, 900),
    "temperature": Number("temperature", "Take the core temperature, in °C.", 10, 47, 3600, False),
    "avpu": Choice(
        "AVPU", "Alert, confused, or responding to voice, pain or nothing?", tuple("ACVPU"), 900
    ),
    "age": Number("age", "How old are they?", 0, OLDEST),
}

_OXYGEN_FRESH_S = 3600  # a cylinder runs out; other yes-or-no answers stand until changed
FRESH_S = {
    name: math.inf if isinstance(kind, YesNo) else kind.fresh_s for name, kind in INPUTS.items()
} | {"on_oxygen": _OXYGEN_FRESH_S}
