"""Show what the far end of the link hears, as JSON lines or on the board."""

from __future__ import annotations

import contextlib
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from edge.cli.output import print_json, print_notice
from edge.errors import Notice
from edge.link.budget import Budget
from edge.link.downlink import Downlink, Reception

Receptions = Iterable[tuple[float, Reception]]  # one a tick, with its time

_COUNTS_EVERY_S = 1.0  # at most, and only after a drop


def print_lines(receptions: Receptions, downlink: Downlink, opening: Sequence[Notice]) -> None:
    told_drops, told_s = 0, -math.inf
    with contextlib.suppress(KeyboardInterrupt):
        for notice in opening:
            print_notice(notice, jsonl=True)
        for now, reception in receptions:
            for notice in reception.notices:
                print_notice(notice, jsonl=True)
            for status in reception.statuses:
                print_json(status.as_json())
            if downlink.dropped.total() > told_drops and now - told_s >= _COUNTS_EVERY_S:
                told_drops, told_s = downlink.dropped.total(), now
                print_json(_counts_line(downlink))
    print_json(_counts_line(downlink))


def show_board(
    receptions: Receptions,
    downlink: Downlink,
    opening: Sequence[Notice],
    title: str,
    budget: Budget,
) -> None:
    from edge.cli.board import Board  # Rich is slow to load, and JSON lines do without it

    heard: set[str] = set()
    with Board(title) as board, contextlib.suppress(KeyboardInterrupt):
        for notice in opening:
            board.note(notice)
        for now, reception in receptions:
            for notice in reception.notices:
                board.note(notice)
            if new := {status.casualty for status in reception.statuses} - heard:
                heard |= new
                budget = replace(budget, patients=max(budget.patients, _most_on_one_node(heard)))
                board.stale_after_s = budget.stale_after_s
            board.footer(_counts_text(downlink))
            board.update(reception.statuses, now, age_s=budget.airtime_s)


def _most_on_one_node(casualties: set[str]) -> int:
    return max(Counter(name.partition("-")[0] for name in casualties).values())


def _counts_line(downlink: Downlink) -> dict[str, object]:
    return {
        "type": "counts",
        "received": downlink.frames_received,
        "dropped": downlink.dropped.total(),
        "causes": {cause.value: count for cause, count in downlink.dropped.items()},
    }


def _counts_text(downlink: Downlink) -> str:
    radio = "" if downlink.connected else "NO RADIO. "
    causes = ", ".join(f"{count} {cause}" for cause, count in downlink.dropped.items())
    return f"{radio}Frames: {downlink.frames_received} heard, dropped: {causes or 'none'}."
