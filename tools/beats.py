"""The beats that the engine finds, without the cost of its other findings."""

from __future__ import annotations

import numpy as np

from edge.analysis.batching import Work, run_together
from edge.analysis.beats.tracker import Beat, BeatTracker
from edge.analysis.ecg import EcgTrace
from edge.analysis.models import Models
from edge.analysis.monitor import FLUSH_S
from edge.analysis.seconds import SecondCutter
from edge.samples import HISTORY_S, SAMPLE_RATE, Samples, Signal


def find_beats(ecg: Signal, models: Models) -> list[Beat]:
    return run_together([_follow(ecg, models)])[0]


def _follow(ecg: Signal, models: Models) -> Work[list[Beat]]:
    trace = EcgTrace(HISTORY_S * SAMPLE_RATE)
    tracker = BeatTracker(trace, models)
    flushed = np.pad(ecg, (0, FLUSH_S * SAMPLE_RATE), constant_values=np.nan)
    beats: list[Beat] = []
    for second in SecondCutter().cut(Samples(len(flushed), ecg=flushed)):
        trace.append(second.ecg, second.lead_off)
        beats += yield from tracker.advance()
    return beats
