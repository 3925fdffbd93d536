"""Recordings whose true vitals are known, cut into 30 s windows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from edge.analysis.engine import Engine
from edge.dsp import resample
from edge.offline import analyze_recording
from edge.recordings import Recording, read_recording
from edge.samples import SAMPLE_RATE, Samples, Signal
from firmware_bridge.simulator import simulate

from .. import peers
from ..data import breaths, datasets

WINDOW_S = 30
_SPEEDS = (0.5, 0.7, 1.4, 2.0)
_SIMULATED_RATES = (4, 5, 6, 8, 9, 12, 15, 18, 22, 26, 32, 36, 42, 50, 60)


class Truth(NamedTuple):
    end_s: int
    resp_rate: float
    heart_rate: float | None


@dataclass(frozen=True)
class Case:
    samples: Samples
    windows: list[Truth]

    def ecg_of(self, window: Truth) -> Signal:
        assert self.samples.ecg is not None
        ecg = self.samples.ecg[(window.end_s - WINDOW_S) * SAMPLE_RATE :][: WINDOW_S * SAMPLE_RATE]
        return np.nan_to_num(ecg, nan=0.0)

    def statuses(self, engine: Engine, channels: tuple[str, ...]) -> list[dict[str, Any]]:
        """The status at the end of each window, of a run through the whole with these channels."""
        samples = Samples(self.samples.count, **{c: getattr(self.samples, c) for c in channels})
        seconds = analyze_recording(Recording("case", samples), engine)["windows"]
        return [seconds[window.end_s - 1] for window in self.windows]


def groups(*, test: bool = True) -> dict[str, list[Case]]:
    return {
        "bidmc": list(_bidmc(1.0, test)),
        "bidmc at other speeds": [case for speed in _SPEEDS for case in _bidmc(speed, test)],
        "challenge2015": list(_counted("challenge2015-excerpt", test)),
        "mimic-perform-af": list(_counted("mimic-perform-af", test)),
        "simulated": list(_simulated()),
    }


def _bidmc(speed: float, test: bool) -> Iterator[Case]:
    for name in datasets.bidmc_names(test=test):
        samples = read_recording(datasets.folder("bidmc") / name).samples
        yield _case(samples, breaths.marked_breaths(name), speed)


def _counted(dataset: str, test: bool) -> Iterator[Case]:
    for name in datasets.alternate(dataset, test=test):
        samples = read_recording(datasets.folder(dataset) / name).samples
        if samples.resp is not None and samples.ecg is not None:
            samples = samples.cut(0, 480 * SAMPLE_RATE)
            assert samples.resp is not None
            yield _case(samples, breaths.counted_breaths(samples.resp), 1.0)


def _case(samples: Samples, before: breaths.BreathsBefore, speed: float) -> Case:
    assert samples.ecg is not None
    heart_rate = _agreed_heart_rate(samples.ecg)
    windows = []
    for end_s in range(WINDOW_S, int(samples.count / SAMPLE_RATE / speed) + 1, WINDOW_S):
        start, end = (end_s - WINDOW_S) * speed, end_s * speed
        times = before(end)
        if times is not None and (rate := breaths.rate_of(times, start, end)):
            beats = heart_rate(start, end)
            windows.append(Truth(end_s, rate * speed, beats and beats * speed))
    channels: dict[str, Any] = {
        name: resample(signal, SAMPLE_RATE * speed)
        for name in ("ecg", "ppg", "resp")
        if (signal := getattr(samples, name)) is not None
    }
    return Case(Samples(len(channels["ecg"]), **channels), windows)


def _agreed_heart_rate(ecg: Signal) -> Callable[[float, float], float | None]:
    """These sets mark no beats, so the truth is what two peers agree on within 3 a minute."""
    ecg = np.nan_to_num(ecg, nan=0.0)
    live = np.ptp(ecg) > 0
    found = [peer(ecg) / SAMPLE_RATE for peer in (peers.sleepecg, peers.neurokit2) if live]

    def between(start_s: float, end_s: float) -> float | None:
        rates = [rate for times in found if (rate := breaths.rate_of(times, start_s, end_s))]
        return sum(rates) / 2 if len(rates) == 2 and abs(rates[0] - rates[1]) <= 3 else None

    return between


def _simulated() -> Iterator[Case]:
    random = np.random.default_rng(0)
    for seed, rate in enumerate(_SIMULATED_RATES * 3):
        heart_rate = float(random.uniform(max(50, 1.6 * rate), 118))
        noise_mv = float(random.uniform(0, 0.04))
        samples = simulate(120, seed, heart_rate=heart_rate, resp_rate=rate, noise_mv=noise_mv)
        yield Case(samples, [Truth(end, rate, heart_rate) for end in range(30, 121, WINDOW_S)])
