"""Watch one casualty's ECG for asystole, VF and VT."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from edge.analysis.alarms.activity import BEATS, NONE, VT, WINDOW, Activity, ActivityModel
from edge.analysis.alarms.asystole import Asystole
from edge.analysis.alarms.circulation import Circulation
from edge.analysis.alarms.fibrillation import Fibrillation
from edge.analysis.alarms.usual import UsualEcg
from edge.analysis.alarms.ventricular_tachycardia import VentricularTachycardia
from edge.analysis.batching import Work, ask
from edge.analysis.beats.tracker import Beat, Peak
from edge.analysis.ecg import EcgTrace
from edge.analysis.models import Models
from edge.analysis.pulse.tracker import PulseTracker
from edge.samples import SAMPLE_RATE
from edge.status import Alarm

_SHORTEST = 4 * SAMPLE_RATE  # of signal that the model is asked about
_LEARN_EVERY = 2 * SAMPLE_RATE
_AIM = "ECG heart rate, and no alarm for asystole, VF or VT"
_SURE = 0.8
_REPEATS = 0.9  # likeness of a beat that is worth learning from


class Watch:
    def __init__(self, ecg: EcgTrace, pulse: PulseTracker, models: Models) -> None:
        self.doubtful = False  # whatever the detector finds now may be no heartbeat
        self.sees_beats = False  # by the model's account
        self.beating_since = 0  # the sample after the latest fault or arrest
        self._ecg = ecg
        self._blind = False  # the model has failed, so VF could pass for beats
        self._model = models.shared(ActivityModel)
        self._usual = UsualEcg(ecg)
        self._circulation = Circulation(pulse)
        self._asystole = Asystole(ecg, self._usual, self._circulation)
        self._fibrillation = Fibrillation(ecg, self._usual, self._circulation)
        self._tachycardia = VentricularTachycardia(self._usual)

    @property
    def vt_rate(self) -> float | None:
        return self._tachycardia.rate

    def advance(self, peaks: Sequence[Peak], beats: Sequence[Beat]) -> Work[Alarm | None]:
        """Call once a second, with the latest peaks and the beats that were just classified."""
        activity = yield from self._read()
        self._circulation.advance()
        vf = self._fibrillation.advance(activity)
        asystole = self._asystole.advance(activity)
        vt = self._tachycardia.advance(activity, peaks, beats)
        heartless = activity is not None and activity.least_none > _SURE
        self.doubtful = heartless or self._asystole.pausing or self._fibrillation.suspected
        self.doubtful |= self._blind
        self.sees_beats = activity is not None and not self.doubtful and _holds_beats(activity)
        self.beating_since = max(self.beating_since, self._ecg.resumed)
        if vf or asystole:
            self.beating_since = max(self.beating_since, self._ecg.now - 3 * SAMPLE_RATE)
            return Alarm.VF if vf else Alarm.ASYSTOLE
        due = not self._usual.known or self._ecg.now % _LEARN_EVERY == 0
        if activity and due and not self.doubtful:
            self._learn(activity, beats)
        return Alarm.VT if vt else None

    def _read(self) -> Work[Activity | None]:
        ecg = self._ecg
        if ecg.now - ecg.resumed < _SHORTEST:
            return None
        (chances,) = yield from ask(self._model.read, [ecg.filtered.latest(WINDOW)], _AIM)
        self._blind = chances is None
        return None if chances is None else Activity(chances, ecg.filtered.end)

    def _learn(self, activity: Activity, beats: Sequence[Beat]) -> None:
        """From one beat, which is plenty."""
        for beat in beats:
            at = beat.peak.at
            chances = activity.between(at, at + 1)
            if chances.size and beat.peak.likeness > _REPEATS and chances[NONE, 0] < 1 - _SURE:
                self._usual.learn_size(at)
                if beat.aami != "V" and chances[BEATS, 0] > _SURE:
                    self._usual.learn_shape(at)
                    return


def _holds_beats(activity: Activity) -> bool:
    """The model calls the quiet between slow beats "none", so half of the window will do."""
    if activity.share(BEATS) > 0.9:
        return True
    beating = activity.chances[BEATS] + activity.chances[VT]
    return 2 * int(np.count_nonzero(beating > _SURE)) >= len(beating)
