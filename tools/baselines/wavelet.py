"""A plain wavelet coder: CDF 9/7, one step with a dead zone, and adaptive arithmetic coding.

It makes no bytes. Its size is the ideal length of that code, plus a header of four bytes.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from edge.errors import import_extra
from edge.samples import Signal

_LEVELS = 4
_LIFTS = (-1.586134342, -0.05298011854, 0.8829110762, 0.4435068522)
_GAIN = 1.149604398
_HEADER_BITS = 32
_ROUNDING = 0.38  # under a half, which widens the zero bin

Values = NDArray[np.float64]


def through_wavelet_coder(ecg: Signal, max_bytes: int) -> Signal:
    """The signal that would come back."""
    mean = ecg.mean(dtype=np.float64)
    bands = _forward(ecg - mean)
    fine, coarse = 1e-4, 10.0  # mV
    for _ in range(11):
        step = (fine * coarse) ** 0.5
        fits = _bits(_quantised(bands, step)) <= 8 * max_bytes
        fine, coarse = (fine, step) if fits else (step, coarse)
    restored = [band * coarse for band in _quantised(bands, coarse)]
    return np.asarray(_inverse(restored) + mean, np.float32)


def _quantised(bands: list[Values], step: float) -> list[Values]:
    details = [np.sign(band) * np.floor(np.abs(band) / step + _ROUNDING) for band in bands[:-1]]
    return [*details, np.rint(bands[-1] / step)]


def _bits(bands: list[Values]) -> float:
    """Each value's bit length is learnt, by band and by whether the value before it was zero."""
    log_gamma = import_extra("scipy.special", "evaluate").gammaln
    bits, lengths = float(_HEADER_BITS), 24
    for band in (*bands[:-1], np.diff(bands[-1], prepend=0)):
        length = np.frexp(band)[1]  # the sign and the bits under the highest cost as many
        context = np.append(False, band[:-1] != 0)
        counts = np.bincount(length + lengths * context, minlength=2 * lengths).reshape(2, -1)
        prior = 0.7 ** np.arange(lengths)
        nats = (log_gamma(counts.sum(axis=1) + prior.sum()) - log_gamma(prior.sum())).sum()
        nats -= (log_gamma(counts + prior) - log_gamma(prior)).sum()
        bits += length.sum() + nats / np.log(2)
    return bits


def _lift(values: Values, index: int, sign: int) -> None:
    mirrored, first = np.pad(values, 1, "reflect"), 1 - index % 2
    values[first::2] += sign * _LIFTS[index] * (mirrored[:-2] + mirrored[2:])[first::2]


def _forward(signal: NDArray[np.floating]) -> list[Values]:
    low, bands = signal.astype(np.float64), []
    for _ in range(_LEVELS):
        for index in range(len(_LIFTS)):
            _lift(low, index, 1)
        bands.append(low[1::2] / _GAIN)
        low = low[::2] * _GAIN
    return [*bands, low]


def _inverse(bands: list[Values]) -> Values:
    low = bands[-1]
    for detail in reversed(bands[:-1]):
        merged = np.empty(len(low) + len(detail))
        merged[::2], merged[1::2] = low / _GAIN, detail * _GAIN
        for index in reversed(range(len(_LIFTS))):
            _lift(merged, index, -1)
        low = merged
    return low
