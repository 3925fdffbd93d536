"""Follow one casualty's pulse wave: find each pulse, and say whether they make a rate."""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from edge.analysis.history import History
from edge.dsp import BandPass
from edge.dsp.pulse import PulseDetector
from edge.dsp.quality import ShapeMemory, summarise
from edge.samples import SAMPLE_RATE, Signal

_RECENT = 64
_BEFORE = 26  # samples from the foot of a slow pulse to its upstroke's steepest point
_AFTER = 2 * ShapeMemory.WIDTH - _BEFORE
_RISE = 28  # samples from that point to the latest crest

_WINDOW_S = 8
_LONGEST_WINDOW_S = 20
_FEWEST_PULSES = 7
_FRESH_S = 3.5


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
        self.present = False  # the latest second holds a live signal, pulsing or not
        self.resumed = 0  # index of the first sample after the latest second that did not
        self.rate: float | None = None  # a minute; None unless the pulses can be trusted
        self.regular = False  # there is a rate, and its intervals are even
        self._filter = BandPass(0.02, 9.0)
        self._detector = PulseDetector()
        self._shapes = ShapeMemory()
        self._idle = 0  # samples kept from the detector while there was no probe

    @property
    def settled(self) -> int:
        """Every pulse before this sample has been found."""
        return self._detector.settled + self._idle - BandPass.DELAY

    def advance(self, second: Signal) -> list[Pulse]:
        """Take one second of PPG, and return the pulses that it decides."""
        summary = summarise(second)
        self.present = summary.lost <= SAMPLE_RATE // 4 and summary.low < summary.high
        self.wave.append(self._filter.process(second))
        if not self.present:
            self.resumed = self.wave.end + BandPass.DELAY
            self._detector, self._idle = PulseDetector(), self.resumed
            self.rate, self.regular = None, False
            return []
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
        return None, False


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
