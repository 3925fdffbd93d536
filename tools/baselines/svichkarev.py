"""Svichkarev's (2023) AF classifier: a BiLSTM on instantaneous frequency and spectral entropy.

As published, but at 125 Hz. The source does not give its spectrogram's window; this one is 128
samples. It needs PyTorch.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from rich.progress import Progress
from torch import nn

from edge.samples import SAMPLE_RATE, Signal

SEGMENT = 30 * SAMPLE_RATE
_FRAMES = 255
_FRAME = 128  # samples
_EPOCHS = 30
_BATCH = 150


def segments(ecg: Signal) -> Signal:
    """Rows of 30 s. A remainder is dropped, and so is a shorter record."""
    return np.nan_to_num(ecg[: len(ecg) // SEGMENT * SEGMENT]).reshape(-1, SEGMENT)


def features(segment: Signal) -> Signal:
    """For each frame, its first spectral moment in Hz and its spectral entropy from 0 to 1."""
    starts = np.linspace(0, SEGMENT - _FRAME, _FRAMES).astype(int)
    frames = segment[starts[:, np.newaxis] + np.arange(_FRAME)] * np.hanning(_FRAME)
    power = np.square(np.abs(np.fft.rfft(frames))) + 1e-20
    shares = power / power.sum(axis=1, keepdims=True)
    frequency = shares @ np.fft.rfftfreq(_FRAME, 1 / SAMPLE_RATE)
    entropy = -(shares * np.log2(shares)).sum(axis=1) / np.log2(shares.shape[1])
    return np.column_stack([frequency, entropy]).astype(np.float32)


class Classifier:
    def __init__(
        self, rows: Sequence[Signal], is_af: NDArray[np.bool_], progress: Progress, seed: int = 0
    ) -> None:
        torch.manual_seed(seed)
        self._lstm = nn.LSTM(2, 100, batch_first=True, bidirectional=True)
        self._dense = nn.Linear(200, 2)
        inputs = torch.from_numpy(np.array([features(row) for row in rows]))
        self._mean, self._deviation = inputs.mean((0, 1)), inputs.std((0, 1))
        self._fit(inputs, is_af, progress)

    def is_af(self, rows: Sequence[Signal]) -> NDArray[np.bool_]:
        inputs = torch.from_numpy(np.array([features(row) for row in rows]))
        with torch.no_grad():
            logits = torch.cat([self._logits(batch) for batch in inputs.split(_BATCH)])
        return np.asarray(logits.argmax(dim=1) == 1)

    def _logits(self, inputs: torch.Tensor) -> torch.Tensor:
        _, (last, _) = self._lstm((inputs - self._mean) / self._deviation)
        return self._dense(torch.cat(tuple(last), dim=1))

    def _fit(self, inputs: torch.Tensor, is_af: NDArray[np.bool_], progress: Progress) -> None:
        torch.set_flush_denormal(True)  # gradients fade to denormals over 255 steps
        af, normal = np.flatnonzero(is_af), np.flatnonzero(~is_af)
        balanced = torch.from_numpy(np.concatenate([normal, np.resize(af, len(normal))]))
        labels = torch.from_numpy(is_af).long()
        weights = [*self._lstm.parameters(), *self._dense.parameters()]
        optimiser = torch.optim.Adam(weights, lr=0.01)
        for _ in progress.track(range(_EPOCHS), description="Training Svichkarev's BiLSTM"):
            for rows in balanced[torch.randperm(len(balanced))].split(_BATCH):
                optimiser.zero_grad()
                nn.functional.cross_entropy(self._logits(inputs[rows]), labels[rows]).backward()
                nn.utils.clip_grad_norm_(weights, 1.0)
                optimiser.step()
        torch.set_flush_denormal(False)
