"""native/beat.c and its parts, in NumPy."""

from __future__ import annotations

import math
from bisect import bisect
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edge.dsp.beat_inputs import BeatInputs
from edge.samples import Signal

BEFORE, AFTER = 50, 58  # samples of filtered ECG around the R peak
LONGEST_WAIT_S = 1.2  # for the next beat

_SLACK = 6  # samples that a beat may be moved: the detector may mark R in one, S in the next
_WIDTH = BEFORE + AFTER - 2 * _SLACK
_PEAK = BEFORE - _SLACK
_QRS = slice(_PEAK - 12, _PEAK + 16)
_ZONE_STARTS = np.array([0, _PEAK - 30, _PEAK - 8, _PEAK + 12])  # before P, P, QRS, ST-T
_QRS_AT_EACH_SHIFT = np.arange(2 * _SLACK + 1)[:, np.newaxis] + np.arange(_QRS.start, _QRS.stop)
_TINY = 1e-30

_MAX_SHAPES = 8
_SAME_SHAPE = 0.93  # correlation of two QRS complexes
_MEMORY_S = 90.0
_HASTY = 0.2  # log ratio of intervals, beyond which a beat is early or part of a fast run
_LIMIT = 3.0  # of every input, so that an outlier cannot coarsen the int8 steps


class BeatDescriber:
    """Turns one patient's beats, given in order, into the classifier's inputs."""

    def __init__(self) -> None:
        self._rhythm = _Rhythm()
        self._shapes = _Shapes()
        self._usual_misfit = np.full(len(_ZONE_STARTS), 0.1)
        self._last_likeness = 1.0

    def describe(self, wave: Signal, rr_before_s: float, rr_after_s: float) -> BeatInputs:
        """`wave` has BEFORE + AFTER samples. An interval that is not known is NaN."""
        timing = self._rhythm.advance(rr_before_s, rr_after_s)
        own, dominant, beat, likeness = self._shapes.advance(wave, timing)
        qrs = dominant.wave[_QRS]
        peak = float(qrs[np.abs(qrs).argmax()]) or 1.0
        waves = np.array((beat, dominant.wave, beat - dominant.wave), np.float32)
        waves /= peak
        misfit = np.sqrt(np.add.reduceat(np.square(waves[2]), _ZONE_STARTS)) + 0.02
        context = [
            *timing.features,
            *np.log(misfit / self._usual_misfit).tolist(),
            math.log(self._usual_misfit[1:3].sum()),
            _unlikeness(likeness),
            _unlikeness(self._last_likeness),
            2 * math.log((own.sharpness + 0.01) / (dominant.sharpness + 0.01)),
            4 * own.earliness,
            4 * (own.earliness - dominant.earliness),
            2 * own.seconds / self._shapes.seconds,
            2 * dominant.seconds / self._shapes.seconds,
            float(own is dominant),
            3 * math.log(timing.before_s / dominant.interval_s),
        ]
        self._last_likeness = likeness
        if own is dominant and timing.earliness < _HASTY:
            self._usual_misfit += (misfit - self._usual_misfit) / min(own.count + 1, 24)
        return BeatInputs(
            _limited(2 * waves), _limited(np.array(context, np.float32)), timing.abrupt
        )


class _Timing(NamedTuple):
    before_s: float
    earliness: float  # log of the expected interval over this one
    abrupt: bool
    features: list[float]


class _Rhythm:
    """Recent beat intervals, and how a new one compares with them."""

    def __init__(self) -> None:
        self._intervals: deque[float] = deque(maxlen=96)
        self._changes: deque[float] = deque([0.03], maxlen=24)
        self._leaps: deque[bool] = deque(maxlen=64)
        self._surprise = 0.03  # low in bigeminy and trigeminy, which repeat; high in AF
        self._jump = 0.0  # how much of the present rate came abruptly, as a sinus rate does not

    def advance(self, before_s: float, after_s: float) -> _Timing:
        past = list(self._intervals) or [_interval(before_s, _interval(after_s, 0.8))]
        ranked, recent = sorted(past), past[-8:]
        local, median = sum(recent) / len(recent), ranked[len(ranked) // 2]
        slow = ranked[len(ranked) * 7 // 8]  # still a sinus interval, well into a fast run
        before = _interval(before_s, median)
        after = min(_interval(after_s, median), LONGEST_WAIT_S)
        changes = sorted(self._changes)
        unrest = changes[len(changes) // 2] + 0.01
        step = math.log(before / past[-1])
        self._leaps.append(abs(step) > _HASTY)
        self._jump = 0.99 * self._jump + step * self._leaps[-1]
        repeat = min(abs(before - earlier) for earlier in past[-3:]) / before
        self._surprise += (min(repeat, 0.15) - self._surprise) / 16
        ratios = (
            *(before / usual for usual in (local, median, slow, max(recent), past[-1])),
            *(after / min(usual, LONGEST_WAIT_S) for usual in (local, median, before)),
            past[-1] / median,
            past[-2:][0] / median,
            local / slow,
        )
        features = [
            *(3 * math.log(ratio) for ratio in ratios),
            2 * math.log(before / 0.7),
            math.log(unrest / 0.05),
            math.log((changes[len(changes) // 4] + 0.01) / 0.05),
            math.asinh(math.log(before / local) / unrest),
            3 * self._jump,
            math.log(self._surprise / 0.03 + 0.1),
            2 * _share(ranked, 0, before),
            2 * _share(ranked, 0.95 * median, 1.05 * median),
            2 * _share(ranked, 0.95 * before, 1.05 * before),
        ]
        if before_s > 0:
            self._changes.append(abs(step))
            self._intervals.append(before)
        abrupt = step < -0.08 or self._jump < -_HASTY or sum(self._leaps) >= 3
        return _Timing(before, math.log(max(local, median) / before), abrupt, features)


@dataclass(eq=False)
class _Shape:
    """The running mean of beats that look alike."""

    wave: Signal
    count: int = 0
    seconds: float = 0.0  # of recent time that led up to such beats
    votes: float = 0.0
    interval_s: float = 0.0
    earliness: float = 0.0
    sharpness: float = 0.0  # high for a narrow QRS

    def absorb(self, beat: Signal, timing: _Timing) -> Signal:
        """Returns the new mean's QRS, as a unit vector."""
        self.count += 1
        rate = 1 / min(self.count, 16)
        # An early beat has another P wave, and rides on a T wave: keep those out of the mean.
        early = self.interval_s > timing.before_s * math.exp(_HASTY)
        self.wave = self.wave + (0.1 * rate if early else rate) * (beat - self.wave)
        self.seconds += timing.before_s
        self.interval_s += (timing.before_s - self.interval_s) / min(self.count, 64)
        self.earliness += rate * (timing.earliness - self.earliness)
        qrs: Signal = self.wave[_QRS] - self.wave[_QRS].sum() / (_QRS.stop - _QRS.start)
        qrs /= math.sqrt(qrs @ qrs + _TINY)
        slopes = qrs[1:] - qrs[:-1]
        self.sharpness = math.sqrt(slopes @ slopes)
        return qrs


class _Shapes:
    """The few shapes that a patient's beats take, and which of them is dominant."""

    def __init__(self) -> None:
        self._shapes: list[_Shape] = []
        self._units = np.zeros((_MAX_SHAPES, _QRS.stop - _QRS.start), np.float32)
        self._dominant = 0
        self.seconds = 0.0

    def advance(self, wave: Signal, timing: _Timing) -> tuple[_Shape, _Shape, Signal, float]:
        """The beat's shape, the dominant one, the beat aligned with that, and their likeness."""
        shifted = wave[_QRS_AT_EACH_SHIFT]
        shifted -= shifted.sum(axis=1, keepdims=True) / shifted.shape[1]
        shifted /= np.sqrt(np.square(shifted).sum(axis=1, keepdims=True) + _TINY)
        likeness = self._units @ shifted.T
        index, shift = divmod(int(likeness.argmax()), len(shifted))
        if likeness[index, shift] < _SAME_SHAPE:
            index, shift = self._make_room(), _SLACK
        own = self._shapes[index]
        self._units[index] = own.absorb(wave[shift : shift + _WIDTH], timing)
        self._vote(own, timing)
        if index == self._dominant and own.count == 1:
            return own, own, own.wave, 1.0
        shift = int(likeness[self._dominant].argmax())
        best = float(likeness[self._dominant, shift])
        shift = shift if best > 0.7 else _SLACK  # unlike beats have no true alignment
        return own, self._shapes[self._dominant], wave[shift : shift + _WIDTH], best

    def _make_room(self) -> int:
        shapes, new = self._shapes, _Shape(np.zeros(_WIDTH, np.float32))
        if len(shapes) < _MAX_SHAPES:
            shapes.append(new)
            return len(shapes) - 1
        others = (index for index in range(_MAX_SHAPES) if index != self._dominant)
        rarest = min(others, key=lambda index: shapes[index].seconds)
        shapes[rarest] = new
        return rarest

    def _vote(self, own: _Shape, timing: _Timing) -> None:
        """Time that passes in early or fast beats hardly counts, nor wears the others' votes.

        So ventricular tachycardia takes many minutes to displace the beat that it interrupts.
        """
        dominant = self._shapes[self._dominant]
        haste = timing.earliness
        if own is not dominant:
            haste = max(haste, math.log(dominant.interval_s / timing.before_s))
        vote = timing.before_s * (0.03 if haste > _HASTY else 1.0)
        kept_time, kept_votes = math.exp(-timing.before_s / _MEMORY_S), math.exp(-vote / _MEMORY_S)
        own.votes += vote
        self.seconds = (self.seconds + timing.before_s) * kept_time
        for shape in self._shapes:
            shape.seconds *= kept_time
            shape.votes *= kept_votes
        # Of two common shapes, the narrower is the likelier to be conducted normally.
        if own.votes * own.sharpness**2 > dominant.votes * dominant.sharpness**2:
            self._dominant = self._shapes.index(own)


def _interval(seconds: float, if_unknown: float) -> float:
    return min(max(seconds, 0.15), 3.0) if seconds > 0 else if_unknown  # NaN is not > 0


def _share(ranked: list[float], low: float, high: float) -> float:
    return (bisect(ranked, high) - bisect(ranked, low)) / len(ranked)


def _unlikeness(correlation: float) -> float:
    return math.log(1.005 - min(correlation, 1.0)) + 2.5


def _limited(values: Signal) -> Signal:
    """Nearly unchanged around 0, and never beyond the limit."""
    limited: Signal = _LIMIT * np.tanh(values / _LIMIT)
    return limited
