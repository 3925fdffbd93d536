"""CHDB: 397 short ECGs from a low-cost sensor, with breaths counted (Simjanoska et al.)."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from edge.dsp import resample
from edge.errors import import_extra
from edge.samples import Signal

from .datasets import folder

_MAINS_HZ = 50
_RATES = np.arange(112, 121, 0.05)  # Hz; what the logger reached


@dataclass(frozen=True, kw_only=True)
class ChdbRecording:
    name: str  # "2-101": its file and its number there
    person: str  # "female 51": two people may share one, but nobody has two
    raw: Signal  # as stored
    rate: float  # samples a second, as the mains hum tells
    seconds: int  # over which the breaths were counted; only roughly the signal's length
    breaths: int
    heart_rate: float | None  # a minute; the first file has none
    pressure: tuple[float, float] | None  # mmHg by cuff, systolic first; nor this
    authors_breaths: int  # what their own program found
    authors_heart_rate: float | None

    @property
    def resp_rate(self) -> float:
        return 60 * self.breaths / self.seconds

    @property
    def ecg(self) -> Signal:
        """At a true 125 Hz, about zero."""
        return resample(self.raw - np.median(self.raw), self.rate)


def read_chdb(*, test: bool | None = None) -> list[ChdbRecording]:
    """The test half, the training half, or by default both."""
    loadmat = import_extra("scipy.io", "evaluate").loadmat
    recordings = []
    for file in (1, 2):
        name = f"database_{file}"
        rows = loadmat(folder("chdb") / f"{name}.mat", simplify_cells=True)[name]
        recordings += [_recording(file, row) for row in rows]
    if test is None:
        return recordings
    for_tests = _people_for_tests(recordings)
    return [each for each in recordings if (each.person in for_tests) == test]


def _people_for_tests(recordings: list[ChdbRecording]) -> set[str]:
    """Every second person, in order of how many recordings they gave."""
    counts = Counter(recording.person for recording in recordings)
    return set(sorted(counts, key=lambda person: (-counts[person], person))[1::2])


def _recording(file: int, row: dict[str, Any]) -> ChdbRecording:
    raw = np.asarray(row["signal"], np.float32)
    return ChdbRecording(
        name=f"{file}-{row['number']}",
        person=f"{row['sex']} {row['age']}",
        raw=raw,
        rate=_rate_by_hum(raw),
        seconds=int(row["seconds"]),
        breaths=int(row["breaths"]),
        heart_rate=row.get("heart_rate"),
        pressure=(row["sysbp"], row["disbp"]) if "sysbp" in row else None,
        authors_breaths=int(row["predicted_breaths"]),
        authors_heart_rate=row.get("predicted_hr"),
    )


def _rate_by_hum(raw: Signal) -> float:
    """The files say 125 Hz, and length over `seconds` gives 72 to 334; hum gives 113 to 119."""
    spectrum = np.abs(np.fft.rfft(raw - raw.mean(), 1 << 15))
    heights = np.interp(_MAINS_HZ / _RATES, np.fft.rfftfreq(1 << 15), spectrum)
    return round(float(_RATES[heights.argmax()]), 2)
