"""Reference breathing: the breaths that people marked, or those counted in an impedance wave."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from edge.analysis.breathing.impedance import count_breaths
from edge.dsp import BandPass
from edge.dsp.breathing import SLOW_RATE, find_crests
from edge.samples import SAMPLE_RATE, Signal

from ..evaluation.matching import Times
from .records import read_annotations

# The times of the breaths in the minute before a moment, or None where they are not known.
BreathsBefore = Callable[[float], Times | None]


def marked_breaths(name: str) -> BreathsBefore:
    """A bidmc record's first set of marks, where the second gives the same rate within 2."""
    marks = read_annotations("bidmc", name, "breath")
    first, second = (marks.time_s[np.array(marks.aux_note) == who] for who in ("ann1", "ann2"))

    def before(now_s: float) -> Times | None:
        one, other = (rate_of(times, now_s - 30, now_s) for times in (first, second))
        if one is None or other is None or abs(one - other) > 2:
            return None
        return np.asarray(first[(first > now_s - 60) & (first <= now_s)])

    return before


def counted_breaths(impedance: Signal) -> BreathsBefore:
    """Model-labelled: the runtime's counter, where the last 32 s look like even breaths."""
    wave = BandPass(0.02, 1.6).process_whole(impedance)[:: SAMPLE_RATE // SLOW_RATE]

    def before(now_s: float) -> Times | None:
        end = int(now_s * SLOW_RATE)
        start = max(0, end - 32 * SLOW_RATE)
        rate = count_breaths(wave[start:end], None)
        if rate is None or rate > 50:  # a faster count may be of heartbeats
            return None
        return np.array([(start + crest) / SLOW_RATE for crest in find_crests(wave[start:end])])

    return before


def rate_of(breaths_s: Times, start_s: float, end_s: float) -> float | None:
    """Breaths a minute between these times; None with fewer than two."""
    within = breaths_s[(breaths_s >= start_s) & (breaths_s <= end_s)]
    return float(60 / np.diff(within).mean()) if len(within) > 1 else None
