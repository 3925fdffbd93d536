"""From findings and a medic's word to a priority with its reasons."""

from edge.triage.age import AGE_BANDS, Age
from edge.triage.assessment import Assessment
from edge.triage.casualty import Casualty, priority_for
from edge.triage.inputs import INPUTS, LOOK
from edge.triage.protocol import Protocol
from edge.triage.protocol_file import DEFAULT_PROTOCOL, PROTOCOLS, load_protocol

__all__ = [
    "AGE_BANDS",
    "DEFAULT_PROTOCOL",
    "INPUTS",
    "LOOK",
    "PROTOCOLS",
    "Age",
    "Assessment",
    "Casualty",
    "Protocol",
    "load_protocol",
    "priority_for",
]
