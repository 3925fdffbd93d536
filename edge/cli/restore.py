"""edge-triage restore"""

from __future__ import annotations

from pathlib import Path

import click

from edge.cli.output import jsonl_option, print_json, printable
from edge.cli.station_options import database_option, open_database, station_state_option


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@station_state_option
@database_option
@jsonl_option
def command(file: Path, state: Path, database: str | None, jsonl: bool) -> None:
    """Put a backup into a new station: SQLite or PostgreSQL, whichever it came from."""
    with open_database(state, database) as opened:
        from edge.station.backup import restore

        rows = restore(file, opened)
    if jsonl:
        print_json({"type": "restore", "file": str(file), "rows": rows})
    else:
        click.echo(printable(f"Restored {rows:,} rows from {file}."))
