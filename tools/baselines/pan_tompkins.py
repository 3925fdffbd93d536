"""The variant of Pan and Tompkins 1985 that Simjanoska 2019 uses. It needs the whole window."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.errors import import_extra

Wave = NDArray[np.float64]

_LEARNING_S = 2


@dataclass
class _Levels:
    signal: float
    noise: float
    threshold: float
    low_threshold: float

    @classmethod
    def learn(cls, wave: Wave) -> _Levels:
        signal, noise = wave.max() / 3, wave.mean() / 2
        return cls(signal, noise, signal, noise)

    def add_beat(self, height: float, weight: float) -> None:
        self.signal += weight * (height - self.signal)

    def add_noise(self, height: float) -> None:
        self.noise += 0.125 * (height - self.noise)

    def set_thresholds(self) -> None:
        self.threshold = self.noise + 0.25 * abs(self.signal - self.noise)
        self.low_threshold = self.threshold / 2


def r_peaks(ecg: Wave, rate: float) -> list[int]:
    """Sample indices. A flat window, or one under 2 s, has none."""
    if len(ecg) < _LEARNING_S * rate or not np.ptp(ecg):
        return []
    signal = import_extra("scipy.signal", "evaluate")
    band = signal.filtfilt(*signal.butter(3, [5, 15], "bandpass", fs=rate), ecg)
    band /= np.abs(band).max()
    slope = np.convolve(band, np.array([-1, -2, 0, 2, 1]) / 8)
    width = round(0.15 * rate)
    energy = np.convolve((slope / slope.max()) ** 2, np.ones(width) / width)
    judge = _Judge(band, energy, rate)
    for candidate in signal.find_peaks(energy, distance=round(0.2 * rate))[0].tolist():
        judge.consider(candidate)
    return judge.peaks


class _Judge:
    def __init__(self, band: Wave, energy: Wave, rate: float) -> None:
        self.peaks: list[int] = []  # in the band-passed ECG
        self._band, self._energy, self._rate = band, energy, rate
        self._of_band = _Levels.learn(band[: self._samples(_LEARNING_S)])
        self._of_energy = _Levels.learn(energy[: self._samples(_LEARNING_S)])
        self._beats: list[int] = []  # in the energy
        self._regular_interval = 0.0

    def consider(self, at: int) -> None:
        interval = self._expected_interval()
        if interval and at - self._beats[-1] >= round(1.66 * interval):
            self._search_back(at)
        if self._energy[at] >= self._of_energy.threshold and not self._is_t_wave(at):
            self._accept(at, 0.125, self._of_band.threshold)
        else:
            self._of_energy.add_noise(self._energy[at])
            self._of_band.add_noise(self._band[self._band_peak(at)])
        self._of_energy.set_thresholds()
        self._of_band.set_thresholds()

    def _expected_interval(self) -> float:
        if len(self._beats) < 9:
            return 0.0
        intervals = np.diff(self._beats[-9:])
        mean = float(intervals.mean())
        if 0.92 * mean < intervals[-1] < 1.16 * mean:
            self._regular_interval = mean
        else:
            self._of_energy.threshold /= 2
            self._of_band.threshold /= 2
        return self._regular_interval or mean

    def _search_back(self, until: int) -> None:
        start = self._beats[-1] + self._samples(0.2)
        gap = self._energy[start : until - self._samples(0.2) + 1]
        if len(gap) and gap.max() > self._of_energy.low_threshold:
            self._accept(start + int(gap.argmax()), 0.25, self._of_band.low_threshold)

    def _accept(self, at: int, weight: float, band_threshold: float) -> None:
        self._beats.append(at)
        self._of_energy.add_beat(self._energy[at], weight)
        peak = self._band_peak(at)
        if self._band[peak] >= band_threshold:
            self.peaks.append(peak)
            self._of_band.add_beat(self._band[peak], weight)

    def _is_t_wave(self, at: int) -> bool:
        if len(self._beats) < 3 or at - self._beats[-1] > self._samples(0.36):
            return False
        return self._rise(at) <= 0.5 * self._rise(self._beats[-1])

    def _rise(self, at: int) -> float:
        return float(abs(self._energy[at] - self._energy[max(at - self._samples(0.075), 0)]))

    def _band_peak(self, at: int) -> int:
        start = min(max(at - self._samples(0.15), 0), len(self._band) - 1)
        return start + int(self._band[start : at + 1].argmax())

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._rate)
