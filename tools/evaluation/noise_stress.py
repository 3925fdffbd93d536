"""Recorded noise, added to an ECG at a signal-to-noise ratio as WFDB's `nst` defines it."""

from __future__ import annotations

import numpy as np

from edge.samples import SAMPLE_RATE, Signal

from ..data import datasets, records
from .matching import Times

_MEASURED = 300  # beats, and seconds of noise
_QRS_REACH = 6  # samples; 50 ms


def read_noise(name: str, channel: int = 0, *, test: bool) -> Signal:
    parts = np.split(
        records.read_ecg("nstdb", name, channel), [datasets.NOISE_TRAIN_S * SAMPLE_RATE]
    )
    return parts[test]


def with_noise(ecg: Signal, beats_s: Times, noise: Signal, snr_db: float) -> Signal:
    """The signal's power is an eighth of the squared QRS height, and the noise's is its squared
    RMS about each second's mean. The noise runs to and fro for the whole length."""
    at = np.rint(beats_s[:_MEASURED] * SAMPLE_RATE).astype(int)
    around = np.clip(at[:, np.newaxis] + np.arange(-_QRS_REACH, _QRS_REACH + 1), 0, len(ecg) - 1)
    signal_rms = _trimmed_mean(np.ptp(ecg[around], axis=1)) / 8**0.5
    noise_rms = _trimmed_mean(noise[: _MEASURED * SAMPLE_RATE].reshape(_MEASURED, -1).std(axis=1))
    gain = signal_rms / noise_rms * 10 ** (-snr_db / 20)
    endless = np.resize(np.concatenate([noise, noise[::-1]]), len(ecg))
    return np.asarray(ecg + gain * (endless - noise.mean()), np.float32)


def _trimmed_mean(values: Signal) -> float:
    cut = len(values) // 20
    return float(np.sort(values)[cut : len(values) - cut].mean())
