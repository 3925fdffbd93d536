"""edge-triage events"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from edge.cli.link_options import node_state_option
from edge.cli.output import jsonl_option, print_json, printable
from edge.errors import EdgeError
from edge.journal.folder import Folder, journal_paths
from edge.link.event_text import describe
from edge.link.formats.events import Entry
from edge.link.receiving.file_store import stored_events
from edge.node.past import Past


@click.command()
@node_state_option
@click.option("--unconfirmed", is_flag=True, help="Only those that the far end has not confirmed.")
@jsonl_option
def command(state: Path, unconfirmed: bool, jsonl: bool) -> None:
    """List the events in the state directory of a node or of `listen`, running or not."""
    if not state.is_dir():
        raise EdgeError(f"There is no directory {state}. Give the --state of `run` or `listen`.")
    listed = 0
    for entry, more in _events(state):
        if unconfirmed and more.get("confirmed", True):
            continue
        listed += 1
        if jsonl:
            print_json(entry.as_json() | more)
        else:
            mark = more.get("received") or ("confirmed  " if more["confirmed"] else "UNCONFIRMED")
            told = f"{entry.casualty} {entry.event.time_s:6} s  {mark}  {describe(entry)}"
            click.echo(printable(f"{entry.number:5} {told}"))
    if not listed and not jsonl:
        click.echo("No unconfirmed events." if unconfirmed else "No events.")


def _events(state: Path) -> Iterator[tuple[Entry, dict[str, Any]]]:
    for path in journal_paths(state):
        past = Past.of(Folder(path).events.documents())
        for number, (_, entry) in sorted(past.events.items()):
            yield entry, {"confirmed": number in past.confirmed}
    for entry, received in stored_events(state):
        yield entry, {"received": received}
