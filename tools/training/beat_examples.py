"""Labelled classifier inputs, from beats that our own detector finds in altered recordings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from rich.progress import Progress

from edge.analysis.beats.classes import AAMI, CLASSES
from edge.dsp import detect_beats, filter_ecg
from edge.dsp.beat_inputs import AFTER, BEFORE, LONGEST_WAIT_S, BeatDescriber, BeatInputs
from edge.samples import SAMPLE_RATE, Signal

from ..data import datasets
from ..data.records import read_beats, read_ecg, read_flutter_spans
from ..evaluation.beat_classes import MATCH_WINDOW_S, class_of_symbol
from ..evaluation.matching import match_beats
from .augment import Labelled, disturbed, in_fibrillation, in_sinus_rhythm, stretched

_MIXTURES = 8  # altered versions of each record, beside its two leads as they are
_PER_CLASS = {"N": 700, "S": 250, "V": 300, "F": 100, "Q": 200}  # at most, from one version
_RESTART_BEATS = (150, 900)  # a new patient's first minutes must be learnt too


@dataclass(frozen=True)
class Examples:
    waves: NDArray[np.float16]
    context: Signal
    labels: NDArray[np.int64]  # indices into CLASSES
    coarse: NDArray[np.bool_]  # see Labelled


def training_records() -> list[tuple[str, str]]:
    return [
        *(("mitdb", name) for name in datasets.MITDB_TRAIN),
        *(("svdb", name) for name in datasets.alternate("svdb", test=False)),
    ]


def gather(
    records: Sequence[tuple[str, str]], random: np.random.Generator, progress: Progress
) -> Examples:
    noises = [
        read_ecg("nstdb", name, channel)[: datasets.NOISE_TRAIN_S * SAMPLE_RATE]
        for name in datasets.NOISES
        for channel in (0, 1)
    ]
    parts = [
        part
        for dataset, name in progress.track(records, description="Describing beats")
        for part in _versions(dataset, name, noises, random)
    ]
    columns = zip(*(vars(part).values() for part in parts), strict=True)
    return Examples(*map(np.concatenate, columns))


def _versions(
    dataset: str, name: str, noises: Sequence[Signal], random: np.random.Generator
) -> list[Examples]:
    leads = [np.nan_to_num(read_ecg(dataset, name, channel)) for channel in (0, 1)]
    if (dataset, name) == ("mitdb", "114"):  # its limb lead comes second
        leads.reverse()
    times_s, symbols = read_beats(dataset, name)
    classes = np.array([class_of_symbol(symbol) for symbol in symbols])
    flutter_s = np.reshape(read_flutter_spans(dataset, name), (-1, 2))

    def lead_at(angle: float) -> Labelled:
        ecg = (np.cos(angle) * leads[0] + np.sin(angle) * leads[1]).astype(np.float32)
        return Labelled(ecg, times_s, classes, flutter_s, dataset != "mitdb" or abs(angle) > 0.6)

    mixtures = [stretched(lead_at(angle), random) for angle in random.normal(0, 0.6, _MIXTURES)]
    mixtures[0] = in_fibrillation(mixtures[0], random)
    mixtures[1] = in_sinus_rhythm(mixtures[1], "A", random)
    mixtures[2] = in_sinus_rhythm(mixtures[2], "V", random)
    altered = [disturbed(record, noises, random) for record in mixtures]
    return [_examples(record, random) for record in (lead_at(0), lead_at(np.pi / 2), *altered)]


def _examples(record: Labelled, random: np.random.Generator) -> Examples:
    peaks = detect_beats(record.ecg, SAMPLE_RATE)
    labels = _labels(peaks / SAMPLE_RATE, record)
    inputs = describe_beats(record.ecg, peaks, int(random.integers(*_RESTART_BEATS)))
    waves, context, abrupt = map(np.array, zip(*inputs, strict=True))
    groups = np.array([AAMI[code] for code in CLASSES])[labels]
    # With its onset out of sight, an atrial run would teach that every fast rhythm is one.
    groups[(groups == "S") & ~abrupt] = ""
    # So that no one patient's thousand ectopic beats define their class.
    kept = np.concatenate(
        [random.permutation(np.flatnonzero(groups == g))[:most] for g, most in _PER_CLASS.items()]
    )
    coarse = np.full(len(kept), record.coarse)
    return Examples(waves[kept].astype(np.float16), context[kept], labels[kept], coarse)


def _labels(found_s: NDArray[np.float64], record: Labelled) -> NDArray[np.int64]:
    classes = np.full(len(found_s), "Q")  # a false beat is better Q than V
    for start_s, end_s in record.flutter_s:
        classes[(found_s >= start_s) & (found_s <= end_s)] = "V"
    found, true = match_beats(found_s, record.times_s, MATCH_WINDOW_S)
    classes[found] = record.classes[true]
    return np.array([CLASSES.index(code) for code in classes])


def describe_beats(ecg: Signal, peaks: NDArray[np.int64], restart: int) -> list[BeatInputs]:
    """The inputs for each peak, as the engine makes them; afresh every `restart` beats."""
    filtered = np.pad(filter_ecg(ecg), (BEFORE, AFTER))
    intervals = np.diff(peaks / SAMPLE_RATE, prepend=np.nan, append=np.nan)
    before, after = intervals.tolist(), np.minimum(intervals[1:], LONGEST_WAIT_S).tolist()
    inputs = []
    for index, peak in enumerate(peaks.tolist()):
        if index % restart == 0:
            describer, before[index] = BeatDescriber(), np.nan
        wave = filtered[peak : peak + BEFORE + AFTER]
        inputs.append(describer.describe(wave, before[index], after[index]))
    return inputs
