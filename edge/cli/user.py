"""edge-triage user"""

from __future__ import annotations

from pathlib import Path
from typing import Any, TextIO

import click

from edge.cli.output import jsonl_option, print_json
from edge.cli.station_options import database_option, open_database, station_state_option
from edge.errors import EdgeError

_TOKEN_S = 30 * 86_400


@click.command()
@click.argument("action", type=click.Choice(["add", "password", "token", "remove", "list"]))
@click.argument("name", required=False)
@click.option("--coordinator", is_flag=True, help="With `add`: one who may see and do everything.")
@click.option(
    "--password-file",
    metavar="FILE",
    type=click.File(encoding="utf-8-sig", errors="replace"),
    help="Its first line is the password; - is standard input. Otherwise one is drawn and printed.",
)
@station_state_option
@database_option
@jsonl_option
def command(
    action: str,
    name: str | None,
    coordinator: bool,
    password_file: TextIO | None,
    state: Path,
    database: str | None,
    jsonl: bool,
) -> None:
    """Add the station's first user, or get back in. The station's pages do the rest.

    \b
    user add ana --coordinator
    user password ana     (a new one)
    user token ana        (for the API, for 30 days)
    user remove ana
    user list
    """
    if (name is None) != (action == "list"):
        raise click.UsageError(f"`{action}` takes {'no' if name else 'a'} name.")
    given = password_file.readline(1000).rstrip("\r\n") if password_file else None
    with open_database(state, database, create=action == "add") as opened:
        from edge.station import accounts, steps

        steps.Timekeeper(opened).follow()
        with opened.writing() as connection:
            if name is None:
                lines = accounts.list_users(connection)
            else:
                lines = [_change(connection, action, name, given, coordinator)]
    for line in lines:
        if jsonl:
            print_json({"type": "user", **line})
        else:
            click.echo(", ".join(f"{field}: {value}" for field, value in line.items()))


def _change(
    connection: Any, action: str, name: str, given: str | None, coordinator: bool
) -> dict[str, Any]:
    from edge.station import accounts, audit, clock, sessions

    password = accounts.new_password() if given is None else given
    told: dict[str, Any] = {"password": password} if given is None else {}
    if action == "add":
        user = accounts.add_user(connection, name, accounts.hash_password(password))
        accounts.set_rights(connection, user.id, {}, coordinator=coordinator)
    elif found := accounts.find_user(connection, name):
        user = found
    else:
        raise EdgeError(f"There is no user '{name}'. See: edge-triage user list")
    if action == "password":
        accounts.set_password(connection, user.id, accounts.hash_password(password))
    elif action == "token":
        now = clock.now(connection)
        told = {"token": sessions.issue(connection, user.id, now, _TOKEN_S, "command line")}
    elif action == "remove":
        accounts.remove_user(connection, user.id)
        told = {"removed": True}
    audit.note(connection, audit.Someone("command line", ""), f"user {action}", user.name)
    return {"name": user.name, **told}
