"""What a real `edge-triage run` costs, with ten patients on ptys and a radio."""

from __future__ import annotations

import contextlib
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from edge.link.keys import IncidentKey, write_key
from edge.link.profiles import parse_profile
from edge.link.simulated_radio import SimulatedRadio
from firmware_bridge.emulator import Emulator
from firmware_bridge.simulator import SimulatedPatient, incident

from ..table import Table
from .command import Command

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
    with live_node(incident(_PATIENTS), kind, f"--backend={backend}") as node:
        time.sleep(_SETTLE_S)
        return node.cost(_MEASURE_S)


@contextlib.contextmanager
def live_node(patients: Sequence[SimulatedPatient], kind: str, *options: str) -> Iterator[Command]:
    with (
        tempfile.TemporaryDirectory() as state,
        SimulatedRadio(parse_profile("hf-weak")) as radio,
        Emulator(patients, kind) as emulator,
    ):
        write_key(key := Path(state) / "incident.key", IncidentKey.generate())
        own = [f"--link={radio.url}", f"--key={key}", f"--state={state}", *options]
        with Command("run", *own, *(f"--sensor={kind}:{port}" for port in emulator.ports)) as node:
            yield node
