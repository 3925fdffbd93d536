"""The VF model: its network, its loss and its recipe."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch
from rich.progress import Progress
from torch import nn

from edge.analysis.alarms.activity import CLASSES, CONTRACT, VF, VT, VT_BEAT
from edge.dsp.waveform import level_and_slope

from .loop import export_network, fit, make_repeatable
from .vf_examples import Examples, training_records

_STEPS = 6_000
_CALIBRATION_BATCHES = 12
_WIDTH = 32  # channels
_SHORTEST_RUN = 11  # steps that five fast beats fill
_BITS = 1 << torch.arange(len(CLASSES))[:, None]


class ActivityNetwork(nn.Module):  # type: ignore[misc]
    """Of `rank` 2, it takes images one pixel high, on which PyTorch trains twice as fast."""

    def __init__(self, rank: int) -> None:
        super().__init__()
        self.shapes = nn.Sequential(
            *_layer(rank, 2, 24, 11, stride=4),
            *_layer(rank, 24, 32, 5, stride=2),
            *_layer(rank, 32, _WIDTH, 5, stride=2),
        )
        self.rhythm = nn.ModuleList(
            nn.Sequential(*_layer(rank, _WIDTH, _WIDTH, 3, dilation=reach))
            for reach in (1, 3, 6, 9)
        )
        self.head = (nn.Conv2d if rank == 2 else nn.Conv1d)(_WIDTH, len(CLASSES), 1)

    def forward(self, waves: torch.Tensor) -> torch.Tensor:
        features = self.shapes(waves)
        for block in self.rhythm:
            features = features + block(features)
        return self.head(features)


def train(folder: Path, seed: int, progress: Progress) -> None:
    random = np.random.default_rng(seed)
    examples = Examples(training_records(), random, progress)
    export(learn(examples, seed, progress), examples, folder)


def learn(examples: Examples, seed: int, progress: Progress, steps: int = _STEPS) -> nn.Module:
    make_repeatable(seed)
    random = np.random.default_rng(seed)
    network = ActivityNetwork(rank=2).to(memory_format=torch.channels_last)

    def batch_loss() -> torch.Tensor:
        waves, labels = examples.batch(random)
        both = level_and_slope(np.concatenate([waves, examples.episode(random)]))
        images = torch.from_numpy(both)[:, :, None].contiguous(memory_format=torch.channels_last)
        logits = network(images)[:, :, 0]
        chances = logits.log_softmax(dim=1)
        loss = _step_loss(chances[: len(waves)], torch.from_numpy(labels))
        # Small logits keep the int8 steps of the output fine.
        return loss + 0.02 * _episode_loss(chances[len(waves) :]) + 3e-4 * logits.square().mean()

    fit(network, batch_loss, steps, progress, learning_rate=6e-3, weight_decay=0.1)
    flat = ActivityNetwork(rank=1)
    weights = network.state_dict().items()
    flat.load_state_dict({name: w[:, :, 0] if w.ndim == 4 else w for name, w in weights})
    return flat.eval()


def export(network: nn.Module, examples: Examples, folder: Path) -> None:
    random = np.random.default_rng(0)
    windows = np.concatenate([examples.batch(random)[0] for _ in range(_CALIBRATION_BATCHES)])
    export_network(network, {"waves": level_and_slope(windows)}, CONTRACT, folder)


def _step_loss(log_chances: torch.Tensor, labels: torch.Tensor) -> torch.Tensor:
    """Of the chance given to the allowed classes together; bounded, as some labels are wrong."""
    allowed = (labels[:, None, :] & _BITS) > 0
    return -((log_chances.exp() * allowed).sum(dim=1) + 0.01).log().mean()


def _episode_loss(log_chances: torch.Tensor) -> torch.Tensor:
    """Of the stretch that looks the most like VT or VF, since nothing says where the event is."""
    ventricular = log_chances[:, [VT, VT_BEAT, VF]].logsumexp(dim=1, keepdim=True)
    return -nn.functional.avg_pool1d(ventricular, _SHORTEST_RUN, stride=1).max()


def _layer(
    rank: int, channels: int, out: int, kernel: int, stride: int = 1, dilation: int = 1
) -> list[nn.Module]:
    padding = kernel // 2 * dilation
    if rank == 2:
        conv = nn.Conv2d(
            channels, out, (1, kernel), (1, stride), (0, padding), (1, dilation), bias=False
        )
        return [conv, nn.BatchNorm2d(out), nn.ReLU()]
    conv = nn.Conv1d(channels, out, kernel, stride, padding, dilation, bias=False)
    return [conv, nn.BatchNorm1d(out), nn.ReLU()]
