"""From findings and a medic's word to a priority with its reasons."""

from edge.triage.assessment import Assessment
from edge.triage.casualty import Casualty

__all__ = ["Assessment", "Casualty"]
