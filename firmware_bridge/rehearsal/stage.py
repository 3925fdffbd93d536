"""Play a scenario to a node: in this process on a simulated clock, or a command in real time."""

from __future__ import annotations

import contextlib
import json
import queue
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import IO

from edge.analysis.engine import Engine
from edge.errors import EdgeError
from edge.link.budget import Budget
from edge.link.keys import IncidentKey
from edge.link.profiles import PROFILES
from edge.link.radio.transport import Link
from edge.node.clock import TICK_S
from edge.node.loop import Node, Settings
from firmware_bridge.rehearsal.cables import Cable, PseudoCable, SerialCable
from firmware_bridge.rehearsal.judge import Judge, Line, Verdict
from firmware_bridge.rehearsal.performer import Performer
from firmware_bridge.rehearsal.scenario import Scenario

SENSORS, STATE = "{sensors}", "{state}"  # in a node's command

_STEP_S = 0.04
_START_WITHIN_S, _STOP_WITHIN_S = 60, 10
_OPEN_WITHIN_S = 5

Progress = Callable[[float], object]  # is told the time in the scenario


def rehearse(
    scenario: Scenario, engine: Engine, on_progress: Progress | None = None
) -> list[Verdict]:
    """As fast as the machine allows. The ports, the node and its journal are real."""
    judge = Judge(scenario)
    with _cast(scenario, ()) as (folder, sensors, performers):
        budget = Budget(len(sensors), PROFILES["hf-weak"])
        settings = Settings(
            sensors=sensors,
            links=[Link(f"kiss+serial://{folder}/no-radio", budget)],
            key=IncidentKey.generate().for_node(1),
            state_dir=folder / "state",
        )
        with Node(settings, engine, 0.0) as node:
            for tick in range(int(scenario.seconds / TICK_S) + 1):
                now = tick * TICK_S
                _wait_for(node)
                for performer in performers:
                    performer.advance(now)
                for status in node.poll(now).statuses:
                    judge.see(now, status.as_json())
                if on_progress:
                    on_progress(now)
            counts = {name: asdict(each) for name, each in node.sensors.counters().items()}
            judge.see(scenario.seconds, {"type": "counts", "sensors": counts})
    return judge.verdicts()


def rehearse_live(
    scenario: Scenario,
    command: Sequence[str],
    ports: Sequence[str] = (),
    on_progress: Progress | None = None,
) -> list[Verdict]:
    """`command` prints what `run --jsonl` does. The scenario begins with its first line."""
    judge = Judge(scenario)
    with _cast(scenario, ports) as (folder, sensors, performers):
        words = [
            each.replace(STATE, str(folder / "state"))
            for word in command
            for each in (sensors if word == SENSORS else [word])
        ]
        with _running(words) as lines:
            started = time.monotonic()
            while (time_s := time.monotonic() - started) < scenario.seconds:
                for performer in performers:
                    performer.advance(time_s)
                while not lines.empty():
                    if (line := lines.get()) is None:
                        raise EdgeError(f"The node ended after {time_s:.0f} s of the scenario.")
                    judge.see(time_s, line)
                if on_progress:
                    on_progress(time_s)
                time.sleep(_STEP_S)
        while not lines.empty() and (line := lines.get()) is not None:
            if line.get("type") == "counts":
                judge.see(scenario.seconds, line)
    return judge.verdicts()


@contextlib.contextmanager
def _cast(
    scenario: Scenario, ports: Sequence[str]
) -> Iterator[tuple[Path, list[str], list[Performer]]]:
    """A scratch folder, each sensor as KIND:PORT, and those who play them."""
    if ports and len(ports) != len(scenario.patients):
        raise EdgeError(f"{scenario.name} has {len(scenario.patients)} patients: give a port each.")
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="edge-rehearsal-")))
        sensors, performers = [], []
        for place, patient in enumerate(scenario.patients):
            cable: Cable = SerialCable(ports[place]) if ports else PseudoCable(folder, place)
            cable.plug()
            stack.callback(cable.unplug)
            sensors.append(f"{patient.kind}:{cable.name}")
            performers.append(Performer(patient, place + 1, cable))
        yield folder, sensors, performers


def _wait_for(node: Node) -> None:
    """Threads open the ports and write the journal. That must cost no simulated time."""
    deadline = time.monotonic() + _OPEN_WITHIN_S
    while node.is_busy and time.monotonic() < deadline:
        time.sleep(0.001)


@contextlib.contextmanager
def _running(words: Sequence[str]) -> Iterator[queue.Queue[Line | None]]:
    """The command's lines, and then None."""
    try:
        process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
    except OSError as error:
        raise EdgeError(f"Cannot start {words[0]}: {error.strerror}.") from error
    lines: queue.Queue[Line | None] = queue.Queue()
    reader = threading.Thread(target=_read, args=(process.stdout, lines), daemon=True)
    reader.start()
    try:
        try:
            first = lines.get(timeout=_START_WITHIN_S)
        except queue.Empty:
            first = None
        if first is None:
            raise EdgeError("The node printed no line of JSON. Does its command have --jsonl?")
        yield lines
    finally:
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(_STOP_WITHIN_S)
        process.kill()
        reader.join(1)


def _read(output: IO[bytes], lines: queue.Queue[Line | None]) -> None:
    with output:
        for text in output:
            with contextlib.suppress(ValueError):  # a login banner, say
                if isinstance(line := json.loads(text), dict):
                    lines.put(line)
    lines.put(None)
