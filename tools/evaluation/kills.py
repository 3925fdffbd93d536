"""A real `edge-triage run`, killed at random while a medic enters things."""

from __future__ import annotations

import contextlib
import itertools
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from edge.cli.control import call
from edge.errors import EdgeError
from edge.journal.folder import Folder, journal_paths
from edge.link.keys import IncidentKey, write_key
from edge.node.past import Past
from firmware_bridge.emulator import Emulator
from firmware_bridge.simulator import incident

from ..table import Table

_PATIENTS = 3
_START_WITHIN_S = 60


@dataclass
class Outcome:
    confirmed: dict[str, str] = field(default_factory=dict)  # the dose of each, by event id
    lost: int = 0
    casualties: int = 0


def tables() -> list[Table]:
    outcome = kill_repeatedly(100, seed=0)
    row = [100, len(outcome.confirmed), outcome.lost, f"{outcome.casualties} of {_PATIENTS}"]
    columns = ["Kills", "Entries confirmed to the medic", "Lost", "Casualties at the end"]
    note = "SIGKILL, within a second of the first entry. After every third, a write is torn too."
    return [Table("Random kills of the node", columns, [row], note)]


def kill_repeatedly(kills: int, seed: int) -> Outcome:
    outcome, chance, doses = Outcome(), random.Random(seed), itertools.count()
    with tempfile.TemporaryDirectory() as name, Emulator(incident(_PATIENTS)) as emulator:
        state = Path(name)
        write_key(state / "key", IncidentKey.generate())
        command = [sys.executable, "-m", "edge", "run", "--jsonl", f"--state={state}"]
        command += [f"--key={state / 'key'}", f"--link=kiss+serial://{state / 'no-radio'}"]
        command += [f"--sensor=bridge:{port}" for port in emulator.ports]
        for kill in range(kills):
            quiet = subprocess.DEVNULL
            with subprocess.Popen(command, stdout=quiet, stderr=quiet) as node:
                try:
                    _enter_until_killed(node, state, doses, chance.random(), outcome)
                finally:
                    node.kill()
            (journal,) = journal_paths(state)
            if kill % 3 == 2:
                _tear(journal / "events.log", chance)
        past = Past.of(Folder(journal).events.documents())
    kept = {entry.id: entry.event.fields.get("dose") for _, entry in past.events.values()}
    outcome.lost = sum(kept.get(event) != dose for event, dose in outcome.confirmed.items())
    outcome.casualties = len(past.members)
    return outcome


def _enter_until_killed(
    node: subprocess.Popen[bytes], state: Path, doses: Iterator[int], after_s: float, into: Outcome
) -> None:
    killer, deadline = threading.Timer(after_s, node.kill), time.monotonic() + _START_WITHIN_S
    while node.poll() is None and time.monotonic() < deadline:
        fields = {"drug": "ketamine", "dose": str(next(doses))}
        with contextlib.suppress(EdgeError):
            answer = call(state, "run", {"kind": "drug", "casualty": "A-001", "fields": fields})
            into.confirmed[answer["line"]["id"]] = fields["dose"]
            if killer.ident is None:
                killer.start()
        time.sleep(0.01)
    if killer.ident is None:
        raise EdgeError("The node did not start again.")


def _tear(log: Path, chance: random.Random) -> None:
    """Leave the start of a record, as a power cut in the middle of a write would."""
    start = log.read_bytes()[: chance.randint(1, 100)]
    with log.open("ab") as file:
        file.write(start)
