"""Beat detection: the C detector, with the network's answer for each second that it doubts.

`BeatFinder` does so on a stream and `detect_beats` on a whole signal. They cut the same seconds and
show the network the same windows, so they find the same beats.
"""

from __future__ import annotations

import threading
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge.analysis.batching import Work, ask
from edge.analysis.ecg import EcgTrace
from edge.analysis.peak_network import AFTER, BEFORE, REACH, PeakNetwork, Peaks
from edge.dsp.native import as_signal
from edge.dsp.qrs import HEIGHT_REACH, QrsDetector, measure_height, on_input_clock, scan_whole
from edge.dsp.qrs_window import FILTER_REACH, make_window, make_windows
from edge.dsp.resampler import resample
from edge.samples import SAMPLE_RATE, Signal

_LIKELY = 0.3  # confidence from which the network's peak is a beat
_OVERLAP = 4  # samples shared with the next second, lest each place a beat in the other
_SAME_BEAT = 20  # samples; 160 ms
_HINTS_KEPT = 48  # a window's beats at the highest rate, and those that wait behind it
_BATCH = 24  # windows; more would not stay in the cache

_per_thread = threading.local()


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
        self._start = _start_of_second(0)
        self._previous = -SAMPLE_RATE
        self._rival = 0.0

    @property
    def settled(self) -> int:
        """Every beat before this sample has been returned."""
        return self._start - _OVERLAP

    def advance(self) -> Work[list[Detection]]:
        """Take the trace's latest second."""
        beats, doubts = self._detector.scan(self._trace.raw.latest(SAMPLE_RATE))
        self._hints.extend(beats.tolist())
        for at in doubts.tolist():
            self._doubted.add(_start_of_second(max(at, 0)))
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
            beats = _likely(peaks)
        else:
            beats = [at - start for at, _, _ in self._hints if 0 <= at - start < SAMPLE_RATE]
        confidences = dict.fromkeys(beats, 0.0)
        rivals = []
        for at, confidence in peaks or ():
            if near := [beat for beat in beats if abs(beat - at) <= REACH]:
                confidences[near[0]] = confidence
            elif _OVERLAP <= at < SAMPLE_RATE - _OVERLAP and start + at - self._previous > REACH:
                rivals.append((at, confidence))
        found = []
        for at, confidence in sorted([*confidences.items(), *rivals]):
            if at not in confidences:
                self._rival = max(self._rival, confidence)
                continue
            if start + at - self._previous >= _SAME_BEAT:
                found.append(Detection(*self._sized(start + at), confidence, self._rival))
                self._rival = 0.0
            self._previous = start + at
        return found

    def _sized(self, at: int) -> tuple[int, float, float]:
        hint, height, floor = min(
            self._hints, key=lambda hint: abs(hint[0] - at), default=(0, 0, 0)
        )
        if abs(hint - at) > _OVERLAP or not height:
            wave = self._trace.filtered.span(at - HEIGHT_REACH, at + HEIGHT_REACH + 1)
            height = measure_height(wave)
        return at, height, floor


def detect_beats(ecg: ArrayLike, rate: float) -> NDArray[np.int64]:
    """Find the heartbeats in one ECG lead.

    Parameters
    ----------
    ecg
        The samples, in any unit and either polarity. NaN marks a gap.
    rate
        Samples a second, from 50 to 20,000.

    Returns
    -------
    The index in `ecg` of each R peak, ascending; none for a flat or empty signal. Noise may yield
    peaks too: `edge.analyze` says whether they can be trusted.
    """
    if np.iscomplexobj(ecg):
        raise TypeError("An ECG must hold real numbers, not complex ones.")
    samples = as_signal(ecg)
    if not hasattr(_per_thread, "network"):
        _per_thread.network = PeakNetwork()
    resampled = resample(samples, rate)
    beats = review(resampled, *scan_whole(resampled), _per_thread.network)
    return on_input_clock(beats, samples, rate)


def review(
    ecg: Signal, hints: NDArray[np.int64], doubts: NDArray[np.int64], network: PeakNetwork
) -> NDArray[np.int64]:
    """`hints`, with the network's beats in their place in each second that holds a doubt."""
    starts = sorted({_start_of_second(max(at, 0)) for at in doubts.tolist()})
    if not starts:
        return _spaced(hints)
    answers = []
    for first in range(0, len(starts), _BATCH):
        batch = [start - BEFORE for start in starts[first : first + _BATCH]]
        answers += network.find(make_windows(ecg, batch, hints))
    bounds = hints.searchsorted(np.add.outer(starts, (0, SAMPLE_RATE))).tolist()
    parts: list[ArrayLike] = []
    taken = 0
    for start, peaks, (first, stop) in zip(starts, answers, bounds, strict=True):
        parts += hints[taken:first], np.array([start + at for at in _likely(peaks)], np.int64)
        taken = stop
    return _spaced(np.concatenate([*parts, hints[taken:]]))


def _spaced(beats: NDArray[np.int64]) -> NDArray[np.int64]:
    (twins,) = (beats[1:] - beats[:-1] < _SAME_BEAT).nonzero()
    return np.delete(beats, twins + 1) if len(twins) else beats


def _start_of_second(at: int) -> int:
    """Seconds are cut so that each one's window ends with a second of the input."""
    return at - (at + AFTER) % SAMPLE_RATE


def _likely(peaks: Peaks) -> list[int]:
    return [
        at
        for at, confidence in peaks
        if confidence > _LIKELY and -_OVERLAP <= at < SAMPLE_RATE + _OVERLAP
    ]
