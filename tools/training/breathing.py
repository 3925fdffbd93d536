"""The breathing model: its examples, its network and its loss."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from rich.progress import Progress
from torch import nn

from edge.analysis.breathing.carriers import KEPT_S
from edge.analysis.breathing.evidence import CHANNELS, SHORTEST_S, gather_evidence, measured
from edge.analysis.breathing.fusion import CONTRACT
from edge.analysis.models import Models
from edge.dsp.breathing import WINDOW_S
from edge.dsp.series import RATES
from edge.inference import DEFAULT_BACKEND

from ..data.breaths import rate_of
from .breathing_made import make_moment
from .breathing_nuisance import disturbed
from .breathing_real import Moment, breathless, moments, stretched, training_sources
from .loop import export_network, fit, make_repeatable

_REAL, _MADE = 50_000, 45_000  # examples
_NOT_BREATHING = 0.16  # share of both
_STEPS = 6500
_BATCH = 96
_WIDTH = 24


class Examples(NamedTuple):
    evidence: NDArray[np.uint8]  # 0 to 255 for 0 to 1
    rates: NDArray[np.float32]  # 0 for no breathing


def train(folder: Path, seed: int, progress: Progress) -> None:
    random = np.random.default_rng(seed)
    models = Models(DEFAULT_BACKEND)
    patients: dict[str, list[Moment]] = {}
    for name, samples, reference in progress.track(list(training_sources()), description="Reading"):
        patients.setdefault(name, []).extend(moments(samples, reference, models))
    examples = gather(list(patients.values()), random, progress)
    network = learn(examples, seed, progress)
    calibration = examples.evidence[random.choice(len(examples.rates), 2000)] / 255
    export_network(network, {"evidence": calibration.astype(np.float32)}, CONTRACT, folder)


def gather(
    patients: Sequence[Sequence[Moment]], random: np.random.Generator, progress: Progress
) -> Examples:
    weights = np.sqrt([len(patient) for patient in patients])
    examples = Examples(
        np.empty((_REAL + _MADE, CHANNELS, len(RATES)), np.uint8),
        np.empty(_REAL + _MADE, np.float32),
    )
    for row in progress.track(range(_REAL + _MADE), description="Making examples"):
        example = None
        while example is None:
            if row < _REAL:
                patient = patients[random.choice(len(patients), p=weights / weights.sum())]
                moment = patient[int(random.integers(len(patient)))]
                if random.random() < _NOT_BREATHING:
                    moment = breathless(moment, random)
                example = _example(moment, _stretch(moment, random), random)
            else:
                moment = make_moment(random, breathing=random.random() > _NOT_BREATHING)
                example = _example(moment, 1.0, random)
        examples.evidence[row], examples.rates[row] = example
    return examples


def _stretch(moment: Moment, random: np.random.Generator) -> float:
    """Real rates crowd near 17. Most moments are moved to other rates, lest that be learnt."""
    heart_rate = (moment.ecg or moment.pulse).heart_rate  # type: ignore[union-attr]
    least, most = np.log([max(0.42, heart_rate / 230), max(1.0, heart_rate / 30)])
    return 1.0 if random.random() < 0.2 else float(np.exp(random.uniform(least, most)))


def _example(
    moment: Moment, stretch: float, random: np.random.Generator
) -> tuple[NDArray[np.float32], float] | None:
    length_s = min(random.uniform(SHORTEST_S, 110), KEPT_S)
    choice = random.random()
    ecg = stretched(moment.ecg, stretch, length_s) if choice < 0.85 else None
    pulse = stretched(moment.pulse, stretch, length_s) if choice > 0.5 else None
    if not (leading := ecg or pulse) or leading.ages_s[0] < SHORTEST_S:
        return None
    rate: float | None = 0.0
    if len(moment.breath_ages_s):
        rate = rate_of(-stretch * moment.breath_ages_s, -min(WINDOW_S, leading.ages_s[0]) - 2, 0)
        if rate is None or not RATES[0] <= rate <= RATES[-1]:
            return None
    evidence = gather_evidence(measured(disturbed(ecg, random), disturbed(pulse, random)))
    return np.rint(255 * evidence), rate or 0.0


def learn(examples: Examples, seed: int, progress: Progress) -> nn.Module:
    make_repeatable(seed)
    network = nn.Sequential(
        *_layer(CHANNELS, 32, 1),
        *_layer(32, _WIDTH, 5),
        *_layer(_WIDTH, _WIDTH, 3, dilation=3),
        *_layer(_WIDTH, 16, 3, dilation=6),
        nn.Conv1d(16, 1, 3, padding=1),
    )
    network[-1].bias.data.fill_(-2.0)
    evidence, rates = map(torch.from_numpy, examples)

    def batch_loss() -> torch.Tensor:
        rows = torch.randint(len(rates), (_BATCH,))
        return _loss(network(evidence[rows] / 255)[:, 0], rates[rows, None])

    fit(network, batch_loss, _STEPS, progress, learning_rate=6e-3)
    return network


def _loss(logits: torch.Tensor, rates: torch.Tensor) -> torch.Tensor:
    """Cross-entropy over the rates and "no breathing", with the truth blurred a little."""
    blur = 0.45 + 0.015 * rates
    target = torch.softmax(-0.5 * ((torch.from_numpy(RATES) - rates) / blur).square(), dim=1)
    scores = torch.log_softmax(nn.functional.pad(logits, (1, 0)), dim=1)
    likelihood = torch.where(rates[:, 0] > 0, (target * scores[:, 1:]).sum(dim=1), scores[:, 0])
    # Small logits keep the int8 steps of the output fine.
    return -likelihood.mean() + 1e-3 * (logits.abs() - 8).relu().square().mean()


def _layer(channels: int, out: int, kernel: int, dilation: int = 1) -> list[nn.Module]:
    padding = dilation * (kernel // 2)
    conv = nn.Conv1d(channels, out, kernel, padding=padding, dilation=dilation, bias=False)
    return [conv, nn.BatchNorm1d(out), nn.ReLU()]
