"""The beat classifier: its network, its loss and its recipe."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch
from rich.progress import Progress
from torch import nn

from edge.analysis.beats.classes import CLASSES, CONTRACT, IN_AAMI_CLASS

from .beat_examples import Examples, gather, training_records
from .loop import export_network, fit, make_repeatable

_STEPS = 5000
_BATCH = 256
_CALIBRATION_ROWS = 3000
# Added to the logits: on patients held out of training, the network was too shy of ectopics.
_LEANING = {"V": 1.2, "A": 1.0}
_OUTSIDE_AAMI_CLASS = torch.from_numpy(np.where(IN_AAMI_CLASS, 0, -1e4).astype(np.float32))
_AAMI_OF_LABEL = torch.from_numpy(IN_AAMI_CLASS.argmax(axis=1))


class BeatNetwork(nn.Module):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        (channels, samples), (features,) = (entry.shape for entry in CONTRACT.inputs)
        self.shape = nn.Sequential(
            *_halving(channels, 16, 7),
            *_halving(16, 16, 5),
            *_halving(16, 24, 5),
            *_halving(24, 32, 3),
            nn.Flatten(),
            nn.Dropout(0.2),
            *_dense(32 * samples // 16, 32),
        )
        self.context = nn.Sequential(*_dense(features, 64), *_dense(64, 64))
        self.head = nn.Sequential(*_dense(96, 64), nn.Dropout(0.1), nn.Linear(64, len(CLASSES)))

    def forward(self, waves: torch.Tensor, context: torch.Tensor) -> torch.Tensor:
        shape = self.shape(waves)
        if self.training:  # at times without it, or the network learns patients by their shapes
            shape = shape * (torch.rand(len(shape), 1) > 0.3)
        return self.head(torch.cat([shape, self.context(context)], dim=1))


def train(folder: Path, seed: int, progress: Progress) -> None:
    random = np.random.default_rng(seed)
    examples = gather(training_records(), random, progress)
    network = learn(examples, seed, progress)
    rows = random.choice(len(examples.labels), _CALIBRATION_ROWS, replace=False)
    calibration = {
        "waves": examples.waves[rows].astype(np.float32),
        "context": examples.context[rows],
    }
    export_network(network, calibration, CONTRACT, folder)


def learn(examples: Examples, seed: int, progress: Progress) -> BeatNetwork:
    make_repeatable(seed)
    network = BeatNetwork()
    columns = [torch.from_numpy(column) for column in vars(examples).values()]

    def batch_loss() -> torch.Tensor:
        rows = torch.randint(len(examples.labels), (_BATCH,))
        waves, context, labels, coarse = (column[rows] for column in columns)
        logits = network(_varied(waves.float()), context + 0.1 * torch.randn_like(context))
        return _loss(logits, labels, coarse)

    fit(network, batch_loss, _STEPS, progress)
    network.head[-1].bias.data += torch.tensor([_LEANING.get(code, 0.0) for code in CLASSES])
    return network


def _varied(waves: torch.Tensor) -> torch.Tensor:
    """Upside down at times, as when R and S are about as tall; and a little larger or smaller."""
    signs = torch.where(torch.rand(len(waves), 1, 1) < 0.2, -1.0, 1.0)
    return waves * signs * torch.exp(0.15 * torch.randn(len(waves), 1, 1))


def _loss(logits: torch.Tensor, labels: torch.Tensor, coarse: torch.Tensor) -> torch.Tensor:
    """Mostly the AAMI class; then the class within it, where the label can be trusted so far."""
    grouped = torch.logsumexp(logits[:, :, None] + _OUTSIDE_AAMI_CLASS, dim=1)
    groups = _AAMI_OF_LABEL[labels]
    between = nn.functional.cross_entropy(grouped, groups, label_smoothing=0.01)
    within = grouped.gather(1, groups[:, None]) - logits.gather(1, labels[:, None])
    trusted = ~coarse | (groups != _AAMI_OF_LABEL[CLASSES.index("N")])
    # Small logits keep the int8 steps of the output fine.
    return between + 0.3 * (within[:, 0] * trusted).mean() + 1e-4 * logits.square().mean()


def _halving(channels: int, out: int, kernel: int) -> list[nn.Module]:
    conv = nn.Conv1d(channels, out, kernel, stride=2, padding=kernel // 2, bias=False)
    return [conv, nn.BatchNorm1d(out), nn.ReLU()]


def _dense(features: int, out: int) -> list[nn.Module]:
    return [nn.Linear(features, out), nn.BatchNorm1d(out), nn.ReLU()]
