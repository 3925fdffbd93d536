"""The time that beat detection takes, beside its peers and on each kernel path."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from functools import partial
from statistics import median

from edge import detect_beats, detect_beats_together, dsp
from edge.dsp import EcgFilter, QrsDetector, Resampler, resample
from edge.dsp.native import BEST_PATH, PATH_NAMES, SCALAR_PATH
from edge.samples import SAMPLE_RATE, Signal

from .. import peers
from ..table import Table
from .timing import HOUR, ROUNDS, Call, ecgs, race, ratios, with_spread

_TOGETHER = 10
_OURS: peers.Detector = partial(detect_beats, rate=SAMPLE_RATE)


def tables() -> list[Table]:
    signals, source = ecgs()
    return [_beside_peers(signals, source), _by_record(signals), _paths(signals[0])]


def _beside_peers(signals: list[Signal], source: str) -> Table:
    def each(detector: peers.Detector) -> Call:
        return lambda: [detector(signal) for signal in signals]

    def together() -> None:
        for first in range(0, len(signals), _TOGETHER):
            detect_beats_together(signals[first : first + _TOGETHER], SAMPLE_RATE)

    calls = {
        "One channel": each(_OURS),
        "Its C stage alone": each(partial(dsp.detect_beats, rate=SAMPLE_RATE)),
        "Ten at once, a channel": together,
        "sleepecg": each(peers.sleepecg),
    }
    busy = race(calls)
    waited = race({"ours": together, "peer": calls["sleepecg"]}, clock=time.perf_counter)
    pairs = {name: (seconds, busy["sleepecg"]) for name, seconds in busy.items()}
    pairs[f"Ten at once, by the clock on {os.cpu_count()} threads"] = waited["ours"], waited["peer"]
    to_ms = 1000 * HOUR / sum(map(len, signals))
    rows = [
        [name, with_spread(own, scale=to_ms), with_spread(ratios(peer, own), "x")]
        for name, (own, peer) in pairs.items()
    ]
    for name in ("NeuroKit2", "wfdb XQRS"):
        slow = race({n: partial(peers.DETECTORS[n], signals[0]) for n in (name, "sleepecg")}, 3)
        ms = with_spread(slow[name], scale=1000 * HOUR / len(signals[0]))
        rows.append([name, ms, with_spread(ratios(slow["sleepecg"], slow[name]), "x")])
    return Table(
        "Beat detection",
        ["", "ms an hour of ECG", "Speed beside sleepecg"],
        rows,
        f"Processor time on {source} at 125 Hz, in {ROUNDS} rounds; the two slow peers on the "
        "first record. Targets: 3x for one channel, and 8x for ten at once.",
    )


def _by_record(signals: list[Signal]) -> Table:
    """Noisy records cost more, since the network reviews more of their seconds."""
    each = (race({"ours": partial(_OURS, s), "peer": partial(peers.sleepecg, s)}) for s in signals)
    speeds = sorted(median(ratios(times["peer"], times["ours"])) for times in each)
    shown = [f"{speed:.1f}x" for speed in (speeds[0], median(speeds), speeds[-1])]
    return Table(
        "Speed beside sleepecg, record by record",
        ["Records", "At 3x or more", "Slowest", "Median", "Fastest"],
        [[len(speeds), sum(speed >= 3 for speed in speeds), *shown]],
    )


def _paths(ecg: Signal) -> Table:
    at_360_hz = resample(ecg, SAMPLE_RATE, 360)
    kernels: dict[str, Callable[[int], object]] = {
        "Band-pass and mains filter": lambda path: EcgFilter(path=path).process(ecg),
        "QRS detector": lambda path: QrsDetector(path=path).process(ecg),
        "Resampler, from 360 Hz": lambda path: Resampler(360, path=path).process(at_360_hz),
    }
    paths = {PATH_NAMES[path]: path for path in (SCALAR_PATH, BEST_PATH)}
    rows = []
    for name, kernel in kernels.items():
        times = race({n: partial(kernel, path) for n, path in paths.items()})
        rows.append([name, *(with_spread(s, scale=1000 * HOUR / len(ecg)) for s in times.values())])
    return Table("Kernel paths, in ms an hour of ECG", ["Kernel", *paths], rows)
