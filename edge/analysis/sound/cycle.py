"""What a stretch of heart sound has as a whole: its spectrum, its period and its usual beat."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.analysis.sound.features import BANDS, LIMIT
from edge.samples import Signal

_FRAME, _FINE = 256, 16  # samples; the lowest lines of their spectrum, which are kept one by one
_LINES = _FINE + 22
_GROUPS = 5  # of bands
_LOW_BANDS = slice(1, 8)  # 28 to 140 Hz, where the two sounds of a beat are
_PERIODS, _SHORTEST_SYSTOLE = (40, 160), 18  # frames
_SHORT_LAGS = (3, 6, 12)  # frames
_STEPS = 6  # through systole, and through diastole
_BEFORE = 6  # frames

MEASURES = _LINES + 4 + BANDS + _GROUPS * (len(_SHORT_LAGS) + 1 + 2 * _STEPS + 1)


def cycle_measures(sound: Signal, powers: Signal) -> Signal:
    loudness = np.sqrt(powers[:, _LOW_BANDS].sum(axis=1))
    loudness = np.minimum(loudness, np.percentile(loudness, 98))
    alike = _autocorrelation(loudness)
    period = _PERIODS[0] + int(alike[slice(*_PERIODS)].argmax())
    systole = _SHORTEST_SYSTOLE + int(alike[_SHORTEST_SYSTOLE : period // 2 + 1].argmax())
    by_band = _autocorrelation(np.log10(powers))
    parts = [
        _spectrum(sound),
        4 * np.log([period / 85, systole / 32]),
        5 * alike[[period, systole]] - [2.5, 1],
        5 * by_band[period] - 1,
        5 * _grouped(by_band[[*_SHORT_LAGS, systole]]).ravel() - 0.5,
        1.5 * _usual_beat(powers, loudness, period, systole).ravel(),
    ]
    return np.asarray(np.concatenate(parts).clip(-LIMIT, LIMIT), np.float32)


def _autocorrelation(series: Signal) -> Signal:
    spectra = np.fft.rfft(series - series.mean(axis=0), 2 * len(series), axis=0)
    alike = np.fft.irfft(np.abs(spectra) ** 2, axis=0)
    return np.asarray(alike / np.maximum(alike[0], 1e-30))


def _grouped(by_band: Signal) -> Signal:
    return np.asarray(by_band.reshape(len(by_band), _GROUPS, -1).mean(axis=2))


def _spectrum(sound: Signal) -> Signal:
    frames = sliding_window_view(sound - sound.mean(), _FRAME)[:: _FRAME // 4] * np.hanning(_FRAME)
    power = np.median(np.abs(np.fft.rfft(frames)) ** 2, axis=0)
    levels = np.log10(power / max(power.sum(), 1e-30) + 1e-8)
    coarse = levels[_FINE:][: 4 * (_LINES - _FINE)].reshape(-1, 4).mean(axis=1)
    return np.concatenate([levels[:_FINE] + 2, 0.7 * (coarse + 4.5)])


def _usual_beat(powers: Signal, loudness: Signal, period: int, systole: int) -> Signal:
    """By phase and group. A beat starts where two sounds lie a systole apart."""
    smooth = np.convolve(loudness, np.ones(5), "same")
    pairs, reach = smooth[:-systole] * smooth[systole:], round(0.6 * period)
    around = sliding_window_view(np.pad(pairs, reach), 2 * reach + 1)
    starts = np.flatnonzero(pairs == around.max(axis=1))
    steps = np.arange(2 * _STEPS)
    phases = np.append(-_BEFORE, np.interp(steps, [0, _STEPS, 2 * _STEPS], [0, systole, period]))
    frames = starts[:, np.newaxis] + np.rint(phases).astype(int)
    beat = np.median(np.log10(_grouped(powers)).take(frames, axis=0, mode="clip"), axis=0)
    return np.asarray(beat - beat.mean(axis=0))
