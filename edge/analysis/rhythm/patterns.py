"""Runs, bigeminy and trigeminy, which follow from the classes of the beats."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from edge.analysis.beats.tracker import Beat

_GAP = " "
# Over AAMI classes, a letter a beat. Bigeminy and trigeminy take three cycles.
_PATTERNS = {
    "ventricular-run": "V{3,}",
    "ventricular-couplet": "(?<!V)VV(?!V)",
    "ventricular-bigeminy": "(?<!V)V(?:NV(?!V)){2,}",
    "ventricular-trigeminy": "(?<!V)V(?:NNV(?!V)){2,}",
    "atrial-run": "S{3,}",
    "atrial-couplet": "(?<!S)SS(?!S)",
    "atrial-bigeminy": "(?<!S)S(?:NS(?!S)){2,}",
    "atrial-trigeminy": "(?<!S)S(?:NNS(?!S)){2,}",
}
_SURE = 0.5  # the peak network's confidence, under which a beat may be noise


class Episode(NamedTuple):
    kind: str
    start_s: float  # of its first beat
    end_s: float  # of its last
    beats: int


def find_episodes(beats: Sequence[Beat]) -> list[Episode]:
    """In order of time. None spans a gap in the signal, or a beat that may be noise."""
    letters, times_s = [], []
    for beat in beats:
        if not beat.peak.interval_s > 0:
            letters.append(_GAP)
            times_s.append(beat.time_s)
        letters.append(beat.aami if beat.peak.confidence > _SURE else _GAP)
        times_s.append(beat.time_s)
    text = "".join(letters)
    episodes = [
        Episode(kind, times_s[match.start()], times_s[match.end() - 1], len(match[0]))
        for kind, pattern in _PATTERNS.items()
        for match in re.finditer(pattern, text)
    ]
    return sorted(episodes, key=lambda episode: episode.start_s)
