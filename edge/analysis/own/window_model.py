"""A classifier of plain windows of ECG or PPG, at its own rate and with its own classes."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from edge.analysis.own.preprocessing import ECG_FILTER, parse_steps
from edge.dsp.resampler import MAX_RATE, MIN_RATE, resample
from edge.inference import Model
from edge.inference.answers import CLASS_KINDS, SCORES, probabilities
from edge.inference.manifest import Contract
from edge.samples import SAMPLE_RATE, Signal

BEATS, RHYTHM, FINDING = TASKS = ("beat-classes", "rhythm", "finding")
SIGNALS = ("ecg", "ppg")
# The names that a replacement may give its classes, and the engine's word for each.
CLASS_NAMES = {
    BEATS: {**{code: code for code in "NV/RLAFfQ"}, "S": "A"},
    RHYTHM: {
        **{name: name for name in ("sinus", "af", "other", "noisy")},
        **{"normal": "sinus", "N": "sinus", "AF": "af", "A": "af", "O": "other", "~": "noisy"},
    },
}
LONGEST_WINDOW_S = 60
_LONGEST_BEFORE_S, _LONGEST_AFTER_S = 10, 2  # around a beat; alarms wait for its class
_FEWEST_SAMPLES = 8


class WindowModel:
    """Holds no patient's state, so one serves them all."""

    def __init__(self, name: str, model: Model) -> None:
        """Raises ValueError, with the cause, if the engine could not feed or understand it."""
        self.name = name
        self.contract = contract = model.manifest.contract
        check_contract(contract)
        (self._input,) = contract.inputs
        self._model = model
        self._length = contract.window.before + contract.window.after
        self._steps = parse_steps(self._input.preprocessing, contract.rate_hz, self._length)
        self.signal = self._input.signal
        self.filtered = ECG_FILTER in self._input.preprocessing
        # At 125 Hz.
        self.samples = math.ceil(self._length * SAMPLE_RATE / contract.rate_hz - 1e-6)
        self.before = round(contract.window.before * SAMPLE_RATE / contract.rate_hz)
        words = CLASS_NAMES.get(contract.task, {})
        named = [words.get(name, name) for name in contract.classes]
        self.classes = tuple(dict.fromkeys(named))
        self._merged = np.array([[name == each for each in self.classes] for name in named])

    def prepare(self, windows: Sequence[Signal]) -> Signal:
        """The model's input, from windows of `samples` values at 125 Hz."""
        rows = np.array([self._at_own_rate(_bridged(window)) for window in windows], np.float32)
        for step in self._steps:
            rows = step(rows)
        return rows.reshape(-1, *self._input.shape)

    def chances(self, windows: Sequence[Signal]) -> list[Signal | None]:
        """For each window, the probability of each of `classes`; None if it gave no number."""
        with np.errstate(all="ignore"):
            outputs = self._model.run({self._input.name: self.prepare(windows)})
            chances = probabilities(outputs, self.contract.output.kind) @ self._merged
        return [row if np.isfinite(row).all() else None for row in chances]

    def _at_own_rate(self, window: Signal) -> Signal:
        signal = resample(window, SAMPLE_RATE, self.contract.rate_hz)
        return signal.take(np.arange(self._length), mode="clip")


def check_contract(contract: Contract) -> None:
    """Raises ValueError, with the cause."""
    if contract.task not in TASKS:
        raise ValueError(f"its task {contract.task!r} is none of {', '.join(TASKS)}")
    _check_input(contract)
    _check_window(contract)
    _check_classes(contract)
    parse_steps(contract.inputs[0].preprocessing, contract.rate_hz, _FEWEST_SAMPLES)


def _check_input(contract: Contract) -> None:
    entry, length = contract.inputs[0], contract.window.before + contract.window.after
    if len(contract.inputs) > 1 or entry.shape not in ((length,), (1, length)):
        shapes = ", ".join(str(list(each.shape)) for each in contract.inputs)
        raise ValueError(f"it takes {shapes}, where a sensor gives one channel of {length} samples")
    signals = SIGNALS if contract.task == FINDING else SIGNALS[:1]
    if entry.signal not in signals:
        raise ValueError(f"its signal {entry.signal!r} is not {' or '.join(signals)}")
    if entry.signal != "ecg" and ECG_FILTER in entry.preprocessing:
        raise ValueError(f"{ECG_FILTER} is for the ECG only")
    if not MIN_RATE <= contract.rate_hz <= MAX_RATE:
        raise ValueError(f"its rate must be from {MIN_RATE} to {MAX_RATE:,} Hz")


def _check_window(contract: Contract) -> None:
    window, rate = contract.window, contract.rate_hz
    anchor = "beat" if contract.task == BEATS else "time"
    if window.anchor != anchor:
        raise ValueError(f"its window's anchor must be '{anchor}' for the task {contract.task}")
    if not _FEWEST_SAMPLES <= window.before + window.after <= LONGEST_WINDOW_S * rate:
        raise ValueError(
            f"its window of {window.before + window.after} samples at {rate:g} Hz is not between "
            f"{_FEWEST_SAMPLES} samples and {LONGEST_WINDOW_S} s"
        )
    if anchor == "beat" and (
        window.before > _LONGEST_BEFORE_S * rate or window.after > _LONGEST_AFTER_S * rate
    ):
        raise ValueError(
            f"its window may reach {_LONGEST_BEFORE_S} s before a beat and {_LONGEST_AFTER_S} s "
            f"after it, not {window.before / rate:g} s and {window.after / rate:g} s"
        )


def _check_classes(contract: Contract) -> None:
    output, classes = contract.output, contract.classes
    if len(output.shape) > 1 or output.kind not in CLASS_KINDS or not classes:
        raise ValueError(f"its output must be one of {', '.join(CLASS_KINDS)} for each named class")
    if len(classes) == 1 and output.kind != SCORES:
        raise ValueError(f"a single output must be of the kind {SCORES}, or have two classes")
    if len(set(classes)) < len(classes) or not all(name and name.isprintable() for name in classes):
        raise ValueError("each class needs a printable name of its own")
    if known := CLASS_NAMES.get(contract.task):
        if strangers := [name for name in classes if name not in known]:
            raise ValueError(f"its classes {', '.join(strangers)} are not among {' '.join(known)}")
        if len({known[name] for name in classes}) < 2:
            raise ValueError("it needs two classes or more")


def _bridged(window: Signal) -> Signal:
    """With a line across the few lost samples that a readable window may hold."""
    present = np.flatnonzero(np.isfinite(window))
    if len(present) in (0, len(window)):
        return window
    return np.interp(np.arange(len(window)), present, window[present]).astype(np.float32)
