"""edge-triage listen"""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import click

from edge.cli.control import Document, serving
from edge.cli.link_options import far_end_options, paired_links
from edge.cli.options import seconds_option
from edge.cli.output import jsonl_option
from edge.cli.reception import Receptions, print_lines, show_board
from edge.errors import EdgeError, Notice
from edge.link.formats.events import Entry
from edge.link.keys import read_key
from edge.link.profiles import Profile
from edge.link.receiving.downlink import Downlink
from edge.link.receiving.file_store import FileStore
from edge.link.receiving.receiver import Reception
from edge.link.receiving.store import MemoryStore
from edge.node.clock import ticks

_NO_STATE = Notice(
    "No --state: events are confirmed to their nodes but kept nowhere, and replay protection is "
    "lost at a restart."
)


@click.command()
@far_end_options
@click.option(
    "--state",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Keep events here, so that each is shown once, and replays are refused, across restarts.",
)
@seconds_option
@jsonl_option
def command(
    urls: tuple[str, ...],
    profiles: tuple[Profile, ...],
    key_file: Path,
    state: Path | None,
    duty: float,
    callsign: str,
    receive_only: bool,
    seconds: float | None,
    jsonl: bool,
) -> None:
    """Be the far end: show the casualties heard, most urgent first, and confirm their events.

    Give it the nodes' --profile and --duty.
    """
    links, key = paired_links(urls, profiles, 1, duty), read_key(key_file)
    with contextlib.ExitStack() as stack:
        files = stack.enter_context(contextlib.closing(FileStore(state))) if state else None
        downlink = stack.enter_context(
            Downlink(
                links, key, files or MemoryStore(), callsign=callsign, transmit=not receive_only
            )
        )
        if state:
            stack.enter_context(serving(state, "listen", partial(_ask, downlink, receive_only)))
        opening = [] if files else [_NO_STATE]
        mark_shown = files.mark_shown if files else lambda: None
        receptions = _receptions(downlink, files.unshown if files else [], seconds)
        if jsonl:
            print_lines(receptions, downlink, opening, mark_shown)
        else:
            title = f"Listening on {', '.join(link.budget.profile.name for link in links)}"
            slowest = max((link.budget for link in links), key=lambda each: each.stale_after_s)
            show_board(receptions, downlink, opening, title, slowest, mark_shown)


def _receptions(downlink: Downlink, unshown: Sequence[Entry], seconds: float | None) -> Receptions:
    for now in ticks(seconds):
        if unshown:
            yield now, Reception(events=list(unshown))
            unshown = ()
        yield now, downlink.poll(now)


def _ask(downlink: Downlink, receive_only: bool, request: Document) -> Document:
    if receive_only:
        raise EdgeError("This `listen` has --receive-only, so it cannot ask.")
    return {"message": downlink.ask_for_strip(request["casualty"], request["bytes"])}
