"""edge-triage ask"""

from __future__ import annotations

from pathlib import Path

import click

from edge.cli.control import call
from edge.cli.output import jsonl_option, print_json


@click.command()
@click.argument("casualty")
@click.option(
    "--state",
    metavar="DIR",
    type=click.Path(path_type=Path),
    required=True,
    help="The state directory of the running `listen`.",
)
@click.option(
    "--bytes",
    "max_bytes",
    metavar="N",
    type=click.IntRange(120, 4000),
    default=240,
    show_default=True,
    help="The most that the strip may take.",
)
@click.option("--lossless", is_flag=True, help="Every sample exactly, whatever that takes.")
@jsonl_option
def command(casualty: str, state: Path, max_bytes: int, lossless: bool, jsonl: bool) -> None:
    """Ask a node, by radio, for the last 10 s of a casualty's ECG.

    The running `listen` repeats the request until the node has it, and shows the strip.
    """
    answer = call(state, "listen", {"casualty": casualty, "bytes": None if lossless else max_bytes})
    if jsonl:
        print_json({"type": "request", **answer})
    else:
        click.echo(f"Saved request {answer['message']}. `listen` will show its receipt and strip.")
