"""Where a station's database is, for the commands that use it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from edge.cli.link_options import state_option
from edge.errors import EdgeError, import_extra

if TYPE_CHECKING:
    from edge.station.database import Database

_LIBRARIES = ("fastapi", "uvicorn", "sqlalchemy", "alembic", "jinja2", "argon2", "segno")

station_state_option = state_option("Where the station keeps its SQLite database.")
database_option = click.option(
    "--database",
    metavar="URL",
    envvar="EDGE_TRIAGE_DATABASE",
    show_envvar=True,
    help="PostgreSQL instead, as in postgresql://USER@HOST/NAME.",
)


def open_database(state: Path, url: str | None, *, create: bool = True) -> Database:
    for library in _LIBRARIES:
        import_extra(library, "station")
    from edge.station.database import FILE_NAME, Database, database_url

    if not (create or url or (state / FILE_NAME).is_file()):
        raise EdgeError(f"There is no station in {state}. Give its --state or its --database.")
    return Database(database_url(url, state))
