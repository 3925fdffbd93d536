"""Breathing, from how it modulates the ECG and the pulse, and from chest impedance."""

from edge.analysis.breathing.tracker import Breathing, BreathingState

__all__ = ["Breathing", "BreathingState"]
