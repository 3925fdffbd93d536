"""edge-triage listen"""

from __future__ import annotations

import contextlib
import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click

from edge.cli.board import Board
from edge.cli.link_options import (
    FiniteRange,
    duty_option,
    key_option,
    link_option,
    profile_option,
)
from edge.cli.output import jsonl_option, print_json, print_notice
from edge.errors import Notice
from edge.link.budget import Budget
from edge.link.downlink import Downlink
from edge.link.keys import read_key
from edge.link.profiles import Profile

_TICK_S = 0.1
_COUNTS_EVERY_S = 1.0  # at most, and only after a drop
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
@click.option(
    "--seconds",
    metavar="S",
    type=FiniteRange(0, min_open=True),
    help="Stop after this long, and not only at Ctrl-C.",
)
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
        notices = [] if state else [_NO_STATE]
        ticks = _ticks(seconds or math.inf)
        if jsonl:
            _print_lines(downlink, notices, ticks)
        else:
            _show_board(downlink, notices, ticks, budget)


def _ticks(seconds: float) -> Iterator[float]:
    end = time.monotonic() + seconds
    while (now := time.monotonic()) < end:
        yield now
        time.sleep(_TICK_S)


def _print_lines(downlink: Downlink, notices: list[Notice], ticks: Iterator[float]) -> None:
    told_drops, told_s = 0, -math.inf
    with contextlib.suppress(KeyboardInterrupt):
        for notice in notices:
            print_notice(notice, jsonl=True)
        for now in ticks:
            reception = downlink.poll(now)
            for notice in reception.notices:
                print_notice(notice, jsonl=True)
            for status in reception.statuses:
                print_json(status.as_json())
            if downlink.dropped.total() > told_drops and now - told_s >= _COUNTS_EVERY_S:
                told_drops, told_s = downlink.dropped.total(), now
                print_json(counts_line(downlink))
    print_json(counts_line(downlink))


def _show_board(
    downlink: Downlink, notices: list[Notice], ticks: Iterator[float], budget: Budget
) -> None:
    heard: set[str] = set()
    with (
        Board(f"Listening on {budget.profile.name}") as board,
        contextlib.suppress(KeyboardInterrupt),
    ):
        for notice in notices:
            board.note(notice)
        for now in ticks:
            reception = downlink.poll(now)
            for notice in reception.notices:
                board.note(notice)
            if new := {status.casualty for status in reception.statuses} - heard:
                heard |= new
                budget = replace(budget, patients=_most_on_one_node(heard))
                board.stale_after_s = budget.stale_after_s
            board.footer(counts_text(downlink))
            board.update(reception.statuses, now, age_s=budget.airtime_s)


def _most_on_one_node(casualties: set[str]) -> int:
    return max(Counter(name.partition("-")[0] for name in casualties).values())


def counts_line(downlink: Downlink) -> dict[str, object]:
    return {
        "type": "counts",
        "received": downlink.frames_received,
        "dropped": downlink.dropped.total(),
        "causes": {cause.value: count for cause, count in downlink.dropped.items()},
    }


def counts_text(downlink: Downlink) -> str:
    radio = "" if downlink.connected else "NO RADIO. "
    causes = ", ".join(f"{count} {cause}" for cause, count in downlink.dropped.items())
    return f"{radio}Frames: {downlink.frames_received} heard, dropped: {causes or 'none'}."
