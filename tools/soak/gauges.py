"""What is measured as a soak goes on: a row for each stretch of it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median, median_high
from typing import NamedTuple

from edge.errors import import_extra

from ..table import Table

ROWS = 24


class Row(NamedTuple):
    time_s: float
    memory_mb: float  # resident
    objects: int | None  # Python's blocks, where they can be counted
    files: int
    threads: int
    shortest_queue: int  # of unconfirmed events
    longest_queue: int
    latency_ms: float  # the median
    delivery_s: float | None  # of an event to the far end, the median
    journal_mb: float
    departed: int  # casualties, so far
    slow_ms: float | None = None  # the 95th percentile, which shows what is done now and then

    def cells(self) -> list[object]:
        minutes, seconds = divmod(round(self.time_s), 60)
        return [
            f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}",
            f"{self.memory_mb:.1f}",
            *(self.objects, self.files, self.threads),
            f"{self.shortest_queue} to {self.longest_queue}",
            f"{self.latency_ms:.1f}",
            None if self.delivery_s is None else round(self.delivery_s),
            f"{self.journal_mb:.1f}",
        ]


COLUMNS = (
    *("Time", "RSS, MB", "Objects", "Open files", "Threads", "Unconfirmed"),
    *("Latency, ms", "Delivery, s", "Journal, MB"),
)
Progress = Callable[[Row], None]


class Gauge:
    """Of one process. Files and threads are the usual number of a stretch: some come and go."""

    def __init__(self, process_id: int, state: Path) -> None:
        self.queues: list[int] = []
        self.latencies_ms: list[float] = []
        self._process = import_extra("psutil", "evaluate").Process(process_id)
        self._state = state
        self._counts: list[tuple[int, int]] = []

    def count(self) -> None:
        self._counts.append((self._process.num_fds(), self._process.num_threads()))

    def row(self, time_s: float, objects: int | None, delays_s: list[float], left: int) -> Row:
        row = Row(
            time_s,
            self._process.memory_info().rss / 1e6,
            objects,
            median_high(files for files, _ in self._counts),
            median_high(threads for _, threads in self._counts),
            min(self.queues),
            max(self.queues),
            median(self.latencies_ms or [0.0]),
            median(delays_s) if delays_s else None,
            _journal_bytes(self._state) / 1e6,
            left,
        )
        self.queues, self.latencies_ms, self._counts = [], [], []
        return row


def _journal_bytes(state: Path) -> int:
    """Until two counts agree: one could take in both a file that is shed and what replaces it."""
    before = None
    while True:
        with contextlib.suppress(FileNotFoundError):
            total = sum(path.stat().st_size for path in state.glob("journal-*/*.log"))
            if total == before:
                return total
            before = total


def as_table(title: str, rows: Sequence[Row], note: str) -> Table:
    return Table(title, COLUMNS, [row.cells() for row in rows], note)
