"""One journal's files, and the quota that they share. Every write here waits for the disk."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from edge.journal.batches import decode_vitals
from edge.journal.log import (
    DISK_FULL,
    RECORD_OVERHEAD_BYTES,
    LogReader,
    append_records,
    sync_directory,
)

DEFAULT_QUOTA_MB = 2000
SIGNALS, VITALS = "signals", "vitals"  # in the order in which they are shed

_LONGEST_SEGMENT_BYTES = {SIGNALS: 8_000_000, VITALS: 1_000_000}
_SEGMENTS_A_QUOTA = 32
_KEPT_FREE_BYTES = 2_000_000  # of the disk, which signals leave to events


class Position(NamedTuple):
    segment: int = 0
    offset: int = 0  # bytes


class Archive(NamedTuple):
    """What it takes to send a journal's past on."""

    folder: Folder
    clock_s: Callable[[float], float]  # the journal's clock, from the monotonic one


def journal_path(state_dir: Path, fingerprint: str) -> Path:
    """By key, so that one state directory can serve incident after incident."""
    return state_dir / f"journal-{fingerprint}"


def journal_paths(state_dir: Path) -> list[Path]:
    return sorted(path for path in state_dir.glob("journal-*") if path.is_dir())


class Folder:
    def __init__(self, path: Path, quota_bytes: int = DEFAULT_QUOTA_MB * 10**6) -> None:
        self.path = path
        self.events = LogReader(path / "events.log")
        self.over_quota = False  # with nothing left to shed
        self._quota_bytes = quota_bytes

    def segments(self, series: str) -> list[Path]:
        """Oldest first: by number, never by time."""
        return sorted(self.path.glob(f"{series}-{'[0-9]' * 8}.log"))

    def records(self, series: str) -> Iterator[bytes]:
        for segment in self.segments(series):
            yield from LogReader(segment).records()

    def read_on(
        self, series: str, start: Position, most_bytes: int
    ) -> tuple[list[bytes], Position]:
        """About so many bytes of the records from there, less what was shed, and where they end."""
        segments = {_number(path): path for path in self.segments(series)}
        if start.segment > max(segments, default=0):  # all was shed, and numbering began again
            start = Position()
        for number, path in segments.items():
            if number >= start.segment:
                offset = start.offset * (number == start.segment)
                records, stop = LogReader(path).read_from(offset, most_bytes)
                if stop > offset:
                    return records, Position(number, stop)
        return [], start

    def checkpoint(self) -> dict[str, Any] | None:
        """The latest that is intact."""
        for segment in reversed(self.segments(VITALS)):
            if records := list(LogReader(segment).records()):
                return dict(decode_vitals(records[-1])["checkpoint"])
        return None

    def write_events(self, records: Sequence[bytes]) -> None:
        """On a full disk, old signals make way. Raises OSError."""
        self._create()
        self._make_room(records)
        while True:
            try:
                return append_records(self.path / "events.log", records)
            except OSError as error:
                oldest = self.segments(SIGNALS)[:1]
                if error.errno not in DISK_FULL[:2] or not oldest:
                    raise
                oldest[0].unlink()

    def write_series(self, series: str, records: Sequence[bytes]) -> None:
        """Raises OSError."""
        self._create()
        if series == SIGNALS and shutil.disk_usage(self.path).free < _KEPT_FREE_BYTES:
            raise OSError(DISK_FULL[0], "the disk is full")
        segment = self._open_segment(series)
        if self._make_room(records) or series == VITALS:
            append_records(segment, records)

    def _create(self) -> None:
        if not self.path.is_dir():
            self.path.mkdir(0o700, parents=True)
            sync_directory(self.path.parent)

    def _open_segment(self, series: str) -> Path:
        longest = min(_LONGEST_SEGMENT_BYTES[series], self._quota_bytes // _SEGMENTS_A_QUOTA)
        number = 1
        for last in self.segments(series)[-1:]:
            number = _number(last) + (last.stat().st_size >= longest)
        return self.path / f"{series}-{number:08d}.log"

    def _make_room(self, records: Sequence[bytes]) -> bool:
        """Shed old signals, then old vitals; never events, nor the latest checkpoint."""
        excess = sum(len(record) + RECORD_OVERHEAD_BYTES for record in records) - self._quota_bytes
        excess += sum(path.stat().st_size for path in self.path.glob("*.log"))
        for segment in [*self.segments(SIGNALS), *self.segments(VITALS)[:-1]] if excess > 0 else []:
            if excess > 0:
                excess -= segment.stat().st_size
                segment.unlink()
        self.over_quota = excess > 0
        return not self.over_quota


def _number(segment: Path) -> int:
    return int(segment.stem[-8:])
