"""VT: five ventricular beats in a row, above 100 a minute.

The model counts them itself, because the detector loses beats that run into one another. It
knows few patients' VT, so a run that it is less sure of counts too if the beat classifier agrees,
or if the beats repeat one another and are unlike the patient's own.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import takewhile
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.analysis.alarms.activity import STEP, VF, VT, VT_BEAT, WINDOW, Activity
from edge.analysis.alarms.latch import Latch
from edge.analysis.alarms.usual import UsualEcg
from edge.analysis.beats.tracker import Beat, Peak
from edge.samples import SAMPLE_RATE

_BEATS = 5
_SLOWEST = 100  # a minute
_LONGEST_INTERVAL_S = 1.25 * 60 / _SLOWEST
_RECENT = 6 * SAMPLE_RATE  # holds five beats at the slowest rate, and the detector's delay
_COUNTED = 4.3  # each beat counts for its chance
_IN_RUN = 0.5
_FIRST_BEAT = 0.2
_FAINTEST_BEAT = 0.3
_SURE = 0.9
_POSSIBLE = 0.5
_HINTED = 0.2
_USUAL, _UNUSUAL = 0.93, 0.9  # likeness to the patient's conducted beats
_REPEATS = 0.8  # likeness to an earlier beat, which noise lacks


class Run(NamedTuple):
    start: int  # sample
    stop: int
    rate: float  # a minute
    chance: float


class VentricularTachycardia:
    def __init__(self, usual: UsualEcg) -> None:
        self.rate: float | None = None  # a minute, while a run fills the window
        self._usual = usual
        self._latch = Latch(hold_s=5)
        self._windows: deque[Activity] = deque(maxlen=5)
        self._judged = 0  # the latest peak that has been tried as the end of a run
        self._classified: deque[Peak] = deque(maxlen=_BEATS)  # as ventricular, in a row

    def advance(
        self, activity: Activity | None, peaks: Sequence[Peak], beats: Sequence[Beat]
    ) -> bool:
        self.rate = None
        if activity is None:
            self._windows.clear()
            self._classified.clear()
            return self._latch.advance(False)
        self._windows.append(activity)
        present = sum(map(self._completes_run, beats)) > 0  # every beat must be shown to it
        present |= self._has_foreign_run(peaks, activity.end)
        for run in find_runs(activity):
            within = [peak for peak in peaks if run.start <= peak.at < run.stop]
            rate = _exact_rate(run, within)
            sure = run.chance > _SURE or self._latch.on or self._are_foreign(within)
            # The usual beats did not read as VT a moment ago, so this run is something else.
            contrasts = run.chance > _SURE and self._windows[0].share(VT) < 0.1
            if sure and rate > _SLOWEST and (contrasts or not self._are_usual(within)):
                present = True
                self.rate = rate if run.stop - run.start > 0.8 * WINDOW else None
        return self._latch.advance(present)

    def _completes_run(self, beat: Beat) -> bool:
        run = self._classified
        if beat.aami != "V" or not beat.peak.interval_s < _LONGEST_INTERVAL_S:
            run.clear()
        if beat.aami == "V":
            run.append(beat.peak)
        if len(run) < _BEATS or _rate_of(list(run)) <= _SLOWEST:
            return False
        return self._chance(run) > _POSSIBLE and not self._are_usual(run)

    def _has_foreign_run(self, peaks: Sequence[Peak], now: int) -> bool:
        """Among the runs of five that ended with the latest second's peaks."""
        if len(peaks) < _BEATS or peaks[-1].at <= self._judged:
            return False
        if max(window.most_vt for window in self._windows) <= _HINTED:  # as nearly always
            self._judged = peaks[-1].at
            return False
        recent = list(takewhile(lambda peak: peak.at > now - _RECENT, reversed(peaks)))[::-1]
        fresh = [stop for stop, peak in enumerate(recent, 1) if peak.at > self._judged]
        self._judged = recent[-1].at if recent else self._judged
        runs = (recent[stop - _BEATS : stop] for stop in fresh if stop >= _BEATS)
        return any(
            all(peak.interval_s < _LONGEST_INTERVAL_S for peak in run[1:])
            and _rate_of(run) > _SLOWEST
            and self._chance(run) > _HINTED
            and self._are_foreign(run)
            for run in runs
        )

    def _chance(self, peaks: Sequence[Peak]) -> float:
        seen = [window.between(peaks[0].at, peaks[-1].at)[VT] for window in self._windows]
        chances = np.concatenate(seen)
        return float(chances.mean()) if len(chances) else 0.0

    def _are_foreign(self, peaks: Sequence[Peak]) -> bool:
        """One of them, a fusion beat, may be a little more like the patient's own."""
        if len(peaks) < 3 or not self._usual.knows_shape:
            return False
        *_, second, likest = sorted(self._usual.likeness(peak.at) for peak in peaks)
        repeats = median(peak.likeness for peak in peaks) > _REPEATS
        return repeats and second < _UNUSUAL and likest < _USUAL

    def _are_usual(self, peaks: Sequence[Peak]) -> bool:
        """A bundle branch block stays the same at any rate."""
        return len(peaks) >= 3 and median(self._usual.likeness(p.at) for p in peaks) > _USUAL


def find_runs(activity: Activity) -> Iterator[Run]:
    """The stretches of the window that read as five ventricular beats or more."""
    chances = activity.chances
    if activity.share(VT_BEAT) < STEP / WINDOW:  # less than one beat
        return
    ventricular = chances[VT] + chances[VF]
    edges = np.flatnonzero(np.diff(ventricular > _IN_RUN, prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2).tolist():
        steps = slice(first, stop)
        if first and chances[VT_BEAT, first - 1] > _FIRST_BEAT:  # often fused, and so less sure
            first -= 1
        # What doubt there is about the rhythm is in `chance`; it must not shrink the count too.
        beats = chances[VT_BEAT, first:stop] / chances[VT, first:stop].clip(min=0.01)
        mostly_vf = chances[VT, steps].sum() <= 0.4 * ventricular[steps].sum()
        if _count(beats.tolist()) >= _COUNTED and not mostly_vf:
            start = activity.end - WINDOW + first * STEP
            yield Run(
                start=start,
                stop=start + (stop - first) * STEP,
                rate=_pace(beats),
                chance=float(ventricular[steps].mean()),
            )


def _count(chances: list[float]) -> float:
    """A beat can spread over neighbouring steps, and is still one beat."""
    count, left = 0.0, [0.0, *chances, 0.0]
    while (best := max(left)) > _FAINTEST_BEAT:
        step = left.index(best)
        partner = max(step - 1, step + 1, key=left.__getitem__)
        count += min(best + left[partner], 1)
        left[step] = left[partner] = 0.0
    return count


def _pace(beats: NDArray[np.floating]) -> float:
    """Beats a minute, from the middle of the first to the middle of the last."""
    passed = np.concatenate([[0], beats.cumsum()])
    first, last = np.interp([0.5, passed[-1] - 0.5], passed, np.arange(len(passed)))
    return float(60 * SAMPLE_RATE * (passed[-1] - 1) / ((last - first) * STEP))


def _exact_rate(run: Run, peaks: Sequence[Peak]) -> float:
    """The detector's, unless it has lost beats or added some."""
    rate = _rate_of(peaks) if len(peaks) >= 3 else 0.0
    return rate if abs(rate / run.rate - 1) < 0.2 else run.rate


def _rate_of(peaks: Sequence[Peak]) -> float:
    return 60 / fmean(peak.interval_s for peak in peaks[1:])
