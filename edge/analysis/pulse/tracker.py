"""Follow one casualty's pulse wave: find each pulse, and say whether they make a rate."""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from edge.analysis.history import History
from edge.analysis.latest_run import latest_run
from edge.analysis.seconds import ABSENT
from edge.dsp import BandPass
from edge.dsp.pulse import PulseDetector
from edge.dsp.quality import ShapeMemory, summarise
from edge.samples import SAMPLE_RATE, Signal

_RECENT = 64
_BEFORE = 26  # samples from the foot of a slow pulse to its upstroke's steepest point
_AFTER = 2 * ShapeMemory.WIDTH - _BEFORE
_RISE = 28  # samples from that point to the latest crest

_LONGEST_WINDOW = 20 * SAMPLE_RATE
_FRESH_S = 2.0  # longer without a pulse, and the rate is stale
_SHORTEST_INTERVAL_S = 0.225
# Likeness. Electrode motion, the most pulse-like noise at hand, reaches 0.97 but is not regular.
_REPEATS, _ALIKE_IF_REGULAR, _ALIKE = 0.8, 0.92, 0.975


class PulseShape(NamedTuple):
    """The measures of one pulse that breathing moves."""

    offset: float  # samples from `Pulse.at` to the exact steepest point
    height: float
    foot: float  # level
    crest: float  # level
    steepness: float  # of the upstroke, over `height`
    fullness: float  # mean of the first 0.3 s above the foot, over `height`


class Pulse(NamedTuple):
    at: int  # sample of the upstroke
    interval_s: float  # since the one before; NaN across a gap
    likeness: float  # to an earlier pulse, 0 to 1
    shape: PulseShape


class PulseTracker:
    def __init__(self, capacity: int) -> None:
        self.wave = History(capacity, delay=BandPass.DELAY, before=0.0)  # with its baseline
        self.recent: deque[Pulse] = deque(maxlen=_RECENT)
        self.has_begun = False  # the source has such a channel
        self.present = False  # the latest second holds a live signal, pulsing or not
        self.resumed = 0  # index of the first sample after the latest second that did not
        self.rate: float | None = None  # a minute; None unless the pulses can be trusted
        self.regular = False  # there is a rate, and its intervals are even
        self._filter = BandPass(0.02, 9.0)
        self._detector = PulseDetector()
        self._shapes = ShapeMemory()
        self._range = 0.0  # of the latest second, unfiltered
        self._idle = 0  # samples kept from the detector while there was no probe

    @property
    def settled(self) -> int:
        """Every pulse before this sample has been found."""
        return self._detector.settled + self._idle - BandPass.DELAY

    def advance(self, second: Signal) -> list[Pulse]:
        """Take one second of PPG, and return the pulses that it decides."""
        if second is ABSENT and not self.has_begun:  # the wave would only gain more zeros
            self.wave.end += SAMPLE_RATE
            self.resumed = self._idle = self.wave.end + BandPass.DELAY
            return []
        summary, self.has_begun = summarise(second), True
        self.present = summary.lost <= SAMPLE_RATE // 4 and summary.low < summary.high
        self.wave.append(self._filter.process(second))
        if not self.present:
            self.resumed = self.wave.end + BandPass.DELAY
            self._detector, self._idle = PulseDetector(), self.resumed
            self.rate, self.regular = None, False
            return []
        self._range = summary.high - summary.low
        upstrokes = self._detector.process(self.wave.latest(SAMPLE_RATE)).tolist()
        pulses = [self._add(at + self._idle - BandPass.DELAY) for at in upstrokes]
        self.rate, self.regular = self._judge()
        return pulses

    def _add(self, at: int) -> Pulse:
        wave = self._detector.polarity * self.wave.span(at - _BEFORE, at + _AFTER)
        follows = self.recent and self.recent[-1].at >= self.resumed
        pulse = Pulse(
            at,
            (at - self.recent[-1].at) / SAMPLE_RATE if follows else math.nan,
            self._shapes.likeness(np.ascontiguousarray(wave[::2])),
            _measure(wave.tolist()),
        )
        self.recent.append(pulse)
        return pulse

    def _judge(self) -> tuple[float | None, bool]:
        """The rate, and whether the pulse is regular."""
        now = self.settled
        window = latest_run(self.recent, self.resumed, now, _LONGEST_WINDOW)
        sound = [
            later
            for earlier, later in pairwise(window)
            if earlier.likeness > _REPEATS and later.likeness > _REPEATS
        ]
        if len(sound) < max(5, 0.6 * len(window)):
            return None, False
        intervals = [pulse.interval_s for pulse in sound]
        usual = median(intervals)
        if (now - sound[-1].at) / SAMPLE_RATE > max(1.5 * usual, _FRESH_S):
            return None, False
        if not self._looks_like_pulses(sound, usual):
            return None, False
        steady = [interval for interval in intervals if abs(interval - usual) < 0.12 * usual]
        regular = len(steady) >= 0.8 * (len(window) - 1)
        if median([p.likeness for p in window]) < (_ALIKE_IF_REGULAR if regular else _ALIKE):
            return None, False
        return 60 / fmean(steady if regular else intervals), regular

    def _looks_like_pulses(self, pulses: list[Pulse], interval_s: float) -> bool:
        """Hum that leaks through the filter repeats itself too, and so does rocking."""
        if interval_s < _SHORTEST_INTERVAL_S or pulses[-1].shape.height < 0.02 * self._range:
            return False
        # A sine wave has a skewness of 0 and a steepness of pi over its period.
        steepness = pulses[-1].shape.steepness * interval_s * SAMPLE_RATE / math.pi
        return self._detector.skewness > 0.1 or steepness > 1.4


def _measure(wave: list[float]) -> PulseShape:
    foot, crest = min(wave[:_BEFORE]), max(wave[_BEFORE : _BEFORE + _RISE])
    height = max(crest - foot, 1e-30)
    before, steepest, after = (wave[i] - wave[i - 1] for i in range(_BEFORE - 1, _BEFORE + 2))
    bend = 2 * steepest - before - after
    return PulseShape(
        offset=max(-0.5, min(0.5, (after - before) / (2 * bend))) if bend > 0 else 0.0,
        height=height,
        foot=foot,
        crest=crest,
        steepness=steepest / height,
        fullness=(fmean(wave[_BEFORE : _BEFORE + 36]) - foot) / height,
    )
