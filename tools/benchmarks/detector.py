"""The time that beat detection takes, beside its peers and on each kernel path."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from functools import partial
from statistics import median

from edge import detect_beats, dsp
from edge.dsp import EcgFilter, QrsDetector, Resampler, resample
from edge.dsp.native import BEST_PATH, PATH_NAMES, SCALAR_PATH
from edge.errors import EdgeError
from edge.samples import SAMPLE_RATE, Signal
from firmware_bridge.simulator import simulate

from .. import datasets, peers, records
from ..table import Table

_ROUNDS = 5
_HOUR = 3600 * SAMPLE_RATE


def tables() -> list[Table]:
    signals, source = _signals()
    return [_beside_peers(signals, source), _by_record(signals), _paths(signals)]


def _signals() -> tuple[list[Signal], str]:
    try:
        return [records.read_ecg("mitdb", name) for name in datasets.MITDB_ALL], "all of mitdb"
    except EdgeError:
        ecg = simulate(3600, ventricular_ectopics=0.05, noise_mv=0.02).ecg
        assert ecg is not None
        return [ecg], "a simulated ECG, as mitdb is absent"


def _beside_peers(signals: list[Signal], source: str) -> Table:
    ours = {
        "edge-triage": partial(detect_beats, rate=SAMPLE_RATE),
        "Its C stage alone": partial(dsp.detect_beats, rate=SAMPLE_RATE),
    }
    times = _times({**ours, "sleepecg": peers.sleepecg}, signals, _ROUNDS)
    slow = {name: peer for name, peer in peers.DETECTORS.items() if name not in times}
    times |= _times(slow, signals[:1], 1)
    rows = [
        [
            name,
            f"{median(ms):.1f}",
            f"{min(ms):.1f}-{max(ms):.1f}",
            f"{median(times['sleepecg']) / median(ms):.2f}x",
        ]
        for name, ms in times.items()
    ]
    return Table(
        "Beat detection, one channel at 125 Hz",
        ["Detector", "ms an hour of ECG", "Range", "Speed beside sleepecg"],
        rows,
        f"Processor time on {source}; the median of {_ROUNDS} rounds, taken in turn. "
        "The two slow peers run once, on the first record.",
    )


def _by_record(signals: list[Signal]) -> Table:
    """Noisy records cost more, since the network reviews more of their seconds."""
    ours: peers.Detector = partial(detect_beats, rate=SAMPLE_RATE)
    calls = {"ours": ours, "peer": peers.sleepecg}
    each = (_times(calls, [signal], _ROUNDS) for signal in signals)
    speeds = sorted(median(times["peer"]) / median(times["ours"]) for times in each)
    shown = [f"{speed:.2f}x" for speed in (speeds[0], median(speeds), speeds[-1])]
    return Table(
        "Speed beside sleepecg, record by record",
        ["Records", "At 3x or more", "Slowest", "Median", "Fastest"],
        [[len(speeds), sum(speed >= 3 for speed in speeds), *shown]],
    )


def _paths(signals: list[Signal]) -> Table:
    kernels: dict[str, Callable[[int, Signal], object]] = {
        "Band-pass and mains filter": lambda path, ecg: EcgFilter(path=path).process(ecg),
        "QRS detector": lambda path, ecg: QrsDetector(path=path).process(ecg),
        "Resampler, from 360 Hz": lambda path, ecg: Resampler(360, path=path).process(ecg),
    }
    paths = {PATH_NAMES[path]: path for path in (SCALAR_PATH, BEST_PATH)}
    rows = []
    for name, kernel in kernels.items():
        rate = 360 if name.startswith("Resampler") else SAMPLE_RATE
        given = [resample(signals[0], SAMPLE_RATE, rate)]
        times = _times({n: partial(kernel, path) for n, path in paths.items()}, given, _ROUNDS)
        rows.append([name, *(f"{median(ms) * rate / SAMPLE_RATE:.1f}" for ms in times.values())])
    return Table("Kernels, in ms an hour of ECG", ["Kernel", *paths], rows)


def _times(
    calls: Mapping[str, Callable[[Signal], object]], signals: list[Signal], rounds: int
) -> dict[str, list[float]]:
    """Milliseconds for an hour's samples, for each call and round."""
    hours = sum(map(len, signals)) / _HOUR
    times: dict[str, list[float]] = {name: [] for name in calls}
    for call in calls.values():
        call(signals[0][: 60 * SAMPLE_RATE])  # imports and first-call costs are not timed
    for _ in range(rounds):
        for name, call in calls.items():
            start = time.thread_time()
            for signal in signals:
                call(signal)
            times[name].append(1000 * (time.thread_time() - start) / hours)
    return times
