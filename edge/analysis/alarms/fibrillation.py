"""Ventricular fibrillation or flutter, for 4 s."""

from __future__ import annotations

import numpy as np

from edge.analysis.alarms.activity import BEATS, VF, VT, WINDOW, Activity
from edge.analysis.alarms.circulation import Circulation
from edge.analysis.alarms.latch import Latch
from edge.analysis.alarms.usual import UsualEcg, hum, swings
from edge.analysis.ecg import EcgTrace
from edge.samples import SAMPLE_RATE

_PULSELESS = 4 * SAMPLE_RATE
_EPISODE_S = 60
# Shares of the window that read as VF:
_SURE = 0.8
_LIKELY = 0.55
_STILL = 0.3
_FINEST = 0.03  # RMS over the usual QRS complex; finer waves are a quiet baseline, or atrial
_FINE = 0.03  # the same of the mean swing; below it, only a sure reading counts
_DROWNED = 15  # hum over RMS; harmonics of such hum can fold down to the pace of VF


class Fibrillation:
    def __init__(self, ecg: EcgTrace, usual: UsualEcg, circulation: Circulation) -> None:
        self.suspected = False  # too much so for the detector's peaks to be taken for beats
        self._ecg = ecg
        self._usual = usual
        self._circulation = circulation
        self._latch = Latch(hold_s=3)
        self._episode_s = 0  # left, in which the last VF is taken to go on unseen
        self._before = 0.0  # the share a second ago
        self._lately = 0.0  # and over some four windows

    def advance(self, activity: Activity | None) -> bool:
        self._episode_s = max(self._episode_s - 1, 0)
        if activity is None:
            self.suspected, self._before, self._lately = False, 0.0, 0.0
            self._latch.clear()
            return False
        share = activity.share(VF)
        plausible = (share > 0.1 or self._latch.on) and self._is_plausible(share)
        share *= plausible
        self._lately += 0.25 * (share - self._lately)
        present = self._is_present(share, activity)
        self._before, self.suspected = share, share > 0.4

        beating = activity.share(BEATS) > _SURE or activity.share(VT) > 0.95
        pumping = activity.end - self._circulation.last_beat(activity.end) < _PULSELESS
        if pumping or beating:
            self._episode_s = 0
            self._latch.clear()
            return False
        if not plausible:
            self._latch.clear()
        if present:
            self._episode_s = _EPISODE_S
        return self._latch.advance(present)

    def _is_present(self, share: float, activity: Activity) -> bool:
        """VF seldom ends by itself. Once seen, it takes less to keep it or to find it again."""
        if self._latch.on:
            return share > _STILL or (share > 0.1 and share + activity.share(VT) > _SURE)
        if self._episode_s:
            return share > _LIKELY
        return (share > _SURE and self._before > _LIKELY) or min(share, self._lately) > _LIKELY

    def _is_plausible(self, share: float) -> bool:
        size = float(np.std(self._ecg.filtered.latest(WINDOW)))
        too_fine = self._usual.known and size < _FINEST * self._usual.swing
        end = self._ecg.filtered.end
        if self._usual.known and share < _SURE and not too_fine:
            too_fine = swings(self._ecg, end - WINDOW, end).mean() < _FINE * self._usual.swing
        return not too_fine and hum(self._ecg, self._ecg.now) < _DROWNED * size
