"""Simulated patients, whose true beats and breaths are known."""

from firmware_bridge.simulator.episodes import ARRHYTHMIAS, PRESETS, Episodes
from firmware_bridge.simulator.heart import Beat
from firmware_bridge.simulator.patient import SimulatedPatient, simulate
from firmware_bridge.simulator.scenarios import SCENARIOS, incident
from firmware_bridge.simulator.script import RHYTHMS, Condition

__all__ = [
    "ARRHYTHMIAS",
    "PRESETS",
    "RHYTHMS",
    "SCENARIOS",
    "Beat",
    "Condition",
    "Episodes",
    "SimulatedPatient",
    "incident",
    "simulate",
]
