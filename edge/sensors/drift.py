"""Measure a sensor's clock against ours, and resample what it sends to a true 125 Hz."""

from __future__ import annotations

from collections import deque
from statistics import median
from typing import Any

import numpy as np

from edge.samples import CHANNELS, SAMPLE_RATE, Samples
from edge.sensors.parser import join

_SPAN_S = 5.0  # of each, the reading that was delayed least is kept
_FEWEST_PACES, _MOST_PACES = 4, 48
_AGREEMENT = 0.012  # median distance of the paces from their median
_WORTH_CORRECTING = 0.01
_MOST_DRIFT = 0.15  # beyond this it is no clock, but a replay at another speed, or a wrong KIND

_REACH = 4  # samples on each side of an interpolated one
_OFFSETS = np.arange(1 - _REACH, _REACH + 1)
_WAVES = ("ecg", "ppg", "resp")


class PaceMeter:
    """`pace` is samples sent over samples due: 0.93 for a clock that is 7% slow."""

    def __init__(self) -> None:
        self.pace: float | None = None  # None until it is known
        self._paces: deque[float] = deque(maxlen=_MOST_PACES)
        self.interrupt()

    def interrupt(self) -> None:
        """Time has passed that the samples do not account for."""
        self._count = 0
        self._span_ends_s: float | None = None
        self._best = (-np.inf, 0.0, 0)  # lead in seconds, time, count
        self._marks: deque[tuple[float, int]] = deque(maxlen=3)

    def observe(self, now: float, count: int) -> None:
        self._count += count
        lead_s = self._count / SAMPLE_RATE / (self.pace or 1) - now
        self._best = max(self._best, (lead_s, now, self._count))
        if self._span_ends_s is None:
            self._span_ends_s = now + _SPAN_S
        elif now >= self._span_ends_s:
            self._marks.append(self._best[1:])
            self._span_ends_s, self._best = now + _SPAN_S, (-np.inf, 0.0, 0)
            self._measure()

    def _measure(self) -> None:
        """By medians, since a burst or a silent loss of frames upsets two paces and no more."""
        if len(self._marks) < 3:
            return
        (start_s, first), _, (end_s, last) = self._marks
        self._paces.append((last - first) / SAMPLE_RATE / (end_s - start_s))
        usual = median(self._paces)
        scatter = median(abs(pace - usual) for pace in self._paces)
        if len(self._paces) >= _FEWEST_PACES and scatter < _AGREEMENT * usual:
            self.pace = usual


class Retimer:
    """Reads a stream at any pace, which may change from one block to the next."""

    def __init__(self) -> None:
        self._kept = Samples(0)
        self._position = _REACH - 1.0  # of the next output, within `_kept`

    def process(self, samples: Samples, step: float) -> Samples:
        """One sample comes out for each `step` that go in."""
        held = join([self._kept, samples])
        count = max(0, int(np.ceil((held.count - _REACH - self._position) / step)))
        places = self._position + step * np.arange(count)
        before = places.astype(np.intp)
        around = np.minimum(before[:, np.newaxis] + _OFFSETS, held.count - 1)
        distances = around - places[:, np.newaxis]
        weights = np.sinc(distances) * np.sinc(distances / _REACH)
        weights /= weights.sum(axis=1, keepdims=True)
        nearest = np.rint(places).astype(np.intp)
        channels: dict[str, Any] = {}
        for name in CHANNELS:
            if (values := getattr(held, name)) is not None:
                channels[name] = level = values[nearest]
                if name in _WAVES:  # as differences, so that a gap stays its size, and flat is flat
                    swings = np.nan_to_num(values[around] - level[:, np.newaxis])
                    level += (weights * swings).sum(axis=1)
        self._position += step * count
        used = min(max(int(self._position) - _REACH + 1, 0), held.count)
        self._kept, self._position = held.cut(used, held.count), self._position - used
        return Samples(count, **channels)


class DriftCorrector:
    """Samples pass untouched until the clock has proved to be off."""

    def __init__(self) -> None:
        self.meter = PaceMeter()
        self.correcting = False
        self._retimer = Retimer()

    @property
    def beyond_correction(self) -> bool:
        return self.meter.pace is not None and abs(self.meter.pace - 1) > _MOST_DRIFT

    def interrupt(self) -> None:
        self.meter.interrupt()
        self._retimer = Retimer()

    def process(self, now: float, samples: Samples) -> Samples:
        self.meter.observe(now, samples.count)
        pace = self.meter.pace
        if pace is None or self.beyond_correction:
            self.correcting = False
        elif not self.correcting and abs(pace - 1) > _WORTH_CORRECTING:
            self.correcting, self._retimer = True, Retimer()
        return self._retimer.process(samples, pace) if pace and self.correcting else samples
