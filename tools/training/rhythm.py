"""The rhythm model: its examples, its network and its loss."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from rich.progress import Progress
from torch import nn

from edge.analysis.beats.tracker import Beat
from edge.analysis.models import Models
from edge.analysis.rhythm.evidence import gather_evidence
from edge.analysis.rhythm.model import AF, CLASSES, CONTRACT, NOISY, SHORTEST_S, RhythmModel
from edge.dsp import filter_ecg
from edge.dsp.rhythm_inputs import FEWEST_BEATS, MEASURES, WIDTH, Evidence
from edge.inference import DEFAULT_BACKEND
from edge.samples import SAMPLE_RATE, Signal

from ..beats import find_beats
from ..data import datasets, records, rhythms
from ..data.rhythms import Labelled, Stretch
from ..evaluation.rhythm import mean_f1, whole_records
from .loop import export_network, fit, make_repeatable

_STEPS = 2600
_BATCH = 96
_JITTER = 0.4  # noise on each measure in training, in its standard deviations
_LEAST_DEVIATION = 0.2  # a measure that varies less would be lost in the int8 steps
_AF_FAVOUR = 2.0  # on its odds; in cross-validation this found more AF, and raised the mean F1
_MITDB_S = 900


class Examples(NamedTuple):
    waves: Signal
    measures: Signal
    allowed: NDArray[np.bool_]  # the truth is one of these classes


def train(folder: Path, seed: int, progress: Progress) -> None:
    examples = gather(np.random.default_rng(seed), progress)
    network = learn(examples, seed, progress)
    calibration = {"waves": examples.waves[::4], "measures": examples.measures[::4]}
    export_network(network, calibration, CONTRACT, folder)
    report_int8_loss(network, folder, progress)


def report_int8_loss(network: Network, folder: Path, progress: Progress) -> None:
    """No float weights ship, so this is the moment to measure it."""

    def in_float(evidence: Sequence[Evidence]) -> list[Signal]:
        inputs = (torch.from_numpy(np.array(column)) for column in zip(*evidence, strict=True))
        return list(network(*inputs).softmax(dim=1).detach().numpy())

    int8 = RhythmModel(directory=folder.parent, name=folder.name)
    before, after = map(mean_f1, whole_records([in_float, int8.weigh]))
    progress.print(f"Mean F1 on the test records: {before:.4f} in float, {after:.4f} in int8.")


def gather(random: np.random.Generator, progress: Progress) -> Examples:
    """The hand-held set is all lead I; the others teach that another lead is no other rhythm."""
    sources = [
        *rhythms.cinc(test=False),
        *rhythms.mimic(test=False),
        *(
            r
            for lead in (0, 1)
            for r in rhythms.mitdb(test=False, channel=lead, longest_s=_MITDB_S)
        ),
        *_noises(random),
    ]
    models = Models(DEFAULT_BACKEND)
    rows = [
        row
        for source in progress.track(sources, description="Describing rhythms")
        for row in _rows(source, find_beats(source.ecg, models), random)
    ]
    return Examples(*map(np.array, zip(*rows, strict=True)))


def _noises(random: np.random.Generator) -> Iterator[Labelled]:
    count = datasets.NOISE_TRAIN_S * SAMPLE_RATE
    signals = {name: records.read_ecg("nstdb", name)[:count] for name in datasets.NOISES}
    signals["white"] = random.normal(0, 0.1, count // 2).astype(np.float32)
    for name, noise in signals.items():
        yield Labelled(name, noise, [Stretch(*span, (NOISY,)) for span in rhythms.windows(noise)])


def _rows(
    source: Labelled, beats: Sequence[Beat], random: np.random.Generator
) -> Iterator[tuple[Signal, Signal, list[bool]]]:
    """Each stretch whole, and a part of it. What makes a rhythm "other" may be one beat."""
    filtered = filter_ecg(source.ecg)
    for start_s, end_s, classes in source.stretches:
        whole_s = end_s - start_s
        part_s = max(SHORTEST_S, whole_s * random.uniform(0.7, 0.95))
        part_start_s = start_s + random.random() * max(whole_s - part_s, 0)
        for first_s, length_s in ((start_s, whole_s), (part_start_s, part_s)):
            start, stop = round(first_s * SAMPLE_RATE), round((first_s + length_s) * SAMPLE_RATE)
            within = [beat for beat in beats if start <= beat.peak.at < stop]
            if len(within) >= FEWEST_BEATS:
                waves, measures = gather_evidence(filtered[start:stop], start, within)
                yield waves, measures, [name in classes for name in CLASSES]


class Network(nn.Module):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.of_waves = nn.Sequential(
            *_halving(3, 12, 7),
            *_halving(12, 16, 5),
            *_halving(16, 16, 5),
            nn.Flatten(),
            nn.Dropout(0.3),
            nn.Linear(16 * WIDTH // 8, 32),
            nn.ReLU(),
            nn.Linear(32, 160, bias=False),
        )
        self.of_measures = nn.Linear(MEASURES, 160)
        self.head = nn.Sequential(
            nn.BatchNorm1d(160),
            nn.ReLU(),
            nn.Dropout(0.3),
            nn.Linear(160, 64),
            nn.ReLU(),
            nn.Dropout(0.3),
            nn.Linear(64, len(CLASSES)),
        )

    def forward(self, waves: torch.Tensor, measures: torch.Tensor) -> torch.Tensor:
        return self.head(self.of_waves(waves) + self.of_measures(measures))


def learn(examples: Examples, seed: int, progress: Progress) -> Network:
    make_repeatable(seed)
    network = Network()
    waves, measures, allowed = map(torch.from_numpy, examples)
    mean, deviation = measures.mean(dim=0), measures.std(dim=0).clamp(min=_LEAST_DEVIATION)
    standard = (measures - mean) / deviation

    def batch_loss() -> torch.Tensor:
        rows = torch.randint(len(waves), (_BATCH,))
        logits = network(waves[rows], standard[rows] + _JITTER * torch.randn(_BATCH, MEASURES))
        return -logits.log_softmax(dim=1).masked_fill(~allowed[rows], -1e4).logsumexp(dim=1).mean()

    fit(network, batch_loss, _STEPS, progress, weight_decay=0.2)
    with torch.no_grad():  # so that the shipped model takes the measures as they are
        network.of_measures.weight /= deviation
        network.of_measures.bias -= network.of_measures.weight @ mean
        network.head[-1].bias[CLASSES.index(AF)] += np.log(_AF_FAVOUR)
    return network


def _halving(channels: int, out: int, kernel: int) -> list[nn.Module]:
    conv = nn.Conv1d(channels, out, kernel, stride=2, padding=kernel // 2, bias=False)
    return [conv, nn.BatchNorm1d(out), nn.ReLU()]
