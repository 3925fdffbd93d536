"""Notice that the swings which carried the breathing have stopped.

Only a signal that is still clean can say so: a lost or noisy one says nothing.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from edge.dsp.breathing import MeasuredTrack

_CARRIES = 0.25  # share of a measure's power at the breathing rate, for it to be a witness
_ENOUGH_WITNESS = 0.6  # sum of their squared shares: one measure can go quiet by chance
_LOWEST, _HIGHEST = math.log(0.1), math.log(3)  # of a ratio, so that no witness outvotes the rest
_FOLLOW = 0.12  # of the usual depth, at each estimate
_STILL, _MOVING = 0.3, 0.55  # of the usual depth


class Depth:
    """How deeply one signal swings now, beside how it did while the breathing was measured.

    It keeps plain lists, one value a measure: at this size they are faster than arrays.
    """

    def __init__(self) -> None:
        self.ratio: float | None = None  # None while it has no say
        self._now: list[float] = []  # logarithms; NaN where too few beats have that measure
        self._usual: list[float] = []
        self._shares: list[float] = []

    def observe(self, track: MeasuredTrack | None, fastest: float) -> None:
        """`fastest` is the rate above which a swing may be the heart's own."""
        self._now = (track and track.depths(fastest)) or []
        self.ratio = self._weigh() if self._now and self._usual else None

    def learn(self, shares: Sequence[float]) -> None:
        """Breathing has been measured, and explains these shares of the measures' power."""
        if not self._now:
            return
        if not self._usual:
            self._usual, self._shares = self._now, [0.7 * share for share in shares]
        elif self.ratio is None or self.ratio > _MOVING:  # else a pause may be beginning
            self._usual = list(map(_followed, self._usual, self._now))
            pairs = zip(self._shares, shares, strict=True)
            self._shares = [old + 2 * _FOLLOW * (new - old) for old, new in pairs]

    def _weigh(self) -> float | None:
        witnesses = [
            (share * share, min(max(now - usual, _LOWEST), _HIGHEST))
            for share, now, usual in zip(self._shares, self._now, self._usual, strict=True)
            if share > _CARRIES and math.isfinite(now - usual)
        ]
        whole = sum(weight for weight, _ in witnesses)
        if whole < _ENOUGH_WITNESS:
            return None
        return math.exp(sum(weight * change for weight, change in witnesses) / whole)


def _followed(usual: float, now: float) -> float:
    """A sigh or a jolt must not make ordinary breaths look like none."""
    if not math.isfinite(now - usual):
        return usual if math.isfinite(usual) else now
    return usual + _FOLLOW * min(now - usual, 0.4)


def is_still(depths: Sequence[Depth], *, was_still: bool) -> bool | None:
    """Whether the chest has been still for PAUSE_S; None if no signal has a say."""
    ratios = [depth.ratio for depth in depths if depth.ratio is not None]
    if not ratios:
        return None
    if was_still:
        return min(ratios) < _MOVING and max(ratios) < _MOVING + 0.15
    return min(ratios) < _STILL and max(ratios) < _MOVING
