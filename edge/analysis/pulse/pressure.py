"""A rough blood pressure from the shape of the pulse (docs/reference/heart.md)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from edge.analysis.batching import Work, ask
from edge.analysis.heart import HeartState
from edge.analysis.models import Models
from edge.analysis.pulse.rhythm import WIDTH, WINDOW, WINDOW_S, pulse_inputs
from edge.analysis.pulse.tracker import PulseTracker
from edge.inference import DEFAULT_BACKEND, Source, load_model
from edge.inference.manifest import Contract, Input, Output, Window
from edge.samples import SAMPLE_RATE, Signal
from edge.status import BloodPressure

FEATURES = 11
CENTRE, UNIT = 100.0, 50.0  # mmHg, of the model's outputs

CONTRACT = Contract(
    task="blood-pressure",
    rate_hz=SAMPLE_RATE,
    window=Window("time", WINDOW, 0),
    inputs=(Input("measures", (FEATURES,), "ppg", ("pulse-shape",)),),
    output=Output((4,), "values"),
    classes=("systolic", "diastolic", "low", "high"),
)

CUFF_LASTS_S = 900

_REACH, _DRIFT = 5.0, 0.9  # mmHg, and more by the root of the seconds since a cuff reading
_HARMONICS = np.arange(1, 5)
_PIECES = 4  # of the window, each so short that the rate holds through it


def pressure_features(ppg: Signal | None, rate: float) -> Signal:
    """All 0 without a pulse wave. Its gain, polarity and delay play no part."""
    if ppg is None:
        return np.zeros(FEATURES, np.float32)
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.array(_of_pulse(ppg, rate), np.float32)).clip(-3, 3)


def calibrated(estimate: BloodPressure, cuff: Mapping[str, int], age_s: float) -> BloodPressure:
    """The reading itself, ever less sure: no change in the signals was found to follow it."""
    systolic, reach = cuff["systolic"], round(_REACH + _DRIFT * age_s**0.5)
    diastolic = cuff.get("diastolic", round(systolic * estimate.diastolic / estimate.systolic))
    return BloodPressure(systolic, diastolic, max(0, systolic - reach), systolic + reach, True)


def _of_pulse(ppg: Signal, rate: float) -> list[float]:
    wave, slope, _ = pulse_inputs(ppg[np.newaxis].astype(float))[0]
    pieces = slope.reshape(_PIECES, -1) * np.hanning(WIDTH // _PIECES)
    turns = np.outer(np.arange(WIDTH // _PIECES) * WINDOW_S / WIDTH, _HARMONICS * rate / 60)
    lines = pieces @ np.exp(-2j * np.pi * turns)
    sizes = np.log(np.abs(lines).mean(axis=0))
    phases = np.exp(1j * (np.angle(lines[:, 1:3]) - np.angle(lines[:, :1]) * _HARMONICS[1:3]))
    shape = [2 * np.mean(wave**3) - 1, 2 * np.mean(slope**3) - 2, 15 * (np.mean(slope > 0) - 0.33)]
    mean = phases.mean(axis=0)
    return [1, *shape, *(sizes[1:] - sizes[0] + 0.6 * _HARMONICS[:-1]), *mean.real, *mean.imag]


class PressureModel:
    def __init__(self, backend: Source = DEFAULT_BACKEND, directory: Path | None = None) -> None:
        self._model = load_model("pressure", backend, directory=directory, expect=CONTRACT)

    def estimate(self, features: Sequence[Signal]) -> list[BloodPressure]:
        values = np.rint(CENTRE + UNIT * self._model.run({"measures": np.array(features)}))
        return [BloodPressure(*row) for row in values.astype(int).tolist()]


class Pressure:
    def __init__(self, pulse: PulseTracker, models: Models) -> None:
        self._pulse = pulse
        self._model = models.shared(PressureModel)
        self._latest: BloodPressure | None = None
        self._due = 0  # sample

    def advance(self, heart: HeartState) -> Work[BloodPressure | None]:
        """Call once a second. None without a heart rate, and in VT, of which it knows nothing."""
        pulse = self._pulse
        if heart.rate is None or heart.rhythm:
            self._due = 0
            return None
        if pulse.wave.end >= self._due:
            self._due = pulse.wave.end + WINDOW
            is_whole = pulse.rate and pulse.wave.end - WINDOW >= pulse.resumed
            features = pressure_features(
                pulse.wave.latest(WINDOW) if is_whole else None, heart.rate
            )
            (self._latest,) = yield from ask(self._model.estimate, [features], "blood pressure")
        return self._latest
