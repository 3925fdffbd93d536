"""One casualty's breathing over time: a rate, a doubt, apnoea, or nothing known."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from edge.analysis.batching import Work, ask
from edge.analysis.breathing import pause
from edge.analysis.breathing.carriers import EcgCarrier, PulseCarrier
from edge.analysis.breathing.evidence import (
    SHORTEST_S,
    Tracks,
    gather_evidence,
    may_be_mirror,
    measured,
    shares_at,
)
from edge.analysis.breathing.fusion import BreathingModel
from edge.analysis.breathing.impedance import ChestWave
from edge.analysis.breathing.verdict import Belief, Reading, reconcile
from edge.analysis.ecg import EcgTrace
from edge.analysis.heart import HeartState
from edge.analysis.models import Models
from edge.analysis.pulse.tracker import Pulse, PulseTracker
from edge.dsp.breathing import PAUSE_S
from edge.samples import SAMPLE_RATE, Signal

APNOEA_S = 20
_EVERY_S = 2
_SLOW_HEART = 60  # a minute; beats sample breathing up to half their own rate
_TOO_SLOW = "the heart is too slow to show fast breathing"
_SHALLOW_ESTIMATES = 4  # sure rates in a row that show a "pause" to be shallow breathing


@dataclass(frozen=True)
class BreathingState:
    rate: int | None = None  # a minute
    doubt: str | None = None  # with no rate: why the evidence leans abnormal
    limit: str | None = None  # with no rate: what is known to stand in the way
    apnoea: bool = False


class Breathing:
    def __init__(self, ecg: EcgTrace, pulse: PulseTracker, models: Models) -> None:
        self._trace, self._pulses = ecg, pulse
        self._model = models.shared(BreathingModel)
        self._ecg, self._pulse, self._chest = EcgCarrier(), PulseCarrier(), ChestWave()
        self._depths = [pause.Depth() for _ in range(3)]  # of those three
        self._belief = Belief()
        self._now_s = 0
        self._since_s = 0.0  # what came before a pause says nothing of the rate after it
        self._still_since_s: float | None = None
        self._sure_while_still = 0
        self._sources = (False, False, False)
        self._state = BreathingState()

    def advance(
        self, heart: HeartState, pulses: Sequence[Pulse], impedance: Signal
    ) -> Work[BreathingState]:
        """Call when the heart and the pulse have each taken another second."""
        self._now_s += 1
        self._ecg.advance(heart.beats, self._trace.with_baseline)
        if self._pulses.has_begun:
            self._pulse.advance(pulses, self._pulses.wave)
        self._chest.advance(impedance)
        sources = (heart.ecg_readable, self._pulses.rate is not None, self._chest.present)
        # A change of sources is looked at at once, so that no rate outlives its signal.
        if self._now_s % _EVERY_S == 0 or sources != self._sources:
            self._sources = sources
            self._state = yield from self._estimate(heart.rate)
        return self._state

    def _estimate(self, heart_rate: int | None) -> Work[BreathingState]:
        tracks = self._tracks(0.0)
        still = self._watch_for_pause(tracks, heart_rate)
        if self._since_s > self._now_s - 60:
            tracks = self._tracks(self._since_s)
        ecg, pulse = (t if t and t.track.ages_s[0] >= SHORTEST_S else None for t in tracks)
        evidence = gather_evidence((ecg, pulse)) if ecg or pulse else None
        asked = [] if evidence is None else [evidence]
        weighed = yield from ask(self._model.weigh, asked, "breathing rate from the heartbeat")
        calm = any(track.is_calm() for track in (ecg, pulse) if track)
        modulation = self._belief.advance(weighed[0] if weighed else None, self._now_s, calm=calm)
        slow_heart = heart_rate is not None and heart_rate < _SLOW_HEART
        if (
            evidence is not None
            and heart_rate
            and modulation.rate
            and may_be_mirror(evidence, modulation.rate, heart_rate)
        ):
            modulation, slow_heart = Reading(), True
        counted = self._chest.count(self._now_s - self._since_s, heart_rate)
        reading = reconcile(modulation, counted)
        if still and not self._is_shallow(reading):
            assert self._still_since_s is not None
            apnoea = self._now_s - self._still_since_s >= APNOEA_S
            return BreathingState(apnoea=apnoea)
        if reading.rate is None:
            return BreathingState(doubt=reading.doubt, limit=_TOO_SLOW if slow_heart else None)
        self._learn_depths(evidence, reading.rate, counted is not None)
        return BreathingState(round(reading.rate))

    def _tracks(self, since_s: float) -> Tracks:
        ecg, pulse = (
            carrier.track(max(since_s, resumed / SAMPLE_RATE), self._now_s) if usable else None
            for carrier, resumed, usable in (
                (self._ecg, self._trace.resumed, self._sources[0]),
                (self._pulse, self._pulses.resumed, self._sources[1]),
            )
        )
        return measured(ecg, pulse)

    def _watch_for_pause(self, tracks: Tracks, heart_rate: int | None) -> bool:
        *of_beats, of_chest = self._depths
        for depth, beats in zip(of_beats, tracks, strict=True):
            depth.observe(beats, beats.track.heart_rate / 2 if beats else 0.0)
        of_chest.observe(self._chest.as_track(), 0.75 * (heart_rate or 60))

        still = pause.is_still(self._depths, was_still=self._still_since_s is not None)
        if still and self._still_since_s is None:
            self._still_since_s = self._since_s = self._now_s - PAUSE_S
            self._belief = Belief()
        elif still is False and self._still_since_s is not None:
            self._still_since_s, self._since_s = None, self._now_s - PAUSE_S / 2
        return bool(still)

    def _is_shallow(self, reading: Reading) -> bool:
        self._sure_while_still = 0 if reading.rate is None else self._sure_while_still + 1
        if self._sure_while_still < _SHALLOW_ESTIMATES:
            return False
        self._depths = [pause.Depth() for _ in self._depths]
        self._still_since_s, self._sure_while_still = None, 0
        return True

    def _learn_depths(self, evidence: Signal | None, rate: float, counted: bool) -> None:
        of_ecg, of_pulse, of_chest = self._depths
        if evidence is not None:
            for depth, shares in zip((of_ecg, of_pulse), shares_at(evidence, rate), strict=True):
                depth.learn(shares)
        if counted:
            of_chest.learn([1.0])
