"""A casualty's last hour of vitals, packed, since a node keeps it for all who have left too."""

from __future__ import annotations

import struct
from collections.abc import Iterator

from edge.status import Status

TREND_STEP_S, TREND_S = 5, 3600

_POINT = struct.Struct("=Ihhh")
_UNKNOWN = -1
_MOST_BYTES = TREND_S // TREND_STEP_S * _POINT.size

Point = tuple[int, int | None, int | None, int | None]  # time, heart rate, breathing, SpO2


class LastHour:
    def __init__(self) -> None:
        self._packed = bytearray()

    def add(self, time_s: int, status: Status) -> None:
        if time_s % TREND_STEP_S == 0:
            vitals = (status.heart_rate, status.resp_rate, status.spo2)
            self._packed += _POINT.pack(time_s, *(_UNKNOWN if v is None else v for v in vitals))
            del self._packed[:-_MOST_BYTES]

    def __iter__(self) -> Iterator[Point]:
        return map(self._at, range(0, len(self._packed), _POINT.size))

    def __reversed__(self) -> Iterator[Point]:
        return map(self._at, reversed(range(0, len(self._packed), _POINT.size)))

    def _at(self, offset: int) -> Point:
        time_s, *vitals = _POINT.unpack_from(self._packed, offset)
        heart_rate, resp_rate, spo2 = (None if each == _UNKNOWN else each for each in vitals)
        return time_s, heart_rate, resp_rate, spo2
