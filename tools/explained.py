"""A record's beats with their measures, without the cost of the engine's other findings."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.analysis.models import Models
from edge.explain.measures import Measures, measure
from edge.explain.waves import Delineator
from edge.samples import SAMPLE_RATE, Signal

from .beats import find_beats
from .data.records import read_beats, read_ecg
from .evaluation.beat_classes import MATCH_WINDOW_S, NO_BEAT, class_of_symbol
from .evaluation.matching import match_beats


class Explained(NamedTuple):
    ecg: Signal
    measures: Measures
    given: NDArray[np.str_]  # the classifier's, by found beat
    truth: NDArray[np.str_]  # likewise; NO_BEAT for a false one
    missed: list[str]  # the classes of the beats that were not found


def explained(dataset: str, name: str, models: Models) -> Explained:
    beats = find_beats(ecg := read_ecg(dataset, name), models)
    at = np.array([beat.peak.at for beat in beats])
    follows_on = np.array([beat.peak.interval_s > 0 for beat in beats])
    with np.errstate(all="ignore"):
        measures = measure(ecg, at, follows_on, models.shared(Delineator))
    true_s, symbols = read_beats(dataset, name)
    classes, truth = np.array(list(map(class_of_symbol, symbols))), np.full(len(at), NO_BEAT, "U1")
    found, marked = match_beats(at / SAMPLE_RATE, true_s, MATCH_WINDOW_S)
    truth[found] = classes[marked]
    given = np.array([beat.code for beat in beats])
    return Explained(ecg, measures, given, truth, np.delete(classes, marked).tolist())
