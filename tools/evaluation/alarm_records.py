"""Which records judge the alarms, and what is true in each second of them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from edge.analysis.engine import Engine
from edge.analysis.findings import Findings
from edge.recordings import read_recording
from edge.samples import SAMPLE_RATE, Samples
from edge.status import Alarm

from ..data import datasets
from ..data.records import read_beats, read_ecg, read_flutter_spans
from ..training.vf_labels import CHALLENGE, read_rhythms

Part = Literal["training", "validation", "test"]
Mask = NDArray[np.bool_]
Span = tuple[float, float]

LETHAL = (Alarm.ASYSTOLE, Alarm.VF, Alarm.VT)
ONSET_S = 10  # into an episode of VF, from which every second counts
_AFTERMATH_S = 10  # in which an alarm still belongs to the run that has ended
_PAUSE_S = 4
_VT_BEATS, _VT_INTERVAL_S = 5, 0.6


def names(dataset: str, part: Part) -> list[str]:
    """Every second record trains the model. Of the others, every third is for settings."""
    if part == "training":
        return datasets.alternate(dataset, test=False)
    unseen = enumerate(datasets.alternate(dataset, test=True))
    return [name for place, name in unseen if (place % 3 == 0) == (part == "validation")]


def read_samples(dataset: str, name: str) -> Samples:
    """The first ECG lead; in the challenge's records the PPG too, if there is one."""
    if dataset == CHALLENGE:
        whole = read_recording(datasets.folder(dataset) / name).samples
        return Samples(whole.count, ecg=whole.ecg, ppg=whole.ppg)
    ecg = read_ecg(dataset, name)
    return Samples(len(ecg), ecg=ecg)


def follow(engine: Engine, samples: Samples) -> list[Findings]:
    return engine.advance([(engine.new_monitor(), samples)])[0]


def sounding(findings: Sequence[Findings], *alarms: Alarm) -> Mask:
    """The seconds with any of these alarms."""
    return np.array([any(alarm in second.alarms for alarm in alarms) for second in findings])


def vf_spans(dataset: str, name: str) -> list[Span]:
    """Of fibrillation or flutter."""
    if dataset != "vfdb":
        return read_flutter_spans(dataset, name)
    spans: list[Span] = []
    for start_s, stop_s, rhythm in read_rhythms(name):
        if rhythm in ("VF", "VFIB", "VFL"):
            joins = spans and spans[-1][1] == start_s
            spans.append((spans.pop()[0] if joins else start_s, stop_s))
    return spans


def vf_truth(dataset: str, name: str, seconds: int) -> tuple[Mask, Mask]:
    """The seconds that need a VF alarm, and those that must not have one."""
    spans = vf_spans(dataset, name)
    needed = within([(start_s + ONSET_S, stop_s) for start_s, stop_s in spans], seconds)
    return needed, ~within(spans, seconds)


def ambiguous(dataset: str, name: str, seconds: int) -> Mask:
    """The seconds that vfdb calls VT or noise, many of which look just like VF."""
    rhythms = read_rhythms(name) if dataset == "vfdb" else []
    return within([(a, b) for a, b, rhythm in rhythms if rhythm in ("VT", "NOISE")], seconds)


def vt_runs(name: str) -> list[Span]:
    """From the fifth to the last beat of each VT in a mitdb record, by its beat labels."""
    times_s, symbols = read_beats("mitdb", name)
    edges = np.flatnonzero(np.diff(symbols == "V", prepend=False, append=False))
    runs = [times_s[first:stop] for first, stop in edges.reshape(-1, 2)]
    return [
        (run[_VT_BEATS - 1], run[-1])
        for run in runs
        if len(run) >= _VT_BEATS and np.diff(run).mean() < _VT_INTERVAL_S
    ]


def pauses(name: str) -> list[Span]:
    """The stretches of a mitdb record that meet the criterion of asystole."""
    times_s, _ = read_beats("mitdb", name)
    return [(a + _PAUSE_S, b) for a, b in pairwise(times_s) if b - a >= _PAUSE_S]


def around(spans: list[Span], samples: Samples) -> list[Mask]:
    """For each span, the seconds in which an alarm may be put down to it."""
    seconds = samples.count // SAMPLE_RATE
    return [within([(start_s - 1, stop_s + _AFTERMATH_S)], seconds) for start_s, stop_s in spans]


def within(spans: list[Span], seconds: int) -> Mask:
    """Entry 0 is the status given after one second."""
    times_s = np.arange(1, seconds + 1)
    mask = np.zeros(seconds, np.bool_)
    for start_s, stop_s in spans:
        mask |= (times_s >= start_s) & (times_s <= stop_s)
    return mask
