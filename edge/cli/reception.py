"""Show what the far end of the link hears, as JSON lines or on the board."""

from __future__ import annotations

import contextlib
import json
import math
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

from edge.cli.output import print_json, print_notice
from edge.errors import Notice
from edge.link.budget import Budget
from edge.link.receiving.downlink import Downlink
from edge.link.receiving.receiver import Reception
from edge.link.sending.rhythms import HeardRhythms

Receptions = Iterable[tuple[float, Reception]]  # one a tick, with its time

_COUNTS_EVERY_S = 1.0  # at most, and only after a drop


def print_lines(
    receptions: Receptions,
    downlink: Downlink,
    opening: Sequence[Notice],
    mark_shown: Callable[[], None] = lambda: None,
) -> None:
    told_drops, told_s, dropped = 0, -math.inf, downlink.receiver.dropped
    rhythms = HeardRhythms()
    with contextlib.suppress(KeyboardInterrupt):
        for notice in opening:
            print_notice(notice, jsonl=True)
        for now, reception in receptions:
            if text := "".join(json.dumps(e.as_json()) + "\n" for e in reception.events):
                mark_shown()  # and then a single write, which leaves a kill almost no time between
                sys.stdout.write(text)
                sys.stdout.flush()
            for notice in reception.notices:
                print_notice(notice, jsonl=True)
            for entry in reception.events:
                rhythms.note(entry)
            for status in reception.statuses:
                print_json(rhythms.added_to(status).as_json())
            for stretch in reception.ecg:
                print_json(stretch.as_json())
            if dropped.total() > told_drops and now - told_s >= _COUNTS_EVERY_S:
                told_drops, told_s = dropped.total(), now
                print_json(_counts_line(downlink))
    print_json(_counts_line(downlink))


def show_board(
    receptions: Receptions,
    downlink: Downlink,
    opening: Sequence[Notice],
    title: str,
    budget: Budget,
    mark_shown: Callable[[], None] = lambda: None,
    addresses: Mapping[str, str] | None = None,
) -> None:
    from edge.cli.board import Board  # Rich is slow to load, and JSON lines do without it

    heard: set[str] = set()
    with Board(title, addresses=addresses) as board, contextlib.suppress(KeyboardInterrupt):
        for notice in opening:
            board.note(notice)
        for now, reception in receptions:
            for notice in reception.notices:
                board.note(notice)
            if reception.statuses:
                heard |= {status.casualty for status in reception.statuses}
                most = _most_on_one_node(heard)
                board.stale_after_s = budget.fresh_s(most, downlink.receiver.period_s)
            if reception.events:
                mark_shown()
            for entry in reception.events:
                board.tell(entry, now, explains=True)
            board.footer(_counts_text(downlink))
            board.update(reception.statuses, now, age_s=budget.airtime_s)


def _most_on_one_node(casualties: set[str]) -> int:
    return max(Counter(name.partition("-")[0] for name in casualties).values())


def _counts_line(downlink: Downlink) -> dict[str, object]:
    receiver = downlink.receiver
    return {
        "type": "counts",
        "received": receiver.frames_received,
        "sent": downlink.frames_sent,
        "dropped": receiver.dropped.total(),
        "causes": {cause.value: count for cause, count in receiver.dropped.items()},
    }


def _counts_text(downlink: Downlink) -> str:
    receiver = downlink.receiver
    radio = "" if downlink.connected else "NO RADIO. "
    causes = ", ".join(f"{count} {cause}" for cause, count in receiver.dropped.items())
    frames = f"{receiver.frames_received} heard, {downlink.frames_sent} sent"
    return f"{radio}Frames: {frames}, dropped: {causes or 'none'}."
