"""Notice that the swings which carried the breathing have stopped.

Only a signal that is still clean can say so: a lost or noisy one says nothing.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from edge.analysis.breathing.spectra import RATES, TINY, spectra, swings
from edge.samples import Signal

WINDOW_S = 12  # longer than the rest between two breaths at 4 a minute

_CARRIES = 0.25  # share of a measure's power at the breathing rate, for it to be a witness
_ENOUGH_WITNESS = 0.6  # sum of their squared shares: one measure can go quiet by chance
_RATIO_LIMITS = np.log([0.1, 3.0])  # so that no witness outvotes the rest
_FOLLOW = 0.12  # of the usual depth, at each estimate
_STILL, _MOVING = 0.3, 0.55  # of the usual depth


class Depth:
    """How deeply one signal swings now, beside how it did while the breathing was measured."""

    def __init__(self) -> None:
        self.ratio: float | None = None  # None while it has no say
        self._now: Signal | None = None  # logarithms, one a measure; NaN where too few are known
        self._usual: Signal | None = None
        self._shares = np.zeros(1, np.float32)

    def observe(self, ages_s: Signal, measures: Signal, least: Signal, fastest: float) -> None:
        """`fastest` is the rate above which a swing may be the heart's own."""
        recent = ages_s <= ages_s[-1] + WINDOW_S
        ages_s, measures = ages_s[recent], measures[recent]
        if len(ages_s) < 5 or ages_s[-1] > 5 or ages_s[0] - ages_s[-1] < 0.7 * WINDOW_S:
            self.lose_sight()
            return
        shares, power = spectra(ages_s, swings(ages_s, measures), np.inf, 0 * least)
        tallest = shares[2 : max(3, int(np.searchsorted(RATES, fastest)))].max(axis=0)
        self._now = 0.5 * np.log(tallest * power / (least * least + TINY) + 1e-12)
        self._now[4 * np.isnan(measures).sum(axis=0) > len(measures)] = np.nan
        self.ratio = None if self._usual is None else self._weigh(self._now - self._usual)

    def lose_sight(self) -> None:
        self.ratio = self._now = None

    def learn(self, shares: Signal) -> None:
        """Breathing has been measured, and explains these shares of the measures' power."""
        if self._now is None:
            return
        if self._usual is None:
            self._usual, self._shares = self._now, 0.7 * shares
        elif self.ratio is None or self.ratio > _MOVING:  # else a pause may be beginning
            # A sigh or a jolt must not make ordinary breaths look like none.
            step = np.nan_to_num(np.minimum(self._now - self._usual, 0.4))
            self._usual = np.where(np.isnan(self._usual), self._now, self._usual + _FOLLOW * step)
            self._shares = self._shares + 2 * _FOLLOW * (shares - self._shares)

    def _weigh(self, log_ratios: Signal) -> float | None:
        witnesses = (self._shares > _CARRIES) & np.isfinite(log_ratios)
        weights = np.square(self._shares[witnesses])
        if weights.sum() < _ENOUGH_WITNESS:
            return None
        return float(np.exp(weights @ log_ratios[witnesses].clip(*_RATIO_LIMITS) / weights.sum()))


def is_still(depths: Sequence[Depth], *, was_still: bool) -> bool | None:
    """Whether the chest has been still for WINDOW_S; None if no signal has a say."""
    ratios = [depth.ratio for depth in depths if depth.ratio is not None]
    if not ratios:
        return None
    if was_still:
        return min(ratios) < _MOVING and max(ratios) < _MOVING + 0.15
    return min(ratios) < _STILL and max(ratios) < _MOVING
