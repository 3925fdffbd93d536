"""The verdicts of a soak."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from ..table import Table
from .gauges import Row
from .tally import AROUND_WRAP_S, TOLERANCE, Events, Rates, Troubles

_MEMORY_MB = 5.0
_OBJECTS = 20_000
# A casualty who has left keeps a chart and a trend, and a node has 999 at most.
_MB_A_CASUALTY, _OBJECTS_A_CASUALTY = 0.03, 300
_FILES, _THREADS = 2, 1  # the writer's, or a port's that is being tried
_QUEUE = 20  # events
_MOST_MISSING = 0.01  # of the heart rates of a steady signal


class Check(NamedTuple):
    name: str
    passed: bool
    found: str
    wanted: str


class Outcome(NamedTuple):
    title: str
    course: Table
    checks: Sequence[Check]
    faults: Counter[str]

    def tables(self) -> list[Table]:
        rows = [[c.name, c.found, c.wanted, "pass" if c.passed else "FAIL"] for c in self.checks]
        faults = ", ".join(f"{kind} {count}" for kind, count in sorted(self.faults.items()))
        columns = ["Check", "Found", "Wanted", "Result"]
        return [self.course, Table(f"{self.title}: checks", columns, rows, f"Faults: {faults}.")]


def flatness(rows: Sequence[Row], *, jitter_ms: float, slowing: float = 0) -> list[Check]:
    """The last quarter beside the second. In the first, the buffers are still filling."""
    quarter = len(rows) // 4
    first, early, late = rows[:quarter], rows[quarter : 2 * quarter], rows[-quarter:]
    departed = late[-1].departed - early[0].departed

    def usual(part: Sequence[Row], field: str) -> float:
        return float(median(getattr(row, field) for row in part))

    def growth(name: str, field: str, most: float) -> Check:
        return _growth(name, usual(early, field), usual(late, field), most)

    most_files = max(row.files for row in (*first, *early))  # a port that has gone holds none
    shortest = [min(row.shortest_queue for row in part) for part in (early, late)]
    checks = [
        growth("Memory, MB", "memory_mb", _MEMORY_MB + _MB_A_CASUALTY * departed),
        _growth("Open files", most_files, usual(late, "files"), _FILES),
        growth("Threads", "threads", _THREADS),
        _growth("Shortest queue", shortest[0], shortest[1], _QUEUE),
        growth("Latency, ms", "latency_ms", slowing * usual(early, "latency_ms") + jitter_ms),
    ]
    if rows[0].objects is not None:
        checks.insert(1, growth("Objects", "objects", _OBJECTS + _OBJECTS_A_CASUALTY * departed))
    if rows[0].slow_ms is not None:
        most_ms = slowing * usual(early, "slow_ms") + jitter_ms
        checks.append(growth("Slowest latencies, ms", "slow_ms", most_ms))
    return checks


def _growth(name: str, before: float, after: float, most: float) -> Check:
    shown = [f"{each:,.1f}".removesuffix(".0") for each in (before, after, most)]
    return Check(name, after - before <= most, " to ".join(shown[:2]), f"up {shown[2]} at most")


def delivery(events: Events, disagreements: int) -> list[Check]:
    lost = f"{events.waiting} of {events.made:,}"
    return [
        Check("Events lost", events.made > 0 and not events.waiting, lost, "0"),
        Check("Events repeated or altered", not events.spurious, str(events.spurious), "0"),
        Check("Events that differ on the two disks", not disagreements, str(disagreements), "0"),
    ]


def soundness(troubles: Troubles, breaks: int) -> list[Check]:
    """`breaks` are the restarts and lost samples of the sensor that never fails."""
    found = f"{troubles.count}, first {troubles.first}" if troubles.count else "0"
    return [
        Check("Software faults and overflowing queues", not troubles.count, found, "0"),
        Check("Breaks seen in an unbroken sensor", not breaks, str(breaks), "0"),
    ]


def truthfulness(rates: Rates) -> list[Check]:
    examples = f" ({'; '.join(rates.examples)})" if rates.examples else ""
    return [
        Check(
            "Heart rates wrong",
            not rates.wrong,
            f"{rates.wrong:,} of {rates.judged:,}{examples * bool(rates.wrong)}",
            f"none off by {TOLERANCE:.0%}",
        ),
        Check(
            "Heart rates missing",
            rates.missing < _MOST_MISSING * rates.judged,
            f"{rates.missing:,} of {rates.judged:,}",
            f"under {_MOST_MISSING:.0%}",
        ),
        Check(
            "Arrests without an alarm",
            not rates.silent_arrests,
            f"{rates.silent_arrests} of {rates.arrests}{examples * bool(rates.silent_arrests)}",
            "0",
        ),
        Check(
            "Heart rates spoilt by a bridge's wrap",
            rates.wraps > 0 and not rates.spoilt_by_wraps,
            f"{rates.spoilt_by_wraps} in {rates.wraps} wraps",
            f"none within {AROUND_WRAP_S} s",
        ),
    ]
