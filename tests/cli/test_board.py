import io
import re

import pytest
from rich.console import Console

from edge.cli.board import Board
from edge.errors import Notice
from edge.status import DISCLAIMER, Alarm, Priority
from tests.link.support import status

HOME = "\x1b[H"
LONG = ("heart rate 128 is 120 or more", "breathing 34 is above 29", "adult assumed")


def terminal(width=80, height=24):
    return Console(file=io.StringIO(), force_terminal=True, width=width, height=height, _environ={})


def screen(console):
    latest = console.file.getvalue().rpartition(HOME)[2]
    return [line.rstrip() for line in re.sub(r"\x1b\[[\d;?]*\w", "", latest).split("\n")]


def rows(console):
    return [" ".join(line.split()) for line in screen(console) if line.startswith("A-")]


def test_rows_run_most_urgent_first():
    console = terminal()
    with Board("Node", console=console) as board:
        board.update(
            [
                status(1, provisional=True, resp_rate=None),
                status(2, Priority.UNKNOWN),
                status(3, Priority.P1, spo2=88),
                status(4, Priority.P1, alarms=(Alarm.VT, Alarm.APNOEA)),
            ],
            0,
        )
        assert rows(console) == [
            "A-004 P1 immediate 73 16 -- good vt +1 0 s",
            "A-003 P1 immediate 73 16 88 good 0 s",
            "A-002 unknown 73 16 -- good 0 s",
            "A-001 P2 provisional 73 -- -- good 0 s",
        ]


def test_a_stale_row_keeps_its_priority_and_loses_its_numbers():
    console = terminal(120)
    with Board("Node", stale_after_s=30, console=console) as board:
        board.update([status(1, Priority.P1, reasons=("why",))], 0, age_s=6)
        board.update([status(2)], 25)
        assert rows(console) == [
            "A-001 P1 immediate -- -- -- STALE 31 s was HR 73, RR 16, SpO2 --; why",
            "A-002 P2 urgent 73 16 -- good 0 s",
        ]


@pytest.mark.parametrize("count", [10, 19, 100])
def test_80_by_24_accounts_for_everyone(count):
    console = terminal()
    with Board("Node", console=console) as board:
        for _ in range(9):
            board.note(Notice("Lost the radio. " * 9))
        board.update([status(n, Priority.P1, reasons=LONG) for n in range(1, count + 1)], 0)
        text = "\n".join(screen(console))
        hidden = re.search(r"and (\d+) more", text)
        assert len(rows(console)) + int(hidden[1] if hidden else 0) == count
        assert DISCLAIMER in text
        assert "Lost the radio" in text
        assert count > 10 or text.count("heart rate 128") == 10


@pytest.mark.parametrize("size", [(1, 1), (20, 3), (50, 8)])
def test_a_tiny_terminal_cuts_no_number_short(size):
    console = terminal(*size)
    with Board("Node", console=console) as board:
        board.update([status(n, heart_rate=128, reasons=LONG) for n in range(1, 11)], 0)
        assert len(screen(console)) <= size[1]
        assert not any(re.search(r" 12?$", row) for row in rows(console))


def test_at_most_one_redraw_a_second():
    console = terminal()
    with Board("Node", console=console) as board:
        before = console.file.getvalue().count(HOME)
        for tick in range(12):
            board.update([status()], tick / 4)
        assert console.file.getvalue().count(HOME) - before == 3


def test_a_pipe_gets_plain_tables_and_text_stays_text():
    console = Console(file=io.StringIO(), force_terminal=False)
    with Board("[red]x", console=console) as board:
        for now in range(25):
            board.update([status(reasons=("[bold]\x1b[2J",))], now)
    text = console.file.getvalue()
    assert "\x1b" not in text
    assert text.count("[red]x") == text.count("[bold]\\x1b[2J") == 4
