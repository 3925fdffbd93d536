"""The whole of `edge.analyze` beside NeuroKit2's `ecg_process`, in time and in memory."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from edge import analyze
from edge.samples import SAMPLE_RATE

from .. import peers
from ..table import Table
from .timing import HOUR, Call, ecgs, race, with_spread

_ROUNDS = 3
_EVERY, _MINUTES = 8, 10  # records, and of each; the peer takes minutes even so
# VmHWM, since ru_maxrss would count this process's memory too.
_PEAK = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
_ALONE = {
    "edge.analyze": "import edge, sys; edge.analyze(sys.argv[1], rate=125)",
    "NeuroKit2 ecg_process": "import neurokit2, numpy, sys; "
    "neurokit2.ecg_process(numpy.load(sys.argv[1]).astype(float), 125)",
}


def tables() -> list[Table]:
    signals, source = ecgs(_EVERY)
    signals = [ecg[: _MINUTES * 60 * SAMPLE_RATE] for ecg in signals]
    ours, peer = _ALONE
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / f"{number}.npy" for number in range(len(signals))]
        times = {name: np.zeros(_ROUNDS) for name in _ALONE}
        for file, ecg in zip(files, signals, strict=True):
            np.save(file, ecg)
            calls: dict[str, Call] = {
                ours: partial(analyze, file, rate=SAMPLE_RATE),
                peer: partial(peers.neurokit2_call, "ecg_process", ecg),
            }
            for name, seconds in race(calls, _ROUNDS).items():
                times[name] += seconds
        memory = {name: _most_memory_mb(code, files[0]) for name, code in _ALONE.items()}
    hours = sum(map(len, signals)) / HOUR
    rows = [
        [
            name,
            with_spread(seconds.tolist(), scale=1 / hours),
            with_spread((3600 * hours / seconds).tolist(), "x"),
            with_spread((times[peer] / seconds).tolist(), "x"),
            memory[name],
        ]
        for name, seconds in times.items()
    ]
    note = (
        f"Processor time on the first {_MINUTES} minutes of {source} at 125 Hz, in {_ROUNDS} "
        "rounds; ours loads its models and reads its file each time. Memory is of a fresh process "
        "on the first. Target: 20x."
    )
    columns = ["", "s an hour of ECG", "Real time", "Speed beside NeuroKit2", "Most memory, MB"]
    return [Table("A whole recording", columns, rows, note)]


def _most_memory_mb(code: str, file: Path) -> int | None:
    command = [sys.executable, "-c", f"{code}; {_PEAK}", str(file)]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    return None if result.returncode else round(int(result.stdout) * 1024 / 1e6)
