"""What a real `edge-triage run` costs, with ten patients on ptys and a radio."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from edge.errors import EdgeError, import_extra
from edge.link.keys import IncidentKey, write_key
from edge.link.profiles import parse_profile
from edge.link.simulated_radio import SimulatedRadio
from firmware_bridge.emulator import Emulator
from firmware_bridge.simulator import incident

from ..table import Table

_PATIENTS = 10
_SETTLE_S = 35  # until every finding is being made
_MEASURE_S = 30
_SETUPS = (("bridge", "tflite"), ("healthypi4", "tflite"), ("bridge", "onnx"))


def tables() -> list[Table]:
    return [
        Table(
            f"{_PATIENTS} patients live",
            ["Sensor", "Back end", "Share of a core", "Memory (RSS)"],
            [[kind, backend, *_measure(kind, backend)] for kind, backend in _SETUPS],
            f"The whole `edge-triage run --jsonl` process, for {_MEASURE_S} s after its first "
            f"{_SETTLE_S} s. The emulator and the radio run in another process.",
        )
    ]


def _measure(kind: str, backend: str) -> tuple[str, str]:
    psutil = import_extra("psutil", "evaluate")
    with (
        tempfile.TemporaryDirectory() as state,
        SimulatedRadio(parse_profile("hf-weak")) as radio,
        Emulator(incident(_PATIENTS), kind) as emulator,
    ):
        key = Path(state) / "incident.key"
        write_key(key, IncidentKey.generate())
        command = [sys.executable, "-m", "edge", "run", "--jsonl", f"--backend={backend}"]
        command += [f"--link={radio.url}", f"--key={key}", f"--state={state}"]
        command += [f"--sensor={kind}:{port}" for port in emulator.ports]
        with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as node:
            try:
                time.sleep(_SETTLE_S)
                if node.poll() is not None:
                    raise EdgeError(f"The node stopped: {node.stderr.read().decode().strip()}")
                node.cpu_percent()
                time.sleep(_MEASURE_S)
                return f"{node.cpu_percent():.1f}%", f"{node.memory_info().rss / 1e6:.0f} MB"
            finally:
                if node.poll() is None:
                    node.terminate()
