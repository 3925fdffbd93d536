"""The R-peak network: Kovalchuk's encoder-decoder with its hint, cut down for the device."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch
from rich.progress import Progress
from torch import nn

from edge.analysis.beats.peak_network import CONTRACT
from edge.dsp.qrs_window import HINTED, INPUT_SHAPE, OUTPUT_SHAPE, WINDOW, make_windows
from edge.samples import Signal

from .layers import conv_block
from .loop import export_network, fit, make_repeatable
from .peak_examples import UNLABELLED, Examples, gather

_STEPS = 40_000
_BATCH = 64
_CALIBRATION_ROWS = 1000
_SCORED = np.arange(40, HINTED + 24)  # samples of a window with enough context
_LOGIT_RANGE = 8.0  # beyond this a logit only coarsens the int8 steps of the output


class EncoderDecoder(nn.Module):  # type: ignore[misc]
    """The last layer gives eight samples at a time, which spares three stages of upsampling."""

    def __init__(self) -> None:
        super().__init__()
        self.shapes = nn.Sequential(
            *conv_block(INPUT_SHAPE[0], 16, 10, 4), *conv_block(16, 32, 4, 2)
        )
        self.rhythm = nn.Sequential(
            *conv_block(32, 32, 4, 2),
            *conv_block(32, 32, 3, dilation=2),
            *conv_block(32, 32, 3, dilation=4),
            *conv_block(32, 32, 3, dilation=5),
            nn.Upsample(scale_factor=2),
        )
        self.decoder = nn.Sequential(*conv_block(64, 32, 1), *conv_block(32, 16, 3))
        self.head = nn.Conv1d(16, OUTPUT_SHAPE[0], 1)
        self.head.bias.data.fill_(-3)

    def forward(self, window: torch.Tensor) -> torch.Tensor:
        shapes = self.shapes(window)
        return self.head(self.decoder(torch.cat([shapes, self.rhythm(shapes)], dim=1)))


def train(folder: Path, seed: int, progress: Progress, *, hinted: bool = True) -> None:
    learn(gather(np.random.default_rng(seed), progress), folder, seed, progress, hinted=hinted)


def learn(
    examples: Examples,
    folder: Path,
    seed: int,
    progress: Progress,
    *,
    hinted: bool,
    steps: int = _STEPS,
) -> None:
    make_repeatable(seed)
    random, network = np.random.default_rng(seed), EncoderDecoder()
    if not hinted:  # weights of 0 that see only 0 stay so, and the twin fits the same contract
        network.shapes[0].weight.data[:, -1] = 0

    def draw(count: int) -> tuple[Signal, Signal]:
        starts = examples.starts[random.integers(len(examples.starts), size=count)]
        windows = make_windows(examples.ecg, starts.tolist(), examples.hints)
        windows[:, -1] *= hinted
        return windows, examples.target[starts[:, np.newaxis] + _SCORED].astype(np.float32)

    def batch_loss() -> torch.Tensor:
        windows, targets = map(torch.from_numpy, draw(_BATCH))
        return _loss(network(windows).transpose(1, 2).reshape(_BATCH, WINDOW), targets)

    fit(network, batch_loss, steps, progress, learning_rate=5e-3, weight_decay=0.02)
    export_network(network, {"window": draw(_CALIBRATION_ROWS)[0]}, CONTRACT, folder)


def _loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    errors = nn.functional.binary_cross_entropy_with_logits(
        logits[:, _SCORED[0] : _SCORED[-1] + 1], targets.clamp(min=0), reduction="none"
    )
    excess = (logits.abs() - _LOGIT_RANGE).relu()
    return (errors * (targets != UNLABELLED)).mean() + 1e-4 * excess.square().mean()
