"""The network that names a rhythm from 10 s of pulse wave."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from rich.progress import Progress
from torch import nn

from edge.analysis.pulse.rhythm import CLASSES, CONTRACT, WINDOW, pulse_inputs
from edge.samples import SAMPLE_RATE, Signal

from ..data import datasets, pulse_windows, records
from ..data.made_pulses import made_pulses
from ..data.pulse_windows import NOT_AF, Windows
from .layers import conv_block
from .loop import export_network, fit, make_repeatable

STEPS, _BATCH = 4000, 48
MADE_WINDOWS = 1400
_VERSIONS = 3  # of each window
_NOISE_SHARE = 0.06
_CALIBRATION_ROWS = 1500
_AF, _NOISY = CLASSES.index("af"), CLASSES.index("noisy")


class PulseNetwork(nn.Module):  # type: ignore[misc]
    """The mean over time sees a lasting rhythm, and the maximum a single odd beat."""

    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            *conv_block(3, 16, 6, 2),
            *conv_block(16, 24, 6, 2),
            *conv_block(24, 32, 4, 2),
            *(layer for step in (1, 2, 4) for layer in conv_block(32, 32, 3, dilation=step)),
            *conv_block(32, 48, 4, 2),
            *conv_block(48, 48, 3, dilation=2),
        )
        self.mean, self.most = nn.AvgPool1d(20), nn.MaxPool1d(20)
        self.head = nn.Sequential(nn.Flatten(), nn.Dropout(0.2), nn.Linear(96, len(CLASSES)))

    def forward(self, pulse: torch.Tensor) -> torch.Tensor:
        found = self.body(pulse)
        return self.head(torch.cat([self.mean(found), self.most(found)], dim=1))


def train(folder: Path, seed: int, progress: Progress) -> None:
    made = made_pulses(MADE_WINDOWS, np.random.default_rng(seed))
    sets = [pulse_windows.liu(test=False), pulse_windows.mimic(test=False), made]
    train_on(pulse_windows.joined(sets), folder, seed, progress)


def train_on(
    windows: Windows, folder: Path, seed: int, progress: Progress, steps: int = STEPS
) -> None:
    make_repeatable(seed)
    random, network = np.random.default_rng(seed), PulseNetwork()
    inputs, labels = _examples(windows, random)
    weights = np.bincount(labels - NOT_AF)[labels - NOT_AF] ** -0.25
    batches = iter(random.choice(len(labels), (steps, _BATCH), p=weights / weights.sum()))

    def batch_loss() -> torch.Tensor:
        rows = next(batches)
        return _loss(network(torch.from_numpy(inputs[rows]).float()), labels[rows])

    fit(network, batch_loss, steps, progress, learning_rate=6e-3)
    calibration = random.choice(inputs, _CALIBRATION_ROWS).astype(np.float32)
    export_network(network, {"pulse": calibration}, CONTRACT, folder)


def _loss(logits: torch.Tensor, labels: NDArray[np.int64]) -> torch.Tensor:
    """Where the label only rules AF out, any other rhythm is right."""
    allowed = np.eye(len(CLASSES), dtype=bool)[labels]
    allowed[labels == NOT_AF] = [place not in (_AF, _NOISY) for place in range(len(CLASSES))]
    chances = logits.log_softmax(dim=1)
    right = chances.masked_fill(torch.from_numpy(~allowed), -torch.inf).logsumexp(dim=1)
    return -0.96 * right.mean() - 0.04 * chances.mean()


def _examples(
    windows: Windows, random: np.random.Generator
) -> tuple[NDArray[np.float16], NDArray[np.int64]]:
    length = datasets.NOISE_TRAIN_S * SAMPLE_RATE
    noises = [records.read_ecg("nstdb", name)[:length] for name in datasets.NOISES]
    parts, labels = [], []
    for start in range(0, len(windows.ppg), 500):
        some = windows.only(slice(start, start + 500))
        for version in range(_VERSIONS):
            rows = [_varied(row, noises, random) for row in some.ppg] if version else some.ppg
            spoilt = [_spoilt(row, noises, random) for row in some.ppg[:: round(1 / _NOISE_SHARE)]]
            parts.append(pulse_inputs(np.array([*rows, *spoilt])).astype(np.float16))
            labels += [*some.labels, *[_NOISY] * len(spoilt)]
    return np.concatenate(parts), np.array(labels)


def _varied(ppg: Signal, noises: list[Signal], random: np.random.Generator) -> Signal:
    """Another person's pulse under another oximeter's filters, a little slower."""
    pace = random.uniform(0.88, 1)
    start = random.uniform(0, (1 - pace) * WINDOW)
    wave = np.interp(start + pace * np.arange(WINDOW), np.arange(WINDOW), ppg - ppg.mean())
    turn = 1j * np.fft.rfftfreq(2 * WINDOW, 1 / SAMPLE_RATE)
    low_hz, high_hz, zero_hz = np.exp(random.uniform(np.log([0.02, 2, 2]), np.log([1, 30, 30])))
    echo = random.uniform(-0.15, 0.3) * np.exp(-2 * np.pi * turn * random.uniform(0.12, 0.35))
    response = turn / (turn + low_hz) * (1 + turn / zero_hz) / (1 + turn / high_hz) * (1 + echo)
    wave = np.fft.irfft(np.fft.rfft(np.append(wave, wave[::-1])) * response)[:WINDOW]
    breath = np.sin(
        random.uniform(0.6, 3.5) * np.arange(WINDOW) / SAMPLE_RATE + 7 * random.random()
    )
    wave = wave / max(wave.std(), 1e-30) * (1 + random.uniform(0, 0.25) * breath)
    added = random.uniform(-0.7, 0.7) * breath + 0.3 * random.random() ** 2 * _noise(noises, random)
    return np.asarray(wave + added, np.float32)


def _spoilt(ppg: Signal, noises: list[Signal], random: np.random.Generator) -> Signal:
    """Noise alone, a pulse drowned in it, or one that stops."""
    wave, kind = (ppg - ppg.mean()) / max(ppg.std(), 1e-30), random.integers(5)
    if kind == 0:
        start = random.integers(WINDOW // 2)
        wave[start : start + random.integers(WINDOW // 2, WINDOW)] = wave[start]
        return np.asarray(wave + 0.02 * _noise(noises, random), np.float32)
    return np.asarray(wave * (kind == 1) * 0.25 + _noise(noises, random), np.float32)


def _noise(noises: list[Signal], random: np.random.Generator) -> Signal:
    if (kind := random.integers(len(noises) + 2)) < len(noises):
        step = random.choice([0.25, 0.5, 1, 2])
        start = random.integers(len(noises[kind]) - 2 * WINDOW)
        piece = noises[kind][start : start + 2 * WINDOW]
        noise = np.interp(step * np.arange(WINDOW), np.arange(2 * WINDOW), piece)
    else:
        spectrum = np.fft.rfft(random.normal(size=WINDOW))
        noise = np.fft.irfft(spectrum / np.arange(1, len(spectrum) + 1) ** random.uniform(0, 1.5))
    return np.asarray((noise - noise.mean()) / max(noise.std(), 1e-30), np.float32)
