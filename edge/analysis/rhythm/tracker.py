"""One casualty's rhythm over the last 30 s."""

from __future__ import annotations

from collections import deque

from edge.analysis.batching import Work, ask
from edge.analysis.beats.tracker import Beat
from edge.analysis.ecg import EcgTrace
from edge.analysis.heart import HeartState
from edge.analysis.models import Models
from edge.analysis.rhythm.evidence import gather_evidence
from edge.analysis.rhythm.model import (
    CLASSES,
    NOISY,
    OTHER,
    SHORTEST_S,
    SINUS,
    SINUS_RATES,
    WINDOW_S,
    RhythmModel,
)
from edge.analysis.rhythm.patterns import find_episodes
from edge.dsp.rhythm_inputs import FEWEST_BEATS
from edge.samples import SAMPLE_RATE

_EVERY_S = 10
_LAG_S = 2  # by which the classified beats trail the signal
_MOST_BEATS = 5 * (WINDOW_S + _LAG_S)
_SURE = 0.5
_ONGOING_S = 4  # since a pattern's last beat


class Rhythm:
    def __init__(self, ecg: EcgTrace, models: Models) -> None:
        self._ecg = ecg
        self._model = models.shared(RhythmModel)
        self._beats: deque[Beat] = deque(maxlen=_MOST_BEATS)
        self._since = 0  # sample from which the ECG has been present, and no alarm has named it
        self._name: str | None = None
        self._due = 0  # sample

    def advance(self, heart: HeartState) -> Work[str | None]:
        """Call once a second. None without an ECG, in its first seconds, and when unsure."""
        now = self._ecg.now
        self._beats.extend(heart.beats)
        if self._ecg.fault or heart.rhythm:
            self._since, self._due, self._name = now, now, None
            return heart.rhythm
        if now - self._since < (SHORTEST_S + _LAG_S) * SAMPLE_RATE:
            return None
        if not heart.ecg_readable:
            return NOISY
        if now >= self._due:
            self._due = now + _EVERY_S * SAMPLE_RATE
            self._name = yield from self._classify(now - _LAG_S * SAMPLE_RATE)
        # The rate is fresher than the model's answer.
        return OTHER if self._name == SINUS and heart.rate not in SINUS_RATES else self._name

    def _classify(self, stop: int) -> Work[str | None]:
        start = max(self._since, stop - WINDOW_S * SAMPLE_RATE)
        beats = [beat for beat in self._beats if start <= beat.peak.at < stop]
        if len(beats) < FEWEST_BEATS:
            return None
        evidence = gather_evidence(self._ecg.filtered.span(start, stop), start, beats)
        (chances,) = yield from ask(self._model.weigh, [evidence], "rhythm")
        if chances is None or chances.max() < _SURE:
            return None
        name = CLASSES[chances.argmax()]
        return _ongoing_pattern(beats, stop / SAMPLE_RATE) or name if name == OTHER else name


def _ongoing_pattern(beats: list[Beat], now_s: float) -> str | None:
    for episode in find_episodes(beats):
        if episode.kind.endswith("geminy") and now_s - episode.end_s < _ONGOING_S:
            return episode.kind
    return None
