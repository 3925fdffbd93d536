"""What the hint adds to the R-peak network: twins trained alike, one with it and one without."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rich.progress import Progress

from edge.analysis.beats.peak_network import PeakNetwork
from edge.analysis.beats.whole_signal import review
from edge.dsp.qrs import on_input_clock, scan_whole
from edge.errors import import_extra
from edge.samples import SAMPLE_RATE, Signal

from ..data import datasets
from ..table import Table
from . import ecg_cases
from .qrs import answer, count

_STRIPS = 6000
_STEPS = 2500
_SCORED_S = 600  # of each record; the length of the test noise


def tables() -> list[Table]:
    clean = [
        replace(c, ecg=c.ecg[: _SCORED_S * SAMPLE_RATE], true_s=c.true_s[c.true_s < _SCORED_S])
        for c in ecg_cases.holter("mitdb", datasets.DS2)
    ]
    sets = {"Clean": clean, "em at 6 dB": ecg_cases.noisy(clean, "em", 6)}
    networks = {"C stage alone": None, **_twins(), "Shipped network": PeakNetwork()}
    rows = []
    for label, network in networks.items():
        answers = (answer(partial(_every_second, network), cases) for cases in sets.values())
        errors = [count(each).sum(axis=1)[1:].tolist() for each in answers]
        rows.append([label, *(number for pair in errors for number in pair)])
    return [
        Table(
            "The R-peak network with and without its hint",
            ["Detector", *(f"{name}: {kind}" for name in sets for kind in ("missed", "false"))],
            rows,
            f"The first {_SCORED_S} s of each DS2 record, with the int8 network deciding every "
            f"second. The twins learn for {_STEPS:,} steps from the same seed and examples.",
        )
    ]


def _twins() -> dict[str, PeakNetwork]:
    import_extra("torch", "train")
    from ..training import peak_examples, peaks

    quiet, twins = Progress(disable=True), {}
    examples = peak_examples.gather(np.random.default_rng(0), quiet, _STRIPS)
    for label, hinted in (("Twin without the hint", False), ("Twin with the hint", True)):
        with tempfile.TemporaryDirectory() as scratch:
            peaks.learn(examples, Path(scratch) / "peaks", 0, quiet, hinted=hinted, steps=_STEPS)
            twins[label] = PeakNetwork(directory=Path(scratch))
    return twins


def _every_second(network: PeakNetwork | None, ecg: Signal) -> NDArray[np.int64]:
    beats = scan_whole(ecg)[0]
    if network:
        beats = review(ecg, beats, np.arange(0, len(ecg), SAMPLE_RATE // 2), network)
    return on_input_clock(beats, ecg, SAMPLE_RATE)
