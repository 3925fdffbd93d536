"""What every reader takes and returns, and the limits that they share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.errors import EdgeError, Notice
from edge.samples import SAMPLE_RATE, Samples

MAX_DAYS = 7
MIN_RATE = 50  # Hz, for an ECG or a pulse wave
MAX_RATE = 20_000

_SAME_RATE = 0.02
_LARGEST = 1e30  # leaves float32 room for sums, and for volts in mV


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What a user says about a file."""

    rate: float | None = None  # Hz
    channel: str | None = None  # the ECG's name, or its number from 1
    signal: str | None = None  # "ecg", for a WAV file
    paper_speed: float = 25.0  # mm/s
    paper_gain: float | None = None  # mm/mV; else by the calibration pulse, or 10
    longest_s: float = MAX_DAYS * 86_400


@dataclass(frozen=True)
class Picture:
    """The straightened picture that an ECG was read from, and where the ECG lies on it."""

    jpeg: bytes
    width: int  # px
    height: int
    start_px: float  # the column of time 0
    zero_px: float  # the row of 0 mV
    px_per_s: float
    px_per_mv: float


@dataclass(frozen=True)
class Recording:
    name: str
    samples: Samples
    lead: str | None = None  # the file's name for the ECG used
    warnings: tuple[Notice, ...] = ()
    source_rate: float = SAMPLE_RATE  # Hz, of that lead in the file
    calibrated: bool = True  # the ECG is truly in mV, and not just scaled to look so
    picture: Picture | None = None

    @property
    def duration_s(self) -> float:
        return self.samples.count / SAMPLE_RATE


def measured(values: NDArray[Any]) -> NDArray[np.float64]:
    """NaN for what no instrument measures: infinity, and marks of a gap such as 9.9e37."""
    with np.errstate(all="ignore"):
        doubles = np.asarray(values, np.float64)
        return np.where(np.abs(doubles) <= _LARGEST, doubles, np.nan)


def settle_rate(name: str, own: float | None, given: float | None) -> float:
    """From the file or from the user, and never from a guess."""
    if own and given and abs(own / given - 1) > _SAME_RATE:
        raise EdgeError(
            f"{name} says that its rate is {own:g} Hz, and --rate says {given:g}. Leave --rate "
            "out, or correct the file."
        )
    if (rate := own or given) is None:
        raise EdgeError(f"{name} does not say its sample rate. Give it with --rate HZ.")
    if not MIN_RATE <= rate <= MAX_RATE:
        raise EdgeError(
            f"{name} has {rate:g} samples a second, and a waveform takes {MIN_RATE} to "
            f"{MAX_RATE:,}. Check its rate, or the unit of its times."
        )
    return rate


def samples_in(name: str, seconds: float, hints: Hints) -> int:
    """At 125 Hz."""
    if seconds > hints.longest_s:
        unit, size = ("days", 86_400) if hints.longest_s >= 86_400 else ("minutes", 60)
        raise EdgeError(
            f"{name} lasts {seconds / size:,.1f} {unit}, and the limit is "
            f"{hints.longest_s / size:g}. "
            "Check its rate and its times, or split it."
        )
    return max(round(seconds * SAMPLE_RATE), 1)
