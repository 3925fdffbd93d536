"""The rhythm of an ECG: sinus, AF, other or noisy, live and for a whole recording."""

from edge.analysis.rhythm.model import RhythmModel
from edge.analysis.rhythm.patterns import find_episodes
from edge.analysis.rhythm.record import RecordRhythm, classify_record
from edge.analysis.rhythm.tracker import Rhythm

__all__ = ["RecordRhythm", "Rhythm", "RhythmModel", "classify_record", "find_episodes"]
