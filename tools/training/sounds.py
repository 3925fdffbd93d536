"""The heart sound network: one model on each second, and a second stage over them all."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from rich.progress import Progress
from torch import nn

from edge.analysis.sound.cycle import MEASURES
from edge.analysis.sound.features import BANDS, FEATURES, LEVELS, PERCENTILES, RATE, WINDOWS
from edge.analysis.sound.model import CLASSES, CONTRACT, SHORTEST_S, SoundModel, stretches
from edge.samples import Signal

from ..data import heart_sounds
from ..data.heart_sounds import Labelled
from ..data.other_sounds import other_sound
from ..table import Table
from .layers import conv_block
from .loop import export_network, fit, make_repeatable

_MOST_STEPS, _BATCH = 3000, 64
_STEPS_A_RECORDING = 2
_VERSIONS = 4
_OTHER_SOUNDS = 1000
_SHARES = (0.44, 0.44, 0.12)  # of CLASSES in a batch
_COLOURING = 0.1  # of a band's level, in units of 20 dB, as another microphone would
_WIDTH = 64


class Examples(NamedTuple):
    windows: Signal
    whole: Signal
    labels: NDArray[np.int64]
    groups: NDArray[np.str_]

    def without(self, group: str) -> Examples:
        return Examples._make(each[self.groups != group] for each in self)


class SoundNetwork(nn.Module):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.each = nn.Sequential(*conv_block(FEATURES, _WIDTH, 1), *conv_block(_WIDTH, _WIDTH, 1))
        self.mean, self.most = nn.AvgPool1d(WINDOWS), nn.MaxPool1d(WINDOWS)
        self.over_all = nn.Sequential(
            nn.Dropout(0.2),
            nn.Linear(2 * _WIDTH + MEASURES, 2 * _WIDTH),
            nn.ReLU(),
            nn.Dropout(0.3),
            nn.Linear(2 * _WIDTH, len(CLASSES)),
        )

    def forward(self, windows: torch.Tensor, whole: torch.Tensor) -> torch.Tensor:
        found = self.each(windows)
        pooled = [self.mean(found).flatten(1), self.most(found).flatten(1)]
        return self.over_all(torch.cat([*pooled, whole], dim=1))


def train(folder: Path, seed: int, progress: Progress) -> None:
    train_on(gather(heart_sounds.public(test=False), seed, progress), folder, seed, progress)


def train_own(data: Path, folder: Path, seed: int, progress: Progress) -> Table:
    """On a clinic's recordings, and how it does on each subject when trained without them."""
    recordings = heart_sounds.own(data)
    given = left_out(recordings, seed, progress)
    train_on(gather(recordings, seed, progress), folder, seed, progress)
    title = f"Each of {len({each.group for each in recordings})} subjects left out in turn"
    rows = [heart_sounds.score(recordings, given)]
    return Table(title, heart_sounds.COLUMNS, rows, "`unsure` counts as wrong.")


def left_out(recordings: Sequence[Labelled], seed: int, progress: Progress) -> list[str]:
    """For each, the answer of an int8 model that has heard nothing of its group."""
    examples, given = gather(recordings, seed, progress), {}
    groups = sorted({each.group for each in recordings})
    with tempfile.TemporaryDirectory() as scratch:
        for group in progress.track(groups, description="Leaving each out"):
            train_on(
                examples.without(group), Path(scratch) / "sounds", seed, Progress(disable=True)
            )
            model = SoundModel(directory=Path(scratch))
            for place, (sound, _, own) in enumerate(recordings):
                if own == group:
                    given[place] = model.judge(sound.samples, sound.treble).label
    return [given[place] for place in range(len(recordings))]


def gather(recordings: Sequence[Labelled], seed: int, progress: Progress) -> Examples:
    random, rows = np.random.default_rng(seed), []
    for sound, is_abnormal, group in progress.track(recordings, description="Listening"):
        versions = [sound.samples, *(_varied(sound.samples, random) for _ in range(_VERSIONS - 1))]
        rows += [row for each in versions for row in _rows(each, int(is_abnormal), group)]
    for _ in range(min(_OTHER_SOUNDS, 10 * len(recordings))):
        rows += _rows(other_sound(random.uniform(SHORTEST_S, 10), random), 2, "")
    return Examples._make(map(np.array, zip(*rows, strict=True)))


def _rows(sound: Signal, label: int, group: str) -> list[tuple[Signal, Signal, int, str]]:
    return [
        (each, whole, label, group) for each, whole in zip(*stretches(sound).values(), strict=True)
    ]


def train_on(examples: Examples, folder: Path, seed: int, progress: Progress) -> None:
    make_repeatable(seed)
    random, network = np.random.default_rng(seed), SoundNetwork()
    inputs, whole, labels, _ = examples
    weights = (_SHARES / np.bincount(labels))[labels]
    steps = int(np.clip(_STEPS_A_RECORDING * (labels < 2).sum() // _VERSIONS, 200, _MOST_STEPS))
    batches = iter(random.choice(len(labels), (steps, _BATCH), p=weights / weights.sum()))
    curves = np.cos(np.outer(np.arange(4), np.linspace(0, np.pi, BANDS)))

    def batch_loss() -> torch.Tensor:
        rows = next(batches)
        batch, colours = inputs[rows], random.normal(0, _COLOURING, (_BATCH, 4)) @ curves
        batch[:, :LEVELS] += np.tile(colours, len(PERCENTILES))[..., np.newaxis]
        logits, wanted = (
            network(torch.from_numpy(batch), torch.from_numpy(whole[rows])),
            torch.from_numpy(labels[rows]),
        )
        return nn.functional.cross_entropy(logits, wanted, label_smoothing=0.05)

    fit(network, batch_loss, steps, progress, weight_decay=0.2)
    some = random.integers(len(labels), size=400)
    export_network(network, {"windows": inputs[some], "whole": whole[some]}, CONTRACT, folder)


def _varied(sound: Signal, random: np.random.Generator) -> Signal:
    """A part of it, at another pace, and sometimes with a little noise."""
    length = int(random.uniform(SHORTEST_S, 10) * RATE)
    part = sound[random.integers(max(1, len(sound) - length)) :][:length]
    count = round(len(part) * random.uniform(0.9, 1.1))
    part = np.fft.irfft(np.fft.rfft(part), count).astype(np.float32)
    level = part.std() * 10 ** random.uniform(-3, -1) * (random.random() < 0.3)
    return np.asarray(part + level * other_sound(count / RATE, random), np.float32)
