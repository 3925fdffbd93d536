"""The named steps that turn a plain window of signal into a model's input."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from edge.samples import Signal

Step = Callable[[Signal], Signal]  # on (windows, samples)

ECG_FILTER = "ecg-filter"  # not done to the window: it is cut from the engine's filtered ECG
_NUMBER = r"(\d+\.?\d*|\.\d+)"
_ORDER = 2
_TINY = 1e-9


def _z_score(windows: Signal) -> Signal:
    centred = _centre(windows)
    return np.asarray(centred / (centred.std(axis=1, keepdims=True) + _TINY))


def _centre(windows: Signal) -> Signal:
    return np.asarray(windows - windows.mean(axis=1, keepdims=True))


def _min_max(windows: Signal) -> Signal:
    return _max_abs(windows - windows.min(axis=1, keepdims=True))


def _max_abs(windows: Signal) -> Signal:
    return np.asarray(windows / (np.abs(windows).max(axis=1, keepdims=True) + _TINY))


_PLAIN: dict[str, Step] = {
    "centre": _centre,
    "z-score": _z_score,
    "min-max": _min_max,
    "max-abs": _max_abs,
}
STEP_NAMES = (ECG_FILTER, "band-pass:LOW-HIGH", *_PLAIN, "scale:FACTOR")


def parse_steps(names: Sequence[str], rate_hz: float, samples: int) -> list[Step]:
    """Raises ValueError, with the cause."""
    steps = []
    for place, name in enumerate(names):
        if name in _PLAIN:
            steps.append(_PLAIN[name])
        elif band := re.fullmatch(f"band-pass:{_NUMBER}-{_NUMBER}", name):
            steps.append(_band_pass(float(band[1]), float(band[2]), rate_hz, samples))
        elif scale := re.fullmatch(f"scale:(-?{_NUMBER})", name):
            steps.append(_scale(float(scale[1])))
        elif name != ECG_FILTER:
            raise ValueError(f"the step {name!r} is none of {', '.join(STEP_NAMES)}")
        elif place:
            raise ValueError(f"{ECG_FILTER} must be the first step")
    return steps


def _scale(factor: float) -> Step:
    return lambda windows: windows * np.float32(factor)


def _band_pass(low_hz: float, high_hz: float, rate_hz: float, samples: int) -> Step:
    """The gain of a Butterworth filter run forwards and backwards, on the mirrored window."""
    if not 0 < low_hz < high_hz < rate_hz / 2:
        raise ValueError(f"a band-pass needs 0 < LOW < HIGH < {rate_hz / 2:g} Hz, half the rate")
    low, high = np.tan(np.pi * np.array([low_hz, high_hz]) / rate_hz)
    warped = np.tan(np.pi * np.fft.rfftfreq(2 * samples)).clip(_TINY, 1 / _TINY)
    detuning = (warped - low * high / warped) / (high - low)
    gain = (1 / (1 + detuning ** (2 * _ORDER))).astype(np.float32)

    def band_pass(windows: Signal) -> Signal:
        spectra = np.fft.rfft(np.concatenate([windows, windows[:, ::-1]], axis=1))
        return np.asarray(np.fft.irfft(spectra * gain)[:, :samples], np.float32)

    return band_pass
