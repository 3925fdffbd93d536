"""Follow one casualty's heartbeats: find each, see whether it repeats, and classify it."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from edge.analysis.batching import Work, ask
from edge.analysis.beats.classes import AAMI, UNCLASSIFIED, BeatClassifier
from edge.analysis.beats.finder import BeatFinder, Detection
from edge.analysis.beats.peak_network import PeakNetwork
from edge.analysis.ecg import EcgTrace
from edge.analysis.models import Models
from edge.analysis.own.beats import WindowedBeats
from edge.dsp import morphology
from edge.dsp.beat_inputs import AFTER, BEFORE, LONGEST_WAIT_S, BeatDescriber, BeatInputs
from edge.dsp.quality import ShapeMemory
from edge.samples import SAMPLE_RATE

RECENT_PEAKS = 64  # 12 s at the highest rate


class Peak(NamedTuple):
    """A QRS complex as the detector saw it."""

    at: int  # sample
    interval_s: float  # since the one before; NaN across a gap
    height: float  # mV RMS in the QRS band
    prominence: float  # height over the same measure between beats
    likeness: float  # to an earlier beat, 0 to 1
    shape: morphology.Morphology
    confidence: float = 1.0  # the network's, that this is a QRS; 0 to 1
    rival: float = 0.0  # its confidence in a QRS that was passed over since the one before


@dataclass(frozen=True, slots=True)
class Beat:
    peak: Peak
    code: str  # one of beat_classes.CLASSES

    @property
    def time_s(self) -> float:
        return self.peak.at / SAMPLE_RATE

    @property
    def aami(self) -> str:
        return AAMI[self.code]


class BeatTracker:
    def __init__(self, trace: EcgTrace, models: Models) -> None:
        self.recent: deque[Peak] = deque(maxlen=RECENT_PEAKS)
        self._trace = trace
        self._classifier = models.shared(BeatClassifier)
        self._own = models.own.beats and WindowedBeats[Peak](models.own.beats, trace)
        self._finder = BeatFinder(trace, models.shared(PeakNetwork))
        self._shapes = ShapeMemory()
        self._describer = BeatDescriber()
        self._waiting: Peak | None = None  # for the next beat, whose timing helps to classify it

    @property
    def settled(self) -> int:
        """Every peak before this sample has been found."""
        return self._finder.settled

    def advance(self) -> Work[tuple[Beat, ...]]:
        """Take the trace's latest second, and return the beats that can now be classified."""
        ready: list[tuple[Peak, BeatInputs]] = []
        for found in (yield from self._finder.advance()):
            if found.at >= 0 and found.height > 0 and self._trace.is_whole(found.at, found.at + 1):
                peak = self._measure(found)
                ready += self._release(found.at)
                self.recent.append(peak)
                self._waiting = peak
        if self._waiting and self.settled - self._waiting.at > LONGEST_WAIT_S * SAMPLE_RATE:
            ready += self._release(self.settled)
        if self._own:
            coded = yield from self._own.advance([(peak.at, peak) for peak, _ in ready])
            return tuple(Beat(peak, code) for peak, code in coded)
        described = [inputs for _, inputs in ready]
        codes = yield from ask(self._classifier.classify, described, "beat classes")
        pairs = zip(ready, codes, strict=True)
        return tuple([Beat(peak, code or UNCLASSIFIED) for (peak, _), code in pairs])

    def _measure(self, found: Detection) -> Peak:
        index, height, floor, confidence, rival = found
        trace, start = self._trace, index - ShapeMemory.WIDTH // 2
        interval_s = self._seconds(self.recent[-1].at, index) if self.recent else math.nan
        likeness = self._shapes.likeness(trace.filtered.span(start, start + ShapeMemory.WIDTH))
        wave = trace.with_baseline.span(index - morphology.BEFORE, index + morphology.AFTER)
        prominence, shape = height / max(floor, height / 1000), morphology.measure_beat(wave)
        return Peak(index, interval_s, height, prominence, likeness, shape, confidence, rival)

    def _release(self, next_beat: int) -> list[tuple[Peak, BeatInputs]]:
        peak, self._waiting = self._waiting, None
        if peak is None:
            return []
        waited = min(next_beat, peak.at + round(LONGEST_WAIT_S * SAMPLE_RATE))
        wave = self._trace.filtered.span(peak.at - BEFORE, peak.at + AFTER)
        return [
            (peak, self._describer.describe(wave, peak.interval_s, self._seconds(peak.at, waited)))
        ]

    def _seconds(self, start: int, stop: int) -> float:
        return (stop - start) / SAMPLE_RATE if self._trace.is_whole(start, stop) else math.nan
