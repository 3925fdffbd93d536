"""What a real `edge-triage run` costs, with its patients on ptys and a radio."""

from __future__ import annotations

import contextlib
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

from edge.link.keys import IncidentKey, write_key
from edge.link.profiles import parse_profile
from edge.link.radio.simulated import SimulatedRadio
from firmware_bridge.emulator import Emulator
from firmware_bridge.simulator import SimulatedPatient, incident

from ..table import Table
from .command import Command
from .timing import with_spread

_SETTLE_S = 35  # until every finding is being made
_SPELLS, _SPELL_S = 3, 20
_SETUPS = (
    (10, "bridge", "tflite"),
    (10, "healthypi4", "tflite"),
    (10, "bridge", "onnx"),
    (100, "bridge", "tflite"),
)


def tables() -> list[Table]:
    costs = [_measure(*setup) for setup in _SETUPS]
    rows = [
        [*setup, with_spread(shares, "%"), f"{median(shares) / median(costs[0][0]):.1f}x", *rest]
        for setup, (shares, *rest) in zip(_SETUPS, costs, strict=True)
    ]
    columns = ["Patients", "Sensor", "Back end", "Share of a core", "Beside the first"]
    note = (
        f"The whole `edge-triage run --jsonl` process, with every model, its journal and a radio, "
        f"in {_SPELLS} spells of {_SPELL_S} s after its first {_SETTLE_S} s. The emulator and the "
        "radio run in another process. Targets: 3% and 100 MB for ten; for 100, 10x and none lost."
    )
    return [Table("A node, live", [*columns, "Memory (RSS), MB", "Samples lost"], rows, note)]


def _measure(count: int, kind: str, backend: str) -> tuple[list[float], int, int]:
    with live_node(incident(count), kind, f"--backend={backend}") as node:
        time.sleep(_SETTLE_S)
        shares = [node.share_of_a_core(_SPELL_S) for _ in range(_SPELLS)]
        memory_mb = node.memory_mb()
    (counts,) = (line for _, line in node.lines if line["type"] == "counts")
    return shares, memory_mb, sum(each["lost_samples"] for each in counts["sensors"].values())


def node_options(state: Path, radio: SimulatedRadio) -> list[str]:
    write_key(key := state / "incident.key", IncidentKey.generate())
    return [f"--link={radio.url}", f"--key={key}", f"--state={state}"]


@contextlib.contextmanager
def live_node(patients: Sequence[SimulatedPatient], kind: str, *options: str) -> Iterator[Command]:
    with (
        tempfile.TemporaryDirectory() as state,
        SimulatedRadio(parse_profile("hf-weak")) as radio,
        Emulator(patients, kind) as emulator,
    ):
        own = [*node_options(Path(state), radio), *options]
        with Command("run", *own, *(f"--sensor={kind}:{port}" for port in emulator.ports)) as node:
            yield node
