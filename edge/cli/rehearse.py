"""edge-triage rehearse"""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import asdict

import click
from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from edge.analysis.engine import Engine
from edge.cli.output import jsonl_option, print_json, printable
from edge.errors import EdgeError
from firmware_bridge.rehearsal import stage
from firmware_bridge.rehearsal.judge import Verdict
from firmware_bridge.rehearsal.scenario import Scenario
from firmware_bridge.rehearsal.scenario_file import BUILT_IN, read_scenario


@click.command(epilog=f"Built in: {', '.join(BUILT_IN)}.")
@click.argument("names", metavar="[SCENARIO]...", nargs=-1)
@click.option(
    "--node",
    metavar="COMMAND",
    help="Start this node, and play to it in real time, as in "
    f"'edge-triage run --jsonl --state {stage.STATE} --sensor {stage.SENSORS}'.",
)
@click.option(
    "--port",
    "ports",
    metavar="PORT",
    multiple=True,
    help="With --node: a real serial port to play into. Give one for each patient.",
)
@jsonl_option
def command(names: tuple[str, ...], node: str | None, ports: tuple[str, ...], jsonl: bool) -> None:
    """Play scripted incidents with faults to a node, and say whether it passed.

    A SCENARIO is a TOML file or a built-in name; by default, all that are built in. Without
    --node, a node in this process runs on a simulated clock.
    """
    words = _words(node, ports)
    failed = False
    for name in names or BUILT_IN:
        try:
            scenario = read_scenario(name)
            verdicts = _play(scenario, words, ports)
        except EdgeError as error:
            click.echo(f"Error: {printable(str(error))}", err=True)
            failed = True
            continue
        failed |= not all(verdict.passed for verdict in verdicts)
        (_print_lines if jsonl else _print_table)(scenario, verdicts)
    if failed:
        raise click.exceptions.Exit(1)


def _words(node: str | None, ports: Sequence[str]) -> list[str]:
    try:
        words = shlex.split(node or "")
    except ValueError as error:
        raise EdgeError(f"--node cannot be read: {error}.") from error
    if ports and not words:
        raise EdgeError("--port needs --node: the command that starts the node at the other end.")
    if words and not ports and stage.SENSORS not in words:
        raise EdgeError(f"--node must hold the word {stage.SENSORS}, where the ports will go.")
    return words


def _play(scenario: Scenario, words: Sequence[str], ports: Sequence[str]) -> list[Verdict]:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(printable(scenario.name).replace("[", "("), total=scenario.seconds)

        def show(time_s: float) -> None:
            bar.update(task, completed=time_s)

        if words:
            return stage.rehearse_live(scenario, words, ports, show)
        return stage.rehearse(scenario, Engine(), show)


def _print_lines(scenario: Scenario, verdicts: Sequence[Verdict]) -> None:
    for verdict in verdicts:
        print_json({"type": "check", "scenario": scenario.name, **asdict(verdict)})
    passed = all(verdict.passed for verdict in verdicts)
    print_json({"type": "scenario", "scenario": scenario.name, "passed": passed})


def _print_table(scenario: Scenario, verdicts: Sequence[Verdict]) -> None:
    passed = sum(verdict.passed for verdict in verdicts)
    outcome = "PASS" if passed == len(verdicts) else "FAIL"
    title = Text(f"{outcome}  {printable(scenario.name)}: {passed} of {len(verdicts)}", "bold")
    table = Table("", "Patient", "Expected", "Took", title=title, title_justify="left", box=None)
    for verdict in verdicts:
        sensor = scenario.patients[verdict.patient - 1].kind
        table.add_row(
            Text("pass", "green") if verdict.passed else Text("FAIL", "bold red"),
            f"{verdict.patient} {sensor}",
            Text("\n".join(map(printable, filter(None, (verdict.expected, verdict.seen))))),
            "" if verdict.took_s is None else f"{verdict.took_s:.1f} s",
        )
    Console().print(table, "")
