"""Beat detection in a whole signal. It finds the same beats as `BeatFinder` does on a stream."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge.analysis.beats.finder import SAME_BEAT, likely_beats, start_of_second
from edge.analysis.beats.peak_network import BEFORE, PeakNetwork
from edge.dsp.native import as_signal
from edge.dsp.qrs import on_input_clock, scan_whole
from edge.dsp.qrs_window import make_windows
from edge.dsp.resampler import resample
from edge.samples import SAMPLE_RATE, Signal

_BATCH = 24  # windows; more would not stay in the cache

_per_thread = threading.local()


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
    return _scan(ecg, rate).reviewed(_own_network())


def detect_beats_together(
    ecgs: Iterable[ArrayLike], rate: float, *, threads: int | None = None
) -> list[NDArray[np.int64]]:
    """`detect_beats` for each of several leads or patients, which may differ in length.

    The kernels run on `threads` threads, by default one a core, while this one reviews.
    """
    network = _own_network()
    with ThreadPoolExecutor(threads or os.cpu_count()) as pool:
        return [each.reviewed(network) for each in pool.map(partial(_scan, rate=rate), ecgs)]


class _Scan(NamedTuple):
    given: Signal
    rate: float
    ecg: Signal  # at 125 Hz
    hints: NDArray[np.int64]
    doubts: NDArray[np.int64]

    def reviewed(self, network: PeakNetwork) -> NDArray[np.int64]:
        beats = review(self.ecg, self.hints, self.doubts, network)
        return on_input_clock(beats, self.given, self.rate)


def _scan(ecg: ArrayLike, rate: float) -> _Scan:
    if np.iscomplexobj(ecg):
        raise TypeError("An ECG must hold real numbers, not complex ones.")
    samples = as_signal(ecg)
    resampled = resample(samples, rate)
    return _Scan(samples, rate, resampled, *scan_whole(resampled))


def _own_network() -> PeakNetwork:
    if not hasattr(_per_thread, "network"):
        _per_thread.network = PeakNetwork()
    network: PeakNetwork = _per_thread.network
    return network


def review(
    ecg: Signal, hints: NDArray[np.int64], doubts: NDArray[np.int64], network: PeakNetwork
) -> NDArray[np.int64]:
    """`hints`, with the network's beats in their place in each second that holds a doubt."""
    starts = sorted({start_of_second(max(at, 0)) for at in doubts.tolist()})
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
        parts += hints[taken:first], np.array([start + at for at in likely_beats(peaks)], np.int64)
        taken = stop
    return _spaced(np.concatenate([*parts, hints[taken:]]))


def _spaced(beats: NDArray[np.int64]) -> NDArray[np.int64]:
    (twins,) = (beats[1:] - beats[:-1] < SAME_BEAT).nonzero()
    return np.delete(beats, twins + 1) if len(twins) else beats
