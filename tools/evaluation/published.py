"""Simjanoska's method on its authors' own data, beside their figures and beside ours."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import NamedTuple

from edge.analysis.engine import Engine
from edge.samples import Samples

from ..baselines import simjanoska
from ..data.chdb import ChdbRecording, read_chdb
from ..table import Table

LONG_S = 25  # ours needs about 20 s of signal for a breathing rate
PUBLISHED = {"heart_rate": (0.94, 0.92), "resp_rate": (0.74, 0.93)}  # Se, PPV
_TITLES = {"heart_rate": "Heart rate", "resp_rate": "Breathing"}
_BANDS = {
    "heart_rate": {"under 70": (0, 70), "70-89": (70, 90), "90 or more": (90, 999)},
    "resp_rate": {"under 11": (0, 11), "11-19": (11, 20), "20-29": (20, 30), "30 up": (30, 999)},
}
_COLUMNS = ["Method", "Recordings", "Answered", "Se", "PPV", "MAE"]
_NOTE = (
    "Se and PPV are the published ratios of counts, with min(found, true) taken as correct, so "
    "that misses and false detections cancel. They and the MAE (a minute) cover the recordings "
    "answered. edge-triage answers with the last value that it gave in a recording."
)


class Rates(NamedTuple):
    heart_rate: float | None
    resp_rate: float | None


Answers = dict[str, dict[str, Rates]]  # by method, then by recording


def tables() -> list[Table]:
    recordings = read_chdb()
    engine = Engine()
    methods: dict[str, Callable[[ChdbRecording], Rates]] = {
        "Simjanoska, the authors' stored answers": _stored,
        "Simjanoska, run here": _rerun,
        "edge-triage": lambda recording: _ours(recording, engine),
    }
    answers = {name: {r.name: run(r) for r in recordings} for name, run in methods.items()}
    unseen = [r for r in read_chdb(test=True) if len(r.raw) / r.rate >= LONG_S]
    return [
        _agreement(recordings),
        *(_whole_set(vital, recordings, answers) for vital in PUBLISHED),
        *(_by_band(vital, unseen, answers) for vital in PUBLISHED),
    ]


def score(pairs: Sequence[tuple[float | None, float]]) -> list[float | None]:
    """The share answered, Se, PPV and MAE of (found, true) rates."""
    given = [(found, true) for found, true in pairs if found is not None]
    series = (
        [found is not None for found, _ in pairs],
        [min(found, true) / true for found, true in given if true],
        [min(found, true) / found for found, true in given if found],
        [abs(found - true) for found, true in given],
    )
    return [fmean(values) if values else None for values in series]


def _stored(recording: ChdbRecording) -> Rates:
    return Rates(recording.authors_heart_rate, 60 * recording.authors_breaths / recording.seconds)


def _rerun(recording: ChdbRecording) -> Rates:
    """As its authors ran it: at the nominal 125 Hz, over the stated seconds."""
    found = simjanoska.estimate(recording.raw, seconds=recording.seconds)
    return Rates(found.heart_rate, found.resp_rate)


def _ours(recording: ChdbRecording, engine: Engine) -> Rates:
    ecg = recording.ecg
    latest_first = engine.advance([(engine.new_monitor(), Samples(len(ecg), ecg=ecg))])[0][::-1]
    return Rates(
        next((f.heart_rate for f in latest_first if f.heart_rate is not None), None),
        next((f.resp_rate for f in latest_first if f.resp_rate is not None), None),
    )


def _agreement(recordings: Sequence[ChdbRecording]) -> Table:
    gaps: dict[str, list[int]] = {"Beats": [], "Breaths": []}
    for recording in recordings:
        found = simjanoska.estimate(recording.raw, seconds=recording.seconds)
        gaps["Breaths"].append(abs(found.breaths - recording.authors_breaths))
        if recording.authors_heart_rate is not None:
            beats = round(recording.authors_heart_rate * recording.seconds / 60)
            gaps["Beats"].append(abs(found.beats - beats))
    rows = [
        [name, len(each), fmean(gap == 0 for gap in each), fmean(gap <= 1 for gap in each)]
        for name, each in gaps.items()
    ]
    columns = ["Count", "Recordings", "Equal", "Within one"]
    return Table("Simjanoska run here, beside the authors' stored answers", columns, rows)


def _rows(vital: str, recordings: Sequence[ChdbRecording], answers: Answers) -> list[list[object]]:
    known = [r for r in recordings if getattr(r, vital) is not None]
    return [
        [
            method,
            len(known),
            *score([(getattr(rates[r.name], vital), getattr(r, vital)) for r in known]),
        ]
        for method, rates in answers.items()
    ]


def _whole_set(vital: str, recordings: Sequence[ChdbRecording], answers: Answers) -> Table:
    printed: list[object] = ["Simjanoska, as published", None, None, *PUBLISHED[vital], None]
    rows = [printed, *_rows(vital, recordings, answers)]
    return Table(f"{_TITLES[vital]}: all of chdb, training half included", _COLUMNS, rows, _NOTE)


def _by_band(vital: str, recordings: Sequence[ChdbRecording], answers: Answers) -> Table:
    known = [r for r in recordings if getattr(r, vital) is not None]
    rows = [
        [band, *row]
        for band, (low, high) in {"all": (0, 999), **_BANDS[vital]}.items()
        for row in _rows(vital, [r for r in known if low <= getattr(r, vital) < high], answers)
    ]
    title = f"{_TITLES[vital]}: test half of chdb, {LONG_S} s or longer"
    return Table(title, ["True rate", *_COLUMNS], rows)
