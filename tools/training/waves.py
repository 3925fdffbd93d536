"""The wave network: for each of a beat's nine points, a belief in every sample."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch
from rich.progress import Progress
from torch import nn

from edge.explain.waves import ABSENT, CONTRACT, POINTS
from edge.explain.windows import WIDTH

from ..data import datasets
from .layers import conv_block
from .loop import export_network, fit, make_repeatable
from .wave_examples import UNKNOWN, gather

_STEPS, _BATCH = 14_000, 48
_CALIBRATION_ROWS = 1000
_BLUR = 0.8  # samples; about how far two people's marks differ at best
_LOGIT_RANGE = 9.0  # beyond this a logit only coarsens the int8 steps


class WaveNetwork(nn.Module):  # type: ignore[misc]
    """The middle sees the whole window, so even its first place can say "absent"."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(*conv_block(3, 12, 7))
        self.coarse = nn.Sequential(*conv_block(12, 20, 4, 2), *conv_block(20, 20, 3))
        self.whole = nn.Sequential(
            *conv_block(20, 32, 4, 2),
            *(layer for step in (1, 2, 4, 8, 3) for layer in conv_block(32, 32, 3, dilation=step)),
            nn.Upsample(scale_factor=2),
        )
        self.joined = nn.Sequential(*conv_block(52, 20, 3), nn.Upsample(scale_factor=2))
        self.head = nn.Sequential(*conv_block(32, 16, 3), nn.Conv1d(16, len(POINTS), 3, padding=1))

    def forward(self, window: torch.Tensor) -> torch.Tensor:
        fine = self.fine(window)
        coarse = self.coarse(fine)
        joined = self.joined(torch.cat([coarse, self.whole(coarse)], dim=1))
        return self.head(torch.cat([fine, joined], dim=1))


def train(folder: Path, seed: int, progress: Progress, names: list[str] | None = None) -> None:
    make_repeatable(seed)
    random, network = np.random.default_rng(seed), WaveNetwork()
    examples = gather(names or datasets.alternate("ludb", test=False), random, progress)

    def draw(count: int) -> tuple[torch.Tensor, torch.Tensor]:
        rows = random.integers(len(examples.targets), size=count)
        return torch.from_numpy(examples.inputs[rows]).float(), torch.from_numpy(
            examples.targets[rows]
        )

    def batch_loss() -> torch.Tensor:
        inputs, targets = draw(_BATCH)
        return _loss(network(inputs), targets)

    fit(network, batch_loss, _STEPS, progress, learning_rate=6e-3)
    export_network(network, {"window": draw(_CALIBRATION_ROWS)[0].numpy()}, CONTRACT, folder)


def _loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    places = torch.arange(WIDTH)
    wanted = -0.5 * ((places - targets[..., None]) / _BLUR).square().clamp(max=60)
    is_fitting = (places == ABSENT) == (targets[..., None] == ABSENT)
    wanted = wanted.masked_fill(~is_fitting, -torch.inf).softmax(dim=2)
    errors = -(wanted * logits.log_softmax(dim=2)).sum(dim=2)
    return (
        errors[targets != UNKNOWN].mean()
        + 1e-2 * (logits.abs() - _LOGIT_RANGE).relu().square().mean()
    )
