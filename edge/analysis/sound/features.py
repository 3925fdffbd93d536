"""What each second of a heart sound looks like."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.samples import Signal

RATE = 1000  # Hz
FRAME_RATE = 100
STRETCH_S = 10
WINDOWS = 2 * STRETCH_S - 1  # of 1 s, each half a second after the last
BAND_EDGES_HZ = (16, 28, 40, 52, 64, 80, 96, 116, 140, 168, 200, 236, 276, 320, 370, 420)
BANDS = len(BAND_EDGES_HZ) - 1
PERCENTILES = (5, 25, 50, 75, 90, 100)

LIMIT = 4.0  # of a feature, which spares int8 the outliers

_FRAME, _PADDED = 64, 250  # samples
_GROUPS = 3  # of bands
_SWINGS = (1, 2, 3, 4, 6, 9, 14, 22, 35)  # Hz, at which the loudness of a group changes
_FLOOR = 1e-7  # of the mean power, so that 8 bits and 24 sound alike where there is nothing

LEVELS = BANDS * len(PERCENTILES)  # the first features, by percentile and then band
FEATURES = LEVELS + _GROUPS * (len(_SWINGS) - 1) + BANDS


def band_powers(sound: Signal) -> Signal:
    """By frame and band, whatever the gain."""
    frames = sliding_window_view(np.pad(sound - sound.mean(), _FRAME // 2), _FRAME)
    frames = frames[:: RATE // FRAME_RATE]
    frames = (frames - frames.mean(axis=1, keepdims=True)) * np.hanning(_FRAME)
    power = np.abs(np.fft.rfft(frames, _PADDED)) ** 2
    bands = np.add.reduceat(power, np.array(BAND_EDGES_HZ) * _PADDED // RATE, axis=1)[:, :-1]
    usual = np.percentile(bands.sum(axis=1), 90)  # which one knock does not move
    return np.asarray(bands / max(usual, 1e-30) + _FLOOR, np.float32)


def stretch_features(powers: Signal) -> Signal:
    """By feature and window, of up to STRETCH_S. A shorter one's windows overlap more."""
    starts = np.linspace(0, len(powers) - FRAME_RATE, WINDOWS).astype(int)
    logs = sliding_window_view(np.log10(powers), FRAME_RATE, axis=0)[starts]
    levels = np.percentile(logs, PERCENTILES, axis=2).transpose(1, 0, 2).reshape(WINDOWS, -1)
    loudness = _loudness(powers)
    groups = sliding_window_view(loudness, FRAME_RATE, axis=0)[starts]
    spectra = np.abs(np.fft.rfft(groups / groups.sum(axis=2, keepdims=True))) ** 2
    swings = np.log10(np.add.reduceat(spectra, _SWINGS, axis=2)[..., :-1] + 1e-5)
    parts = [
        levels / 2 + 1.5,
        swings.reshape(WINDOWS, -1) + 1.5,
        5 * np.abs(np.diff(logs, axis=2)).mean(axis=2) - 1,
    ]
    return np.asarray(np.hstack(parts).T.clip(-LIMIT, LIMIT), np.float32)


def _loudness(powers: Signal) -> Signal:
    """By frame and group, with knocks cut down."""
    loudness = np.sqrt(powers.reshape(len(powers), _GROUPS, -1).sum(axis=2))
    return np.asarray(np.minimum(loudness, np.percentile(loudness, 97, axis=0)))
