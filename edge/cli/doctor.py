"""edge-triage doctor"""

from __future__ import annotations

import time
from pathlib import Path

import click
from click.core import ParameterSource
from rich.console import Console
from rich.table import Table
from rich.text import Text

from edge.cli.link_options import key_option, links_option, node_state_option, quota_option
from edge.cli.output import jsonl_option, print_json, printable
from edge.node import checks

_STYLES = {"ok": "green", "warning": "yellow", "problem": "bold red"}


@click.command()
@click.option(
    "--sensor", "sensors", metavar="KIND:PORT", multiple=True, help="Try these, and no other port."
)
@click.option(
    "--listen/--no-listen",
    default=True,
    show_default=True,
    help="Open the ports that are found. That raises RTS and DTR, which keys some radios.",
)
@links_option
@key_option
@node_state_option
@quota_option
@jsonl_option
def command(
    sensors: tuple[str, ...],
    listen: bool,
    urls: tuple[str, ...],
    key_file: Path,
    state: Path,
    quota: float,
    jsonl: bool,
) -> None:
    """Check the ports, kernels, models, radio, key, disk and clock, and say what to do.

    It reads the --config file of `run`. Stop the node first: it holds its ports.
    """
    found = [
        *checks.check_ports(sensors, urls, listen=listen),
        *checks.check_software(),
        *(checks.check_radio(url, _if_absent("urls")) for url in urls),
        checks.check_key(key_file, _if_absent("key_file")),
        checks.check_disk(state, quota),
        checks.check_clock(time.time()),
    ]
    if jsonl:
        for check in found:
            print_json({"type": "check", **check._asdict()})
    else:
        table = Table.grid(padding=(0, 2))
        for topic, level, words in found:
            table.add_row(
                Text(level, _STYLES[level]), topic, Text(printable(words), overflow="fold")
            )
        Console().print(table)
    if any(check.level == "problem" for check in found):
        raise click.exceptions.Exit(1)


def _if_absent(parameter: str) -> checks.Level:
    """What the user named must be there. A default need not be, yet."""
    source = click.get_current_context().get_parameter_source(parameter)
    return "warning" if source is ParameterSource.DEFAULT else "problem"
