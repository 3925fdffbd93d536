"""Asystole: for 4 s a live ECG is quiet, and what little it holds is no QRS complex.

Size tells it from noise, and shape tells it from beats that have merely shrunk. A pulse wave
that stops at the same moment is a second witness, and then the ECG need be less clear.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from edge.analysis.alarms.activity import BEATS, NONE, VF, VT, WINDOW, Activity
from edge.analysis.alarms.circulation import Circulation
from edge.analysis.alarms.latch import Latch
from edge.analysis.alarms.usual import UsualEcg, hum, loud_swings, swings, unfiltered
from edge.analysis.ecg import EcgTrace
from edge.dsp import waveform
from edge.samples import SAMPLE_RATE

_PAUSE = round(3.9 * SAMPLE_RATE)  # 4 s from R to R, less the width of a QRS complex
_STALE = round(3.2 * SAMPLE_RATE)
_T_WAVE = round(0.6 * SAMPLE_RATE)
_SHORTEST_JUDGED = 2 * SAMPLE_RATE
_QT = round(0.4 * SAMPLE_RATE)
_QRS_OVER_T = 0.6  # a swing below this share of the one just before is a T wave

# Shares of the quiet that may read as beats, as P waves often do:
_NO_BEATS = 0.4
_DOUBTFUL_BEATS = 0.75  # enough to withhold the rate, and to alarm if the pulse has stopped

# Noise has lulls, so after noise the quiet must last longer.
_BRIEF_NOISE_S = 4
_WAIT_S = 12
_WAIT_WITH_NO_HEART_SEEN_S = 60
_RECOVERY_S = 6  # of an amplifier that was driven to its rail

# As shares of the usual QRS complex:
_TALLEST_P_WAVE = 0.4
_HISS = 0.045  # the median swing
_HISS_IF_PULSELESS = 0.09
_SWAY = 0.6  # from lowest to highest, after the filter
_DRIFT = 2.0  # the same before it
_HUM = 0.2
_JOLT = 0.8  # of the baseline, within two seconds

# With no heart seen there is no QRS complex to compare with, and faint noise must not alarm.
_FLAT_MV = 0.08  # from lowest to highest, after the filter
_FLAT_S = 8
_WANDER = 0.8  # of the baseline, over the RMS of the hiss; hiss alone gives 0.3


class Asystole:
    def __init__(self, ecg: EcgTrace, usual: UsualEcg, circulation: Circulation) -> None:
        self.pausing = False  # long enough to make any heart rate stale
        self._ecg = ecg
        self._usual = usual
        self._circulation = circulation
        self._latch = Latch(hold_s=2)
        self._loud_at = 0
        self._qrs_at = 0  # the same, unless that was a T wave
        self._empty = False  # the signal since then
        self._pulseless = False
        self._noisy_s = 0
        self._wary_until = 0
        self._medians: deque[float] = deque(maxlen=2)
        self._levels: deque[float] = deque(maxlen=16)  # a mean a second, until a heart is seen

    def advance(self, activity: Activity | None) -> bool:
        ecg = self._ecg
        end = ecg.filtered.end
        if ecg.resumed > self._loud_at:
            self._loud_at = self._qrs_at = ecg.resumed
        loud = loud_swings(ecg, end - SAMPLE_RATE, end, _TALLEST_P_WAVE * self._usual.swing)
        if loud.first >= 0:  # the pause, if there was one, has ended
            present = self._empty and self._has_lasted(end - SAMPLE_RATE + loud.first)
            self._loud_at = self._qrs_at = end - SAMPLE_RATE + loud.last
            self._empty = self._pulseless = self.pausing = False
        else:
            self._judge_pause(activity)
            present = self._empty and self._has_lasted(end)
        if activity is None:
            self._latch.clear()
            self._levels.clear()
            return False
        disturbed = self._is_disturbed(activity) and not self._pulseless
        connected = self._usual.known or (self._wanders() and self._is_flat())
        return self._latch.advance(present and (self._latch.on or (connected and not disturbed)))

    def _is_flat(self) -> bool:
        ecg = self._ecg
        long_enough = ecg.now - ecg.resumed >= _FLAT_S * SAMPLE_RATE
        return long_enough and bool(np.ptp(ecg.filtered.latest(_FLAT_S * SAMPLE_RATE)) < _FLAT_MV)

    def _wanders(self) -> bool:
        """Electrodes on skin drift. An amplifier with no one on it only hisses and hums."""
        raw = unfiltered(self._ecg, self._ecg.now - SAMPLE_RATE, self._ecg.now)
        if len(raw) < SAMPLE_RATE:
            return False
        self._levels.append(float(raw.mean()))
        hiss = float(np.diff(raw).std()) / math.sqrt(2)
        return max(self._levels) - min(self._levels) > _WANDER * hiss > 0

    def _has_lasted(self, until: int) -> bool:
        last = self._qrs_at
        if self._circulation.outlasts(last):
            last = self._circulation.last_beat(until)
        return until - max(last, self._qrs_at) >= _PAUSE

    def _judge_pause(self, activity: Activity | None) -> None:
        """After a second that held nothing as large as a QRS complex."""
        end = self._ecg.filtered.end
        if self._ecg.resumed < self._loud_at >= end - 2 * SAMPLE_RATE:
            moves = swings(self._ecg, self._loud_at - _QT, self._loud_at + 1)
            self._qrs_at = self._loud_at - int((moves[::-1] >= _QRS_OVER_T * moves.max()).argmax())
        start = max(self._loud_at, end - WINDOW) + _T_WAVE
        if activity is None or end - start < _SHORTEST_JUDGED:
            self._empty = self._pulseless = self.pausing = False
            return
        self._pulseless = self._usual.known and self._circulation.stopped_with(self._qrs_at)
        chances = activity.between(start, end)
        beating = float((chances[BEATS] + chances[VT]).mean())
        quiet = beating < _DOUBTFUL_BEATS and self._is_quiet(start)
        self._empty = quiet and (beating < _NO_BEATS or self._pulseless)
        self.pausing = quiet and end - self._loud_at >= _STALE

    def _is_quiet(self, start: int) -> bool:
        ecg, usual = self._ecg, self._usual
        end = ecg.filtered.end
        live = unfiltered(ecg, start, end)
        sway = _SWAY * usual.swing if usual.known else _FLAT_MV
        hiss = _HISS_IF_PULSELESS if self._pulseless else _HISS
        return bool(
            len(live) > 0.9 * (end - start)
            and np.median(swings(ecg, start, end)) < hiss * usual.swing
            and np.ptp(ecg.filtered.span(start, end)) < sway
            and np.ptp(live) < _DRIFT * usual.swing + 3 * usual.hum
            and hum(ecg, ecg.now) < _HUM * usual.swing + 2 * usual.hum
            and not self._is_railed(live)
        )

    def _is_disturbed(self, activity: Activity) -> bool:
        """Whether a quiet trace could be a lull in noise, or an amplifier coming off its rail."""
        end = activity.end
        heartless = activity.share(VF) < 0.3 < activity.least_none
        if heartless and not self._is_quiet(end - WINDOW + _T_WAVE):
            self._noisy_s += 1
        elif activity.share(NONE) < 0.3 and self._usual.known:
            self._noisy_s = 0
        else:
            heartless = False
        excused_s = _BRIEF_NOISE_S if self._usual.known else 0
        if heartless and self._noisy_s > excused_s:
            longest_s = _WAIT_S if self._usual.known else _WAIT_WITH_NO_HEART_SEEN_S
            wait_s = min(_WAIT_S / 2 + 2 * self._noisy_s, longest_s)
            self._wary_until = max(self._wary_until, end + round(wait_s * SAMPLE_RATE))
        if self._was_jolted():
            self._wary_until = max(self._wary_until, end + _RECOVERY_S * SAMPLE_RATE)
        return end < self._wary_until

    def _was_jolted(self) -> bool:
        level = waveform.level(self._ecg.raw.latest(SAMPLE_RATE))
        step = max((abs(level - earlier) for earlier in self._medians), default=0.0)
        self._medians.append(level)
        return self._usual.known and step > _JOLT * self._usual.swing

    def _is_railed(self, live: NDArray[np.float64]) -> bool:
        """Far from zero, and resting on its outermost value."""
        sizes = np.abs(live)
        return bool(
            sizes.min() > _DRIFT * self._usual.swing and (sizes == sizes.max()).mean() > 0.3
        )
