"""edge-triage backup"""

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
    """Copy a station's database, running or not, to one FILE."""
    with open_database(state, database, create=False) as opened:
        from edge.station.backup import back_up

        rows = back_up(opened, file)
    if jsonl:
        print_json({"type": "backup", "file": str(file), "rows": rows})
    else:
        click.echo(printable(f"Saved {rows:,} rows in {file}. Keep the incident key with it."))
