"""Beats in a stream: the C detector's, with the network's in each second that it doubts."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from edge.analysis.batching import Work, ask
from edge.analysis.beats.peak_network import AFTER, BEFORE, REACH, PeakNetwork
from edge.analysis.ecg import EcgTrace
from edge.dsp.qrs import HEIGHT_REACH, QrsDetector, measure_height
from edge.dsp.qrs_window import FILTER_REACH, Peaks, make_window
from edge.samples import SAMPLE_RATE, Signal

_LIKELY = 0.3  # confidence from which the network's peak is a beat
OVERLAP = 4  # samples shared with the next second, lest each place a beat in the other
SAME_BEAT = 20  # samples; 160 ms
_HINTS_KEPT = 48  # a window's beats at the highest rate, and those that wait behind it


class Detection(NamedTuple):
    at: int  # sample
    height: float  # RMS in the QRS band
    floor: float  # the same between beats
    confidence: float  # the network's, 0 to 1
    rival: float  # its confidence in the likeliest peak passed over since the beat before


class BeatFinder:
    """The network sees every second, since its confidence also says whether to trust a beat."""

    def __init__(self, trace: EcgTrace, network: PeakNetwork) -> None:
        self._trace = trace
        self._network = network
        self._detector = QrsDetector()
        self._hints: deque[tuple[int, float, float]] = deque(maxlen=_HINTS_KEPT)
        self._doubted: set[int] = set()  # the starts of seconds still to come
        self._start = start_of_second(0)
        self._previous = -SAMPLE_RATE
        self._rival = 0.0

    @property
    def settled(self) -> int:
        """Every beat before this sample has been returned."""
        return self._start - OVERLAP

    def advance(self) -> Work[list[Detection]]:
        """Take the trace's latest second."""
        beats, doubts = self._detector.scan(self._trace.raw.latest(SAMPLE_RATE))
        self._hints.extend(beats.tolist())
        for at in doubts.tolist():
            self._doubted.add(start_of_second(max(at, 0)))
        found = []
        while self._start + SAMPLE_RATE <= min(self._detector.settled, self._trace.now - AFTER):
            (peaks,) = yield from ask(self._network.find, [self._window()], "ECG heart rate")
            found += self._decide(peaks)
            self._doubted.discard(self._start)
            self._start += SAMPLE_RATE
            # One stays, for the floor of a beat that only the network finds.
            while len(self._hints) > 1 and self._hints[1][0] < self._start - BEFORE:
                self._hints.popleft()
        return found

    def _window(self) -> Signal:
        first = self._start - BEFORE - FILTER_REACH
        ecg = self._trace.raw.span(first, self._start + SAMPLE_RATE + AFTER)
        return make_window(ecg, FILTER_REACH, [at - first for at, _, _ in self._hints])

    def _decide(self, peaks: Peaks | None) -> list[Detection]:
        """With no word from the network, the detector's beats stand, at no confidence."""
        start = self._start
        if start in self._doubted and peaks is not None:
            beats = likely_beats(peaks)
        else:
            beats = [at - start for at, _, _ in self._hints if 0 <= at - start < SAMPLE_RATE]
        confidences = dict.fromkeys(beats, 0.0)
        rivals = []
        for at, confidence in peaks or ():
            if near := [beat for beat in beats if abs(beat - at) <= REACH]:
                confidences[near[0]] = confidence
            elif OVERLAP <= at < SAMPLE_RATE - OVERLAP and start + at - self._previous > REACH:
                rivals.append((at, confidence))
        found = []
        for at, confidence in sorted([*confidences.items(), *rivals]):
            if at not in confidences:
                self._rival = max(self._rival, confidence)
                continue
            if start + at - self._previous >= SAME_BEAT:
                found.append(Detection(*self._sized(start + at), confidence, self._rival))
                self._rival = 0.0
            self._previous = start + at
        return found

    def _sized(self, at: int) -> tuple[int, float, float]:
        hint, height, floor = min(
            self._hints, key=lambda hint: abs(hint[0] - at), default=(0, 0, 0)
        )
        if abs(hint - at) > OVERLAP or not height:
            wave = self._trace.filtered.span(at - HEIGHT_REACH, at + HEIGHT_REACH + 1)
            height = measure_height(wave)
        return at, height, floor


def start_of_second(at: int) -> int:
    """Seconds are cut so that each one's window ends with a second of the input."""
    return at - (at + AFTER) % SAMPLE_RATE


def likely_beats(peaks: Peaks) -> list[int]:
    return [
        at
        for at, confidence in peaks
        if confidence > _LIKELY and -OVERLAP <= at < SAMPLE_RATE + OVERLAP
    ]
