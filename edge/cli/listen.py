"""edge-triage listen"""

from __future__ import annotations

from pathlib import Path

import click

from edge.cli.link_options import duty_option, key_option, link_option, profile_option
from edge.cli.options import seconds_option
from edge.cli.output import jsonl_option
from edge.cli.reception import print_lines, show_board
from edge.errors import Notice
from edge.link.budget import Budget
from edge.link.downlink import Downlink
from edge.link.keys import read_key
from edge.link.profiles import Profile
from edge.node import ticks

_NO_STATE = Notice("No --state: replay protection is in memory only, lost at a restart.")


@click.command()
@link_option
@profile_option
@key_option
@click.option(
    "--state",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Remember here what was heard, so that a replay is refused after a restart too.",
)
@duty_option
@seconds_option
@jsonl_option
def command(
    link: str,
    profile: Profile,
    key_file: Path,
    state: Path | None,
    duty: float,
    seconds: float | None,
    jsonl: bool,
) -> None:
    """Show the casualties heard on the radio, most urgent first.

    --profile and --duty are those of the nodes, and decide when a row is stale.
    """
    budget = Budget(1, profile, duty)
    with Downlink(link, budget, read_key(key_file), state) as downlink:
        opening = [] if state else [_NO_STATE]
        receptions = ((now, downlink.poll(now)) for now in ticks(seconds))
        if jsonl:
            print_lines(receptions, downlink, opening)
        else:
            show_board(receptions, downlink, opening, f"Listening on {profile.name}", budget)
