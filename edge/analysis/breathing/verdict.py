"""When the evidence is enough for a rate, and when it is only enough for a doubt."""

from __future__ import annotations

from typing import NamedTuple

from edge.dsp.breathing import read_belief
from edge.samples import Signal

# An adult's range. It sets how sure we must be, never which rate is chosen.
SLOW, FAST = 10.5, 29.5

_FOLLOW = 0.4  # of the way to each new estimate
_SURE = 0.7
_MOST_ABSENT = 0.035
_SURE_IF_ABNORMAL = 0.85  # one second of such a rate is a P1 for two minutes
_ABNORMAL_FOR_S = 6
_LEANS = 0.8  # belief in no breathing or an abnormal rate, or
_LEANS_TO_NONE = 0.35  # in no breathing alone
_LEANS_FOR_S = 10


class Reading(NamedTuple):
    rate: float | None = None
    doubt: str | None = None


class Belief:
    """The model's answers, smoothed over a few seconds."""

    def __init__(self) -> None:
        self._belief: Signal | None = None
        self._leaning_since_s: float | None = None

    def advance(self, probabilities: Signal | None, now_s: float, *, calm: bool) -> Reading:
        """`probabilities` is None while nothing carries the breathing. Unless the signal is
        `calm`, ectopic beats or movement may hide breathing that is there.
        """
        if probabilities is None:
            self._belief = self._leaning_since_s = None
            return Reading()
        previous = probabilities if self._belief is None else self._belief
        belief = self._belief = previous + _FOLLOW * (probabilities - previous)
        rate, confidence, slow, fast, present = read_belief(belief, SLOW, FAST)
        absent = 1 - present
        if absent > _MOST_ABSENT:  # a chance peak in apnoea must not pass for a breathing rate
            confidence = 0.0
        stopped = absent if calm else 0.0
        leanings = {
            "no breathing shows in a clean signal": stopped,
            "breathing seems slow": slow,
            "breathing seems fast": fast,
        }
        sure_of_abnormal = confidence > _SURE and not SLOW < rate < FAST
        if not (sum(leanings.values()) > _LEANS or stopped > _LEANS_TO_NONE or sure_of_abnormal):
            self._leaning_since_s = None
            return Reading(rate if confidence > _SURE else None)
        if self._leaning_since_s is None:
            self._leaning_since_s = now_s
        leaning_s = now_s - self._leaning_since_s
        if confidence > _SURE_IF_ABNORMAL and leaning_s >= _ABNORMAL_FOR_S:
            return Reading(rate)
        if leaning_s < _LEANS_FOR_S:
            return Reading()
        if confidence > _SURE:
            return Reading(rate)
        return Reading(doubt=max(leanings, key=leanings.__getitem__))


def reconcile(modulation: Reading, counted: float | None) -> Reading:
    """The breaths counted in the impedance wave stand, unless the heartbeat is sure of others."""
    if counted is None:
        return modulation
    if modulation.rate is None or abs(modulation.rate - counted) <= max(3, 0.15 * counted):
        return Reading(counted)
    if SLOW < counted < FAST:
        return Reading()
    return Reading(doubt=f"breathing seems {'slow' if counted < SLOW else 'fast'}")
