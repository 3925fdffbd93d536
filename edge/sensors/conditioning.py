"""From a device's own samples to the engine's: spikes taken out, and the rate made 125 Hz."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np

from edge.dsp.damage import MEND_REACH, Stillness, mend
from edge.dsp.resampler import Resampler
from edge.samples import SAMPLE_RATE, Samples, Signal
from edge.sensors.parser import Parser

_DEAD_S = 1.5  # a coarse converter can rest on one value for a second between slow beats
_WAVES = ("ecg", "ppg", "resp")


class ConditionedParser(Parser):
    """For a format with another rate than ours, or with too weak a check to find all damage."""

    channels: tuple[str, ...]  # of Samples, that the device can give

    def __init__(self) -> None:
        super().__init__()
        self._conditioner: _Conditioner | None = None
        self._in_outage = False

    @abstractmethod
    def decode(self, data: bytes) -> Samples:
        """What `data` completes, at `rate_hz` and as sent; NaN for what is lost or invalid."""

    @abstractmethod
    def interrupt(self) -> None:
        """Forget any unfinished frame and the place in the stream: an outage has begun."""

    def feed(self, data: bytes) -> Samples:
        self.new_device_at = None
        if not data or not (samples := self.decode(data)).count:
            return Samples(0)
        self._conditioner = self._conditioner or _Conditioner(self.channels, self.rate_hz)
        samples = self._conditioner.process(samples)
        self._in_outage &= not samples.count
        return samples

    def cover(self, count: int) -> Samples:
        # Only once: it can take several reads to find the stream again, with covers between.
        if not self._in_outage:
            self.interrupt()
            self._conditioner, self._in_outage = None, True
        return super().cover(count)

    def missing(self, count: int) -> Samples:
        """`count` of the device's samples, known to be lost."""
        self.counters.lost_samples += count
        return Samples(count)


class _Conditioner:
    """Keeps a row a channel: first the waves, then the readings, which are held between samples."""

    def __init__(self, channels: tuple[str, ...], rate_hz: float) -> None:
        self._names = sorted(channels, key=lambda name: (name not in _WAVES, name))
        self._waves = sum(name in _WAVES for name in channels)
        self._tail = np.full((len(channels), MEND_REACH), np.nan, np.float32)
        self._rate = None
        if rate_hz != SAMPLE_RATE:
            self._rate = _RateChanger(rate_hz, self._waves, len(channels))

    def process(self, samples: Samples) -> Samples:
        block = np.full((len(self._names), samples.count), np.nan, np.float32)
        for row, name in zip(block, self._names, strict=True):
            if (values := getattr(samples, name)) is not None:
                row[:] = values
        rows = np.concatenate([self._tail, block], axis=1)
        self._tail = rows[:, -2 * MEND_REACH :]
        if rows.shape[1] <= 2 * MEND_REACH:
            return Samples(0)
        rows = mend(rows, has_ecg=self._names[0] == "ecg")
        if self._rate:
            rows = self._rate.process(rows)
        signals: dict[str, Any] = dict(zip(self._names, rows, strict=True))
        if "lead_off" in signals:
            signals["lead_off"] = signals["lead_off"] > 0
        return Samples(rows.shape[1], **signals) if rows.shape[1] else Samples(0)


class _RateChanger:
    def __init__(self, rate_hz: float, waves: int, channels: int) -> None:
        self._rate_hz = rate_hz
        self._resamplers = [Resampler(rate_hz) for _ in range(waves)]
        self._stillness = Stillness([round(_DEAD_S * rate_hz)] * waves)
        self._latest = np.full((waves, 1), np.nan, np.float32)
        self._readings = np.empty((channels - waves, 0), np.float32)
        self._readings_from = 0  # the input sample that they begin with
        self._made = 0

    def process(self, rows: Signal) -> Signal:
        waves = rows[: len(self._resamplers)]
        # Rounding in the filter would give a stuck converter the faint noise of a still heart.
        before = np.concatenate([self._latest, waves[:, :-1]], axis=1)
        moved = np.abs(waves - before) > 0
        self._latest = waves[:, -1:].copy()
        waves[self._stillness.too_long(~moved)] = np.nan
        made = [each.process(wave) for each, wave in zip(self._resamplers, waves, strict=True)]
        return np.array([*made, *self._hold(rows[len(waves) :], len(made[0]))])

    def _hold(self, readings: Signal, count: int) -> Signal:
        readings = np.concatenate([self._readings, readings], axis=1)
        times = np.arange(self._made, self._made + count + 1) * self._rate_hz / SAMPLE_RATE
        index = times.astype(np.int64) - self._readings_from
        self._readings = readings[:, index[-1] :]
        self._readings_from += int(index[-1])
        self._made += count
        return readings[:, index[:-1]]
