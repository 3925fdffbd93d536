"""Formats that send one sample in each frame of a fixed size, with no checksum or counter."""

from __future__ import annotations

import re
from abc import abstractmethod

from edge.samples import Samples
from edge.sensors.conditioning import ConditionedParser
from edge.sensors.parser import join

_MESSAGE = re.compile(rb"[ -~\t\r\n]{8,}")  # text takes no sample's place
_LONGEST_GAP_S = 2  # longer outages are for a clock to measure


class FixedFrameParser(ConditionedParser):
    """Once its place is lost, it believes only `in_a_row` frames with nothing between them."""

    def __init__(self, pattern: bytes, size: int, in_a_row: int, reads_ahead: int = 0) -> None:
        """`reads_ahead` is how many bytes beyond its frame the pattern may look at."""
        super().__init__()
        self._size = size
        self._going_on = re.compile(b"(?:%b)+" % pattern, re.DOTALL)
        self._starting = re.compile(b"(?:%b){%d,}" % (pattern, in_a_row), re.DOTALL)
        self._undecided_bytes = size * in_a_row + reads_ahead - 1
        self._undecided = b""
        self._junk = b""  # since the last frame
        self._in_stream = False

    @abstractmethod
    def read_frames(self, frames: bytes) -> Samples:
        """Of whole frames, one after another."""

    def frames_in(self, junk: bytes) -> int:
        """How many samples the bytes between two good frames stand for."""
        return round(len(_MESSAGE.sub(b"", junk)) / self._size)

    def decode(self, data: bytes) -> Samples:
        buffer, start, parts = self._undecided + data, 0, []
        while run := self._next_run(buffer, start):
            self._skip(buffer[start : run.start()])
            if lost := self._close_gap():
                parts.append(self.missing(lost))
            parts.append(self.read_frames(run[0]))
            self.counters.frames += parts[-1].count
            start = run.end()
        decided = max(start, len(buffer) - self._undecided_bytes)
        self._skip(buffer[start:decided])
        self._undecided = buffer[decided:]
        return join(parts)

    def interrupt(self) -> None:
        self._skip(self._undecided)
        self._undecided, self._in_stream = b"", False

    def _next_run(self, buffer: bytes, start: int) -> re.Match[bytes] | None:
        in_step = self._in_stream and not self._junk
        run = self._going_on.match(buffer, start) if in_step else None
        return run or self._starting.search(buffer, start)

    def _skip(self, junk: bytes) -> None:
        self.counters.skipped_bytes += len(junk)
        self._junk += junk[: int(_LONGEST_GAP_S * self.rate_hz) * self._size - len(self._junk)]

    def _close_gap(self) -> int:
        lost = self.frames_in(self._junk) if self._junk and self._in_stream else 0
        self._junk, self._in_stream = b"", True
        self.counters.rejected_frames += lost
        return lost
