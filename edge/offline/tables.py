"""A recording's beats and seconds in little memory: a day has 100,000 of each."""

from __future__ import annotations

import json
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np

from edge.analysis.beats.tracker import Beat, Peak
from edge.dsp.morphology import Morphology
from edge.explain.events import Course
from edge.status import Alarm, BloodPressure, Priority, Status
from edge.triage.inputs import VITALS

_MEASURES = len(Peak._fields) - 2 + len(Morphology._fields)
_SHAPE = slice(
    Peak._fields.index("shape") - 1, Peak._fields.index("shape") - 1 + len(Morphology._fields)
)
_PAGE = 1024  # beats that are unpacked at once
_BEAT = np.dtype([("at", np.int64), ("code", "U1"), ("measures", np.float64, _MEASURES)])


def beat_rows(beats: Sequence[Beat]) -> Any:
    rows = [(b.peak.at, b.code, (*b.peak[1:5], *b.peak.shape, *b.peak[6:])) for b in beats]
    return np.array(rows, _BEAT)


class BeatTable(Sequence[Beat]):
    def __init__(self, parts: Sequence[Any]) -> None:
        """Of what `beat_rows` gave."""
        self._rows = np.concatenate(parts)
        self.at, self.codes = self._rows["at"], self._rows["code"]
        self.follows_on = self._rows["measures"][:, 0] > 0

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, place: int) -> Beat: ...

    @overload
    def __getitem__(self, place: slice) -> list[Beat]: ...

    def __getitem__(self, place: int | slice) -> Beat | list[Beat]:
        if isinstance(place, slice):
            rows = self._rows[place]
            return list(map(_beat, *(rows[name].tolist() for name in ("at", "code", "measures"))))
        at, code, row = self._rows[place].item()
        return _beat(at, code, row.tolist())

    def __iter__(self) -> Iterator[Beat]:
        for start in range(0, len(self), _PAGE):
            yield from self[start : start + _PAGE]


def _beat(at: int, code: str, values: list[float]) -> Beat:
    fields = [at, *values[: _SHAPE.start], Morphology._make(values[_SHAPE]), *values[_SHAPE.stop :]]
    return Beat(Peak._make(fields), code)


class SecondTable:
    """The status of every second."""

    def __init__(self) -> None:
        self.changes: list[Status] = []  # of priority
        self.words: dict[str, list[Any]] = {
            "quality": [],
            "rhythm": [],
            "priority": [],
            "alarms": [],
        }
        self._packed: list[bytes] = []
        self._pressures: Counter[BloodPressure] = Counter()  # seconds
        self._vitals = [np.empty((0, len(VITALS)), np.float32)]

    def __len__(self) -> int:
        return len(self.words["priority"])

    def extend(self, statuses: Sequence[Status]) -> None:
        self._packed.append(zlib.compress(json.dumps([s.as_json() for s in statuses]).encode(), 1))
        rows = [[getattr(status, name) for name in VITALS] for status in statuses]
        self._vitals.append(np.array(rows, np.float32).reshape(-1, len(VITALS)))
        self._pressures.update(each.bp_estimate for each in statuses if each.bp_estimate)
        for name, values in self.words.items():
            values += [getattr(status, name) for status in statuses]
        for status in statuses:
            if status.priority is not (
                self.changes[-1].priority if self.changes else Priority.UNKNOWN
            ):
                self.changes.append(status)

    def usual_pressure(self) -> BloodPressure | None:
        """The estimate with the median systolic pressure."""
        ordered = sorted(self._pressures.elements(), key=lambda each: each.systolic)
        return ordered[len(ordered) // 2] if ordered else None

    def lines(self) -> Iterator[dict[str, Any]]:
        for packed in self._packed:
            yield from json.loads(zlib.decompress(packed))

    def course(self) -> Course:
        spells = {
            alarm.value: np.array([alarm in each for each in self.words["alarms"]])
            for alarm in Alarm
        }
        spells["af"] = np.array([rhythm == "af" for rhythm in self.words["rhythm"]])
        return Course(dict(zip(VITALS, np.concatenate(self._vitals).T, strict=True)), spells)
