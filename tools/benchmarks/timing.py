"""Calls timed in turn, so that a busy machine slows them alike and their ratio holds."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from statistics import median

from edge.errors import EdgeError
from edge.samples import SAMPLE_RATE, Signal
from firmware_bridge.simulator import simulate

from ..data import datasets, records

ROUNDS = 5
HOUR = 3600 * SAMPLE_RATE  # samples

Call = Callable[[], object]


def race(
    calls: Mapping[str, Call], rounds: int = ROUNDS, clock: Callable[[], float] = time.process_time
) -> dict[str, list[float]]:
    """Seconds, for each call and round. A first run, with its imports, is not timed."""
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds + 1):
        for name, call in calls.items():
            start = clock()
            call()
            times[name].append(clock() - start)
    return {name: seconds[1:] for name, seconds in times.items()}


def ratios(above: Sequence[float], below: Sequence[float]) -> list[float]:
    """Round by round."""
    return [one / other for one, other in zip(above, below, strict=True)]


def with_spread(values: Sequence[float], unit: str = "", scale: float = 1.0) -> str:
    """The median, and then the least and the most."""
    middle, least, most = (scale * pick(values) for pick in (median, min, max))
    places = 0 if middle >= 100 else 1 if middle >= 1 else 2
    return f"{middle:,.{places}f}{unit} ({least:,.{places}f}-{most:,.{places}f})"


def ecgs(step: int = 1) -> tuple[list[Signal], str]:
    """Every so many records of mitdb, or stand-ins; and words for which."""
    try:
        found = [records.read_ecg("mitdb", name) for name in datasets.MITDB_ALL[::step]]
    except EdgeError:
        made = (simulate(600, seed=n, ventricular_ectopics=0.05, noise_mv=0.02) for n in range(10))
        found = [samples.ecg for samples in made if samples.ecg is not None]
        return found, "ten simulated ECGs (mitdb is absent)"
    return found, "all of mitdb" if step == 1 else f"{len(found)} records of mitdb"
