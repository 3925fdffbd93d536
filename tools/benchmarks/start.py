"""From the command to the first sample that a node reads, and to its first status."""

from __future__ import annotations

import array
import contextlib
import fcntl
import os
import tempfile
import termios
import time
import tty
from pathlib import Path

from edge.errors import EdgeError
from edge.link.profiles import parse_profile
from edge.link.radio.simulated import SimulatedRadio
from edge.samples import SAMPLE_RATE
from firmware_bridge.encoders import ENCODERS
from firmware_bridge.simulator import SimulatedPatient, incident

from ..table import Table
from .command import Command
from .live import node_options
from .timing import ROUNDS, with_spread

_BLOCK = 2  # samples written at a time, which sets the resolution
_PATIENCE_S = 60


def tables() -> list[Table]:
    rows = []
    for name, options in (("Without the page", []), ("With the page", ["--page=127.0.0.1:0"])):
        times = [_start(options) for _ in range(ROUNDS + 1)][1:]
        rows.append([name, *map(with_spread, zip(*times, strict=True))])
    note = (
        f"`edge-triage run --jsonl` with a radio and a new journal, {ROUNDS} times, with its files "
        "in the page cache. A status takes a second of samples. Target: 1 s to the first sample."
    )
    return [Table("Start", ["", "First sample read, s", "First status, s"], rows, note)]


def _start(options: list[str]) -> tuple[float, float]:
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    try:
        with (
            tempfile.TemporaryDirectory() as state,
            SimulatedRadio(parse_profile("hf-weak")) as radio,
        ):
            given = [*node_options(Path(state), radio), f"--sensor=bridge:{os.ttyname(theirs)}"]
            started = time.monotonic()
            with Command("run", *given, *options) as node:
                first_read, first_status = _feed(ours, theirs, node, incident(1)[0])
            return first_read - started, first_status - started
    finally:
        os.close(ours)
        os.close(theirs)


def _feed(ours: int, theirs: int, node: Command, patient: SimulatedPatient) -> tuple[float, float]:
    """The bytes that wait at the port fall once when it is opened, and next when it is read."""
    encoder, falls, waiting = ENCODERS["bridge"](b"benchmrk"), list[float](), 0
    os.set_blocking(ours, False)
    for _ in range(_PATIENCE_S * SAMPLE_RATE // _BLOCK):
        if (count := _unread(theirs)) < waiting:
            falls.append(time.monotonic())
        if node.first_status_s is not None:
            return falls[1], node.first_status_s
        with contextlib.suppress(BlockingIOError):
            os.write(ours, encoder.encode(patient.read(_BLOCK)))
        time.sleep(_BLOCK / SAMPLE_RATE / 2)
        waiting = max(count, _unread(theirs))
        time.sleep(_BLOCK / SAMPLE_RATE / 2)
    raise EdgeError("The node gave no status.")


def _unread(port: int) -> int:
    count = array.array("i", [0])
    fcntl.ioctl(port, termios.FIONREAD, count)
    return count[0]
