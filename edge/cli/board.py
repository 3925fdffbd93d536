"""The live list of casualties in a terminal, most urgent first."""

from __future__ import annotations

import math
import textwrap
import time
from collections import Counter, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from rich.console import Console
from rich.live import Live
from rich.text import Text

from edge.cli.output import print_notice, printable
from edge.errors import Notice
from edge.link.event_text import describe
from edge.link.formats.events import Entry
from edge.link.formats.status_frame import NO_DETAILS, urgency
from edge.status import DISCLAIMER, Priority, Status

REDRAW_S = 1.0
PLAIN_REDRAW_S = 10.0  # into a file or a pipe

_NOTICES_KEPT = 5
_EVENTS_KEPT = 6
_NOTICE_LINES = 2  # kept for notices however many casualties there are
_PLAIN_WIDTH = 160
_LEAST_REASON_WIDTH = 8
_UNKNOWN = "--"
_HEADINGS = ("Casualty", "Priority", "HR", "RR", "SpO2", "Signal", "Alarm", "Age")
_NUMBER_COLUMNS = {"HR", "RR", "SpO2", "Age"}
_PRIORITIES = {
    Priority.P1: ("P1 immediate", "bold white on red"),
    Priority.UNKNOWN: ("unknown", "bold white on magenta"),
    Priority.P2: ("P2 urgent", "black on yellow"),
    Priority.P3: ("P3 minor", "black on green"),
    Priority.EXPECTANT: ("expectant", "white on blue"),
    Priority.DEAD: ("dead", "reverse"),
}


@dataclass(frozen=True)
class _Row:
    cells: tuple[str, ...]
    styles: tuple[str, ...]
    reasons: str
    priority: Priority
    stale: bool


class Board:
    """Use in a `with` block, and call `update` every tick, news or not: that is what draws."""

    def __init__(
        self,
        title: str,
        *,
        stale_after_s: float = 5.0,
        console: Console | None = None,
        addresses: Mapping[str, str] | None = None,
    ) -> None:
        """`addresses` are those of pages, which stay on the screen."""
        self._addresses = [printable(f"{what}: {url}") for what, url in (addresses or {}).items()]
        self.stale_after_s = stale_after_s
        self._title = printable(title)
        self._console = console or Console()
        self._live: Live | None = None
        self._latest: dict[str, tuple[Status, float]] = {}  # with the time at which it was true
        self._notices: deque[Notice] = deque(maxlen=_NOTICES_KEPT)
        self._events: deque[tuple[Entry, float]] = deque(maxlen=_EVENTS_KEPT)  # with when
        self._decisions: dict[str, tuple[Entry, float]] = {}  # the latest change of priority
        self._footer = ""
        self._now = 0.0
        self._drawn_s = -math.inf

    def __enter__(self) -> Board:
        if self._console.is_terminal and not self._console.is_dumb_terminal:
            self._live = Live(console=self._console, screen=True, auto_refresh=False)
            self._live.start()
        elif self._addresses:
            self._console.print(Text("\n".join(self._addresses)), soft_wrap=True)
        return self

    def __exit__(self, *_: object) -> None:
        """Leave the last state on the screen, in full."""
        if self._live:
            self._live.stop()
        self._print()

    def update(self, statuses: Iterable[Status], now: float, *, age_s: float = 0.0) -> None:
        """Take statuses that are new, and `age_s` old already. The other rows grow older."""
        for status in statuses:
            self._latest[status.casualty] = (status, now - age_s)
        self._now = now
        if self._live and now - self._drawn_s >= REDRAW_S:
            self._live.update(self._render(*self._console.size), refresh=True)
            self._drawn_s = now
        elif not self._live and self._latest and now - self._drawn_s >= PLAIN_REDRAW_S:
            self._print()
            self._drawn_s = now

    def note(self, notice: Notice) -> None:
        if self._live:
            stamped = f"{time.strftime('%H:%M:%S')} {printable(notice.message)}"
            self._notices.appendleft(Notice(stamped, notice.warning))
        else:
            print_notice(notice)

    def tell(self, entry: Entry, now: float, *, explains: bool = False) -> None:
        """List an event. If it `explains`, rows lack the node's reasons and take them from it."""
        told, kind = (entry, now - (entry.age_s or 0)), entry.event.kind
        self._events.appendleft(told)
        if not self._live:
            self._console.print(self._event_line(*told, now), soft_wrap=True)
        if kind == "left":
            self._latest.pop(entry.casualty, None)
        elif kind == "priority" and explains:
            before, _ = self._decisions.get(entry.casualty, told)
            if entry.journal != before.journal or entry.number >= before.number:
                self._decisions[entry.casualty] = told

    def footer(self, text: str) -> None:
        self._footer = printable(text)

    def _print(self) -> None:
        width = self._console.width if self._live else _PLAIN_WIDTH
        self._console.print(self._render(width, math.inf), end="\n\n", soft_wrap=True)

    def _event_line(self, entry: Entry, at: float, now: float) -> Text:
        age = f"{'over ' if entry.age_is_minimum else ''}{_age(max(0, now - at))}"
        return Text(printable(f"{age} ago, {entry.casualty} {describe(entry)}"), "cyan")

    def _explained(self, status: Status, at: float) -> Status:
        """With the node's reasons, and raised to a P1 that is newer than the status."""
        if status.casualty not in self._decisions:
            return status
        entry, decided_at = self._decisions[status.casualty]
        fields = entry.event.fields
        if fields["priority"] == Priority.P1 and decided_at > at:
            status = replace(status, priority=Priority.P1, provisional=fields["provisional"])
        if fields["priority"] != status.priority:
            return status
        proven = [reason for reason in status.reasons if reason != NO_DETAILS]
        since = f"set {_age(max(0, self._now - decided_at))} ago: {'; '.join(fields['reasons'])}"
        return replace(status, reasons=(*proven, since))

    def _render(self, width: int, height: float) -> Text:
        explained = [(self._explained(status, at), at) for status, at in self._latest.values()]
        ordered = sorted(explained, key=lambda entry: _place(entry[0]))
        rows = [_row(status, self._now - at, self.stale_after_s) for status, at in ordered]
        head = [Text(_cut(f"{self._title}  {_tally(rows)}", width), "bold")]
        foot = [Text(line, "dim") for line in textwrap.wrap(f"{DISCLAIMER} {self._footer}", width)]
        for address in self._addresses if height < math.inf else ():
            foot += [Text(line) for line in textwrap.wrap(address, width, break_on_hyphens=False)]
        notices = [
            Text(line, "yellow" if notice.warning else "")
            for notice in self._notices
            for line in textwrap.wrap(notice.message, width, subsequent_indent="  ")
        ]
        room = height - len(head) - len(foot)
        table = _table(rows, width, room - min(len(notices), _NOTICE_LINES))
        notices = notices[: int(max(0, min(len(notices), room - len(table))))]
        spare = min(room - len(table) - len(notices), _EVENTS_KEPT) if self._live else 0
        table += [self._event_line(*t, self._now) for t in self._events][: int(max(0, spare))]
        for line in table:
            line.truncate(_whole_words(line.plain, width), overflow="crop")
        return Text("\n", no_wrap=True, overflow="crop").join([*head, *table, *notices, *foot])


def _place(status: Status) -> tuple[tuple[int, int], int, str]:
    return urgency(status), len(status.casualty), status.casualty


def _row(status: Status, age_s: float, stale_after_s: float) -> _Row:
    words, colour = _PRIORITIES[status.priority]
    if status.provisional and status.priority is not Priority.UNKNOWN:
        words = f"{status.priority} provisional"
    vitals = [
        _UNKNOWN if value is None else str(value)
        for value in (status.heart_rate, status.resp_rate, status.spo2)
    ]
    quality = status.quality.value
    alarm = status.alarms[0].value if status.alarms else ""
    if len(status.alarms) > 1:
        alarm += f" +{len(status.alarms) - 1}"
    reasons = printable("; ".join(status.reasons))
    stale = age_s > stale_after_s
    if stale:
        # The priority stands, since silence never lowers one. The numbers leave their columns.
        reasons = "was HR {}, RR {}, SpO2 {}; {}".format(*vitals, reasons)
        vitals, quality, alarm = [_UNKNOWN] * 3, "STALE", alarm and f"was {alarm}"
    warning = "bold reverse" if stale else ""
    return _Row(
        (printable(status.casualty), words, *vitals, quality, alarm, _age(age_s)),
        ("bold", colour, "", "", "", warning, "bold red", warning),
        reasons,
        status.priority,
        stale,
    )


def _age(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds // 60:.0f} min" if seconds < 6000 else f"{seconds // 3600:.0f} h"


def _tally(rows: Sequence[_Row]) -> str:
    counts = Counter(row.priority for row in rows)
    parts = [f"{priority}: {counts[priority]}" for priority in Priority if counts[priority]]
    if stale := sum(row.stale for row in rows):
        parts.append(f"stale: {stale}")
    return "  ".join(parts)


def _table(rows: Sequence[_Row], width: int, height: float) -> list[Text]:
    """Every casualty that fits gets a line; spare lines go to the most urgent one's reasons."""
    if not rows:
        return [Text("No casualties yet.")]
    shown = rows if len(rows) < height else rows[: max(1, int(height) - 2)]
    widths = [
        max(map(len, column))
        for column in zip(_HEADINGS, *(row.cells for row in shown), strict=True)
    ]
    beside = width - sum(widths) - len(widths) - 1
    heading = _line(_HEADINGS, [""] * len(widths), widths, _cut("Reasons", beside))
    heading.stylize("underline")
    lines, spare = [heading], height - 1 - len(rows)
    for row in shown:
        below: list[str] = []
        if len(row.reasons) > beside and spare > 0:
            wrapped = textwrap.wrap(row.reasons, max(width - 2, _LEAST_REASON_WIDTH))
            # One line at least; more only where each of the others could still have one.
            keep = int(max(1, min(len(wrapped), spare - len(rows) + 1)))
            below = [*wrapped[: keep - 1], _cut(" ".join(wrapped[keep - 1 :]), width - 2)]
            spare -= len(below)
        lines.append(
            _line(row.cells, row.styles, widths, "" if below else _cut(row.reasons, beside))
        )
        lines += [Text(f"  {line}", "dim") for line in below]
    if hidden := rows[len(shown) :]:
        lines.append(Text(_cut(f"and {len(hidden)} more  {_tally(hidden)}", width), "bold"))
    return lines


def _line(cells: Sequence[str], styles: Sequence[str], widths: Sequence[int], end: str) -> Text:
    line = Text()
    for heading, cell, style, width in zip(_HEADINGS, cells, styles, widths, strict=True):
        line.append(cell.rjust(width) if heading in _NUMBER_COLUMNS else cell.ljust(width), style)
        line.append(" ")
    line.append(f" {end}")
    line.rstrip()
    return line


def _cut(text: str, width: int) -> str:
    if len(text) <= width:
        return text
    if width < _LEAST_REASON_WIDTH:
        return ""
    return text[: _whole_words(text, width - 4)] + " ..."


def _whole_words(text: str, width: int) -> int:
    """How much of the text fits if it is cut between words, so that 128 never reads as 12."""
    return len(text) if len(text) <= width else max(0, text.rfind(" ", 0, width + 1))
