"""`edge-triage emulate`: sensors without hardware."""

from __future__ import annotations

import contextlib
import math
import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from edge.cli.output import jsonl_option, print_json, print_notice, printable
from edge.errors import EdgeError, MissingExtraError, Notice
from edge.recordings import read_recording
from firmware_bridge.emulator import MAX_SPEED, Emulator, Source
from firmware_bridge.encoders import ENCODERS
from firmware_bridge.replay import Replay
from firmware_bridge.simulator import (
    ARRHYTHMIAS,
    PRESETS,
    RHYTHMS,
    SCENARIOS,
    Condition,
    Episodes,
    SimulatedPatient,
    incident,
)

MAX_PATIENTS = 100

_VT_RATE = 180  # a minute, unless another is given
_EPISODES_S = 4 * 3600  # for which episodes are scripted
_EPISODE_OPTIONS = ("median_beats", "burden", "arrhythmias")


@dataclass(frozen=True)
class _Casting:
    """Something that a port can play. `source` makes a fresh one from a seed."""

    name: str
    source: Callable[[int], Source]


def _refuse_nan(_: click.Context, __: click.Parameter, value: float | None) -> float | None:
    if value is not None and math.isnan(value):
        raise click.BadParameter("it must be a number.")
    return value


def _number(flag: str, low: float, high: float, help: str, **settings: Any) -> Callable[..., Any]:
    within = click.FloatRange(low, high)
    return click.option(flag, type=within, metavar="X", callback=_refuse_nan, help=help, **settings)


@click.command()
@click.argument("records", nargs=-1, metavar="[RECORD]...")
@click.option(
    "--patients",
    type=click.IntRange(1, MAX_PATIENTS),
    metavar="N",
    help="How many ports; what you name is repeated to fill them.",
)
@click.option("--kind", type=click.Choice(list(ENCODERS)), default="bridge", show_default=True)
@click.option(
    "--scenario",
    "scenarios",
    type=click.Choice([*SCENARIOS, *PRESETS]),
    multiple=True,
    metavar="NAME",
    help=f"Add a scripted patient: {', '.join([*SCENARIOS, *PRESETS])}.",
)
@_number("--heart-rate", 20, 250, "Beats a minute.")
@_number("--resp-rate", 0, 60, "Breaths a minute, from 4; 0 is apnoea.")
@_number("--spo2", 1, 100, "Oxygen saturation in %.")
@click.option("--rhythm", type=click.Choice(RHYTHMS))
@_number("--ventricular-ectopics", 0, 0.5, "Their share of all beats.")
@_number("--atrial-ectopics", 0, 0.5, "Their share of all beats.")
@click.option(
    "--episodes",
    "arrhythmias",
    type=click.Choice(list(ARRHYTHMIAS)),
    multiple=True,
    help="An arrhythmia that comes and goes.",
)
@_number("--median-beats", 1, 10_000, "The median length of an episode.")
@_number("--burden", 0.01, 0.99, "The share of the time in episodes.")
@click.option("--pulse-shape", type=click.IntRange(1, 4), metavar="N", help="Dawber's class.")
@_number("--noise-mv", 0, 10, "RMS of muscle and motion noise.")
@_number("--mains-mv", 0, 10, "Amplitude of mains hum.")
@click.option("--mains-hz", type=click.Choice([50, 60]))
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Another gives other people.")
@_number("--speed", 0.01, MAX_SPEED, "Times real time.", default=1.0)
@_number("--seconds", 0.1, 1e9, "Stop after this much signal.")
@click.option("--loop", is_flag=True, help="Start each record again when it ends.")
@click.option(
    "--links",
    type=click.Path(file_okay=False, path_type=Path),
    help="Give the ports lasting names in this folder: sensor1, sensor2, ...",
)
@jsonl_option
def command(
    records: tuple[str, ...],
    patients: int | None,
    kind: str,
    scenarios: tuple[str, ...],
    seed: int,
    speed: float,
    seconds: float | None,
    loop: bool,
    links: Path | None,
    jsonl: bool,
    **condition: Any,
) -> None:
    """Play WFDB records or simulated patients on virtual serial ports.

    Each RECORD and each --scenario is one patient. The options from --heart-rate to --mains-hz
    describe one more. With none of these, it plays an incident of ten.
    """
    cast = _replays(records, loop, jsonl)
    unreadable = len(records) - len(cast)
    cast += [_scenario(name) for name in scenarios] + _steady(condition)
    if unreadable and not cast:
        raise SystemExit(1)
    names, sources = zip(*_fill(cast, patients, seed), strict=True)
    with (
        contextlib.suppress(KeyboardInterrupt),
        Emulator(sources, kind, speed, seconds=seconds) as emulator,
        _linked(emulator.ports, links) as ports,
    ):
        _announce(kind, ports, names, jsonl)
        emulator.wait()
    if unreadable:
        raise SystemExit(1)


def _replays(records: Sequence[str], loop: bool, jsonl: bool) -> list[_Casting]:
    cast = []
    for record in records:
        try:
            cast.append(_replay(record, loop, jsonl))
        except MissingExtraError:
            raise
        except EdgeError as error:
            print_notice(Notice(str(error)), jsonl=jsonl)
    return cast


def _replay(record: str, loop: bool, jsonl: bool) -> _Casting:
    recording = read_recording(record, numerics=True)
    for warning in recording.warnings:
        print_notice(warning, jsonl=jsonl)
    return _Casting(recording.name, lambda _: Replay(recording.samples, loop=loop))


def _simulated(name: str, script: Sequence[Condition]) -> _Casting:
    return _Casting(name, lambda seed: SimulatedPatient(script, seed))


def _scenario(name: str) -> _Casting:
    if name in SCENARIOS:
        return _simulated(name, SCENARIOS[name])
    return _Casting(
        name, lambda seed: SimulatedPatient(PRESETS[name].script(_EPISODES_S, seed), seed)
    )


def _episodic(episodes: Episodes, between: Condition) -> _Casting:
    return _Casting(
        "episodes", lambda seed: SimulatedPatient(episodes.script(between, _EPISODES_S, seed), seed)
    )


def _steady(options: dict[str, Any]) -> list[_Casting]:
    given = {name: value for name, value in options.items() if value not in (None, ())}
    if given.get("rhythm") == "vt":
        given.setdefault("heart_rate", _VT_RATE)
    if given.get("rhythm") in ("vf", "asystole"):
        given.setdefault("resp_rate", 0)
    if episodes := {name: given.pop(name) for name in _EPISODE_OPTIONS if name in given}:
        return [_episodic(Episodes(**episodes), Condition(**given))]
    return [_simulated("steady", [Condition(**given)])] if given else []


def _fill(cast: list[_Casting], patients: int | None, seed: int) -> list[tuple[str, Source]]:
    if not cast:
        return [("incident", patient) for patient in incident(patients or 10, seed)]
    if len(cast) > (patients or MAX_PATIENTS):
        raise EdgeError(
            f"{len(cast)} patients are named, for {patients or MAX_PATIENTS} ports. "
            f"Name fewer, or raise --patients (at most {MAX_PATIENTS})."
        )
    parts = (cast * MAX_PATIENTS)[: patients or len(cast)]
    return [(part.name, part.source(seed * MAX_PATIENTS + n)) for n, part in enumerate(parts)]


@contextlib.contextmanager
def _linked(ports: list[str], folder: Path | None) -> Iterator[list[str]]:
    """The ports' names. Links go when we do, since the system gives a pty's number to others."""
    if folder is None:
        yield ports
        return
    links = {folder.absolute() / f"sensor{n}": Path(port) for n, port in enumerate(ports, 1)}
    try:
        for link, port in links.items():
            _link(link, port)
        yield [str(link) for link in links]
    finally:
        for link, port in links.items():
            with contextlib.suppress(OSError):
                if link.readlink() == port:
                    link.unlink()


def _link(link: Path, port: Path) -> None:
    try:
        link.parent.mkdir(parents=True, exist_ok=True)
        if link.is_symlink() and link.readlink().parent == port.parent:  # an earlier run's
            link.unlink()
        link.symlink_to(port)
    except OSError as error:
        raise EdgeError(
            f"Cannot make the link {link}: {error.strerror}. Give --links another folder."
        ) from error


def _announce(kind: str, ports: Sequence[str], names: Sequence[str], jsonl: bool) -> None:
    sensors = [f"{kind}:{port}" for port in ports]
    for port, sensor, name in zip(ports, sensors, names, strict=True):
        if jsonl:
            print_json(
                {"type": "port", "port": port, "kind": kind, "sensor": sensor, "source": name}
            )
        else:
            click.echo(printable(f"{port}  {name}"))
    run = "edge-triage run " + " ".join(f"--sensor {shlex.quote(sensor)}" for sensor in sensors)
    if jsonl:
        print_json({"type": "ready", "command": run})
    else:
        click.echo("\nCtrl-C stops the sensors. Read them from another terminal with:\n")
        click.echo(printable(run))
