"""The rhythm of a pulse wave, from windows of 10 s: live, and for a whole recording."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.analysis.batching import Work, ask
from edge.analysis.models import Models
from edge.analysis.pulse.tracker import PulseTracker
from edge.analysis.rhythm.model import AF, NOISY, OTHER, SINUS, SINUS_RATES
from edge.analysis.rhythm.record import RecordRhythm, mean_chances, overall_name
from edge.dsp.tensor import softmax
from edge.inference import DEFAULT_BACKEND, Source, load_model
from edge.inference.manifest import Contract, Input, Output, Window
from edge.samples import SAMPLE_RATE, Signal

VT, SVT = "vt", "svt"
CLASSES = (SINUS, "premature-ventricular", "premature-atrial", VT, SVT, AF, NOISY)
WINDOW_S = 10
WINDOW, WIDTH = WINDOW_S * SAMPLE_RATE, 320  # samples, before and after it is thinned to 32 Hz

CONTRACT = Contract(
    task="pulse-rhythm",
    rate_hz=SAMPLE_RATE,
    window=Window("time", WINDOW, 0),
    inputs=(Input("pulse", (3, WIDTH), "ppg", ("pulse-slope-and-recurrence",)),),
    output=Output((len(CLASSES),), "logits"),
    classes=CLASSES,
)

_HZ = np.fft.rfftfreq(2 * WINDOW, 1 / SAMPLE_RATE)[: WIDTH + 1]
_BAND = 1 / np.sqrt((1 + (0.45 / _HZ.clip(1e-3)) ** 4) * (1 + (_HZ / 7) ** 8))
_LIMIT = 5.0  # standard deviations
_SURE, _NOT_SINUS = 0.5, 0.2
_REMEMBERED = 3  # windows
_EVEN = 0.6  # autocorrelation
_UPSTROKE = 0.25  # of the steepest
_FASTEST_SINUS = 160  # a minute; up to here an even pulse may be that of bleeding, pain or fear
_SHORT_BY = SAMPLE_RATE // 5  # samples that a window may lack


def pulse_inputs(windows: Signal) -> Signal:
    """By window: the wave, its slope, and that slope's autocorrelation. Upstrokes point up."""
    level = windows - windows.mean(axis=1, keepdims=True)
    spectra = np.fft.rfft(np.hstack([level, level[:, ::-1]]))[:, : WIDTH + 1] * _BAND
    wave = _standard(np.fft.irfft(spectra)[:, :WIDTH])
    slope = _standard(np.gradient(wave, axis=1))
    sign = np.where(np.mean(slope**3, axis=1, keepdims=True) < 0, -1, 1)
    recurrence = np.fft.irfft(np.abs(np.fft.rfft(slope, 2 * WIDTH)) ** 2)[:, :WIDTH]
    recurrence *= 3 / (WIDTH - 0.8 * np.arange(WIDTH))  # fewer samples overlap at a longer lag
    rows = np.stack([sign * wave, sign * slope, recurrence], axis=1)
    return np.asarray(rows.clip(-_LIMIT, _LIMIT), np.float32)


def _standard(rows: NDArray[np.floating[Any]]) -> Signal:
    return np.asarray(rows / np.maximum(rows.std(axis=1, keepdims=True), 1e-30))


class Weighed(NamedTuple):
    inputs: Signal
    chances: Signal


class PulseRhythmModel:
    def __init__(self, backend: Source = DEFAULT_BACKEND, directory: Path | None = None) -> None:
        self._model = load_model("pulse", backend, directory=directory, expect=CONTRACT)

    def weigh(self, windows: Sequence[Signal]) -> list[Signal]:
        """For each, the probability of each of CLASSES."""
        return [each.chances for each in self.weigh_and_keep(windows)]

    def weigh_and_keep(self, windows: Sequence[Signal]) -> list[Weighed]:
        inputs = pulse_inputs(np.array(windows, float))
        return list(map(Weighed, inputs, softmax(self._model.run({"pulse": inputs}))))


def name_window(inputs: Signal, recent: Sequence[Signal]) -> str | None:
    """`recent` ends with this window's probabilities. AF lasts, so earlier windows have a say."""
    chances, af = recent[-1], CLASSES.index(AF)
    if chances[-1] >= _SURE:
        return NOISY
    is_sinus = chances[0] >= _SURE
    lasting = np.mean([each[af] / each[:-1].sum() for each in recent if each[-1] < _SURE])
    if not is_sinus and lasting >= _SURE:
        return AF
    name = CLASSES[chances.argmax()]
    if name == AF or chances.max() < _SURE:
        return OTHER if chances[0] < _NOT_SINUS and chances[-1] < _NOT_SINUS else None
    _, slope, alike = inputs
    if (rate := _even_rate(alike[: WIDTH // 4])) is None:
        return name
    if name in (VT, SVT):
        return OTHER if rate < _FASTEST_SINUS else name
    if name == SINUS:
        return name if round(rate) in SINUS_RATES else OTHER
    # A slow heart looks like one whose every second beat is too weak to give a pulse.
    upstrokes = np.count_nonzero(np.diff((slope > _UPSTROKE * slope.max()).astype(int)) > 0)
    return OTHER if rate < SINUS_RATES.start and upstrokes < rate * WINDOW_S / 60 + 2 else name


def _even_rate(alike: Signal) -> float | None:
    """A minute, from an autocorrelation; None if the pulses are uneven."""
    before, at, after = alike[:-2], alike[1:-1], alike[2:]
    for lag in np.flatnonzero((at > before) & (at >= after) & (at > _EVEN * alike[0]))[:1]:
        crest = (before[lag] - after[lag]) / (2 * (before[lag] - 2 * at[lag] + after[lag]))
        return float(60 * WIDTH / WINDOW_S / (lag + 1 + crest))
    return None


class PulseRhythm:
    def __init__(self, pulse: PulseTracker, models: Models) -> None:
        self._pulse = pulse
        self._model = models.shared(PulseRhythmModel)
        self._recent: deque[Signal] = deque(maxlen=_REMEMBERED)
        self._name: str | None = None
        self._due = 0  # sample

    def advance(self, *, wanted: bool) -> Work[str | None]:
        """Call once a second. None without a whole window, and when unsure."""
        pulse, now = self._pulse, self._pulse.wave.end
        if not wanted or now - WINDOW < pulse.resumed:
            self._recent.clear()
            self._due = 0
            return None
        if pulse.rate is None:
            if now >= self._due + WINDOW:
                self._recent.clear()
            return NOISY
        if now >= self._due:
            self._due, window = now + WINDOW, pulse.wave.latest(WINDOW)
            (weighed,) = yield from ask(self._model.weigh_and_keep, [window], "pulse rhythm")
            self._name = None
            if weighed:
                self._recent.append(weighed.chances)
                self._name = name_window(weighed.inputs, self._recent)
        # A window holds too few beats of a slow heart to judge their rhythm.
        return OTHER if pulse.rate < SINUS_RATES.start and self._name != NOISY else self._name


def classify_pulse_record(ppg: Signal | None, model: PulseRhythmModel) -> RecordRhythm:
    """As for an ECG: `noisy` if most windows are; else AF if a quarter are; else the commonest."""
    if ppg is None or len(ppg) < WINDOW - _SHORT_BY:
        return RecordRhythm()
    starts = np.linspace(0, max(0, len(ppg) - WINDOW), round(len(ppg) / WINDOW)).astype(int)
    chances: list[Signal] = []
    names = []
    for start in starts:
        window = ppg[start : start + WINDOW]
        known = np.flatnonzero(np.isfinite(window))
        if len(known) >= WINDOW - _SHORT_BY and np.ptp(window[known]) > 0:
            window = np.interp(np.arange(WINDOW), known, window[known]).astype(np.float32)
            (weighed,) = model.weigh_and_keep([window])
            chances.append(weighed.chances)
            name = name_window(weighed.inputs, chances[-_REMEMBERED:])
            names.append(name or CLASSES[chances[-1].argmax()])
    if not names:
        return RecordRhythm()
    ties = sorted(dict.fromkeys(names), key=lambda name: name == SINUS)
    return RecordRhythm(overall_name(names, ties), mean_chances(chances, CLASSES), "pulse")
