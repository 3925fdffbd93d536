"""Arrhythmia that comes and goes, with the controls and parameter sets of Kula (2025).

His thesis gives neither equations nor the unit of an episode's length; beats are assumed.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from edge.errors import EdgeError
from firmware_bridge.simulator.script import Condition

ARRHYTHMIAS: dict[str, dict[str, Any]] = {
    "af": {"rhythm": "af", "heart_rate": 110},
    "bradycardia": {"rhythm": "sinus", "heart_rate": 35, "atrial_ectopics": 0},
    "tachycardia": {"rhythm": "sinus", "heart_rate": 150, "atrial_ectopics": 0},
    "vt": {"rhythm": "vt", "heart_rate": 180},
}

_SHAPE = 4  # of the gamma distribution of lengths
_MEDIAN = 3.672  # of that distribution


@dataclass(frozen=True, kw_only=True)
class Episodes:
    median_beats: float = 10  # of an episode
    burden: float = 0.3  # share of the time
    arrhythmias: tuple[str, ...] = ("af", "bradycardia", "tachycardia")  # equal in time

    def __post_init__(self) -> None:
        if not 1 <= self.median_beats <= 10_000:
            raise EdgeError(f"An episode must be 1 to 10,000 beats, not {self.median_beats}.")
        if not 0 < self.burden < 1:
            raise EdgeError(f"The burden must be between 0 and 1, not {self.burden}.")
        if not self.arrhythmias or set(self.arrhythmias) - set(ARRHYTHMIAS):
            raise EdgeError(f"Episodes must be of one or more of {', '.join(ARRHYTHMIAS)}.")

    def script(self, between: Condition, seconds: float, seed: int = 0) -> tuple[Condition, ...]:
        """Episodes for that long, with `between` before, between and after them."""
        random = np.random.default_rng([seed, 1])  # apart from the patient's own stream
        kinds = [ARRHYTHMIAS[name] for name in self.arrhythmias]
        rates = np.array([kind["heart_rate"] for kind in kinds])
        scale_s = self.median_beats / _MEDIAN * 60
        rest_scale_s = scale_s / rates.mean() * (1 - self.burden) / self.burden
        script, time_s = [between], 0.0
        while (time_s := time_s + rest_scale_s * random.gamma(_SHAPE)) < seconds:
            # Episodes of a fast rhythm are shorter, so they come more often.
            kind = kinds[random.choice(len(kinds), p=rates / rates.sum())]
            script.append(replace(between, start_s=time_s, **kind))
            time_s += scale_s / kind["heart_rate"] * random.gamma(_SHAPE)
            script.append(replace(between, start_s=time_s))
        return tuple(script)


@dataclass(frozen=True)
class Preset:
    episodes: Episodes
    atrial_ectopics: float  # share of the beats between episodes

    def script(self, seconds: float, seed: int = 0) -> tuple[Condition, ...]:
        """Consecutive seeds take the pulse shapes in turn."""
        between = Condition(atrial_ectopics=self.atrial_ectopics, pulse_shape=seed % 4 + 1)
        return self.episodes.script(between, seconds, seed)


PRESETS = {
    "kula-1": Preset(Episodes(median_beats=3, burden=0.1), 0.05),
    "kula-2": Preset(Episodes(median_beats=10, burden=0.3), 0.1),
    "kula-3": Preset(Episodes(median_beats=5, burden=0.5), 0.1),
    "kula-4": Preset(Episodes(median_beats=30, burden=0.4), 0.2),
    "kula-5": Preset(Episodes(median_beats=50, burden=0.9), 0.4),
}
