"""edge-triage analyze"""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from statistics import median
from typing import Any

import click
from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from edge.analysis.engine import Engine
from edge.analysis.own.folder import read_own_models
from edge.cli.options import age_option, backend_option, models_option, protocol_option
from edge.cli.output import jsonl_option, print_json, print_notice, printable
from edge.errors import EdgeError, Notice
from edge.offline import analyze_recording
from edge.recordings import read_recording
from edge.status import DISCLAIMER, Priority
from edge.triage import Age, Protocol

_MOST_CHANGES = 12  # of priority that are listed


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@protocol_option
@age_option
@backend_option
@models_option
@jsonl_option
def command(
    files: tuple[str, ...],
    protocol: Protocol,
    age: Age | None,
    backend: str,
    models: Path | None,
    jsonl: bool,
) -> None:
    """Analyse WFDB records, each named by its .hea file or its stem."""
    own = read_own_models(models, backend)
    for role in own.roles:
        print_notice(role)
    engine = Engine(backend, own=own)
    failed = False
    for file in files:
        try:
            result = _analyze(file, engine, protocol, age, quiet=jsonl)
        except EdgeError as error:
            failed = True
            click.echo(f"Error: {printable(str(error))}", err=True)
            if jsonl:
                print_json({"record": file, "error": str(error)})
            continue
        for warning in result["warnings"]:
            print_notice(Notice(warning))
        if jsonl:
            print_json(result)
        else:
            Console().print(_summary(result), "")
    if not jsonl:
        click.echo(DISCLAIMER)
    if failed:
        raise click.exceptions.Exit(1)


def _analyze(
    file: str, engine: Engine, protocol: Protocol, age: Age | None, *, quiet: bool
) -> dict[str, Any]:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=quiet or not console.is_terminal) as bar:
        task = bar.add_task("Analysing", total=1.0)
        return analyze_recording(
            read_recording(file),
            engine,
            lambda done: bar.update(task, completed=done),
            protocol=protocol,
            age=age,
        )


def _summary(result: dict[str, Any]) -> Table:
    windows, beats = result["windows"], result["beats"]
    classes = Counter(beat["class"] for beat in beats).most_common()
    episodes = Counter(episode["kind"] for episode in result["episodes"])
    alarms = Counter(alarm for window in windows for alarm in window["alarms"])
    priorities = sorted((window["priority"] for window in windows), key=lambda p: Priority(p).rank)
    rows = {
        "Length": _clock(result["duration_s"]),
        "Signal": _shares([window["quality"] for window in windows]),
        "Heart rate": _spread(windows, "heart_rate"),
        "Breathing": _spread(windows, "resp_rate"),
        "Rhythm": _rhythm(result),
        "Beats": f"{len(beats):,}: " + ", ".join(f"{n:,} {c}" for c, n in classes) if beats else "",
        "Episodes": ", ".join(f"{kind} ({count})" for kind, count in episodes.most_common()),
        "Alarms": ", ".join(f"{alarm} for {count} s" for alarm, count in alarms.items()),
        "Findings": _findings(result["findings"]),
        "Priority": _shares(priorities),
        "Changes": _changes(windows),
    }
    if not result["findings"]:
        del rows["Findings"]
    table = Table.grid(padding=(0, 2))
    table.add_row(Text("Record", "bold"), Text(printable(result["record"]), "bold"))
    for heading, text in rows.items():
        table.add_row(heading, Text(text or "none"))
    return table


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{second:02d}"


def _shares(values: list[str]) -> str:
    return ", ".join(f"{value} {n / len(values):.1%}" for value, n in Counter(values).items())


def _spread(windows: list[dict[str, Any]], vital: str) -> str:
    values = [window[vital] for window in windows if window[vital] is not None]
    if not values:
        return "not measured"
    return (
        f"median {median(values):.0f}, from {min(values)} to {max(values)} a minute, "
        f"measured {len(values) / len(windows):.0%} of the time"
    )


def _rhythm(result: dict[str, Any]) -> str:
    whole = result["rhythm"] or "not known"
    live = [window["rhythm"] for window in result["windows"] if window["rhythm"]]
    return printable(f"{whole}; by the second: {_shares(live)}" if len(set(live)) > 1 else whole)


def _findings(findings: dict[str, Any]) -> str:
    lines = []
    for name, found in findings.items():
        spans = (f"{label} for {n} s" for label, n in found["seconds"].items()) if found else ()
        lines.append(printable(f"{name}: {', '.join(spans) or 'no readable window'}"))
    return "\n".join(lines)


def _changes(windows: list[dict[str, Any]]) -> str:
    lines, previous = [], Priority.UNKNOWN.value
    for window in windows:
        if window["priority"] != previous:
            previous = window["priority"]
            lines.append(f"{_clock(window['time_s'])}  {previous}: {'; '.join(window['reasons'])}")
    if more := len(lines[_MOST_CHANGES:]):
        lines[_MOST_CHANGES:] = [f"and {more} more, which --jsonl gives"]
    return "\n".join(lines)
