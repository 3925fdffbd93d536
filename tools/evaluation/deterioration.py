"""How often `deteriorating` fires on patients at rest, and how early on a decline."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from edge.analysis.engine import Engine
from edge.analysis.trend import Trend
from edge.recordings import read_recording
from edge.status import Priority
from edge.triage import priority_for

from ..data import datasets
from ..table import Table

Vitals = tuple[int | None, ...]  # of one second: heart rate, breathing, SpO2
Series = Sequence[Vitals]

_ONSET_S = 120
_DECLINES_S = (60, 180, 330)
_ONE_FIRING_S = 30  # a warning that returns within this long is the same one


class _Decline(NamedTuple):
    name: str
    vital: int  # place in Vitals
    limit: int  # the first value that is P1


_DECLINES = (
    _Decline("heart rate rises", 0, 120),
    _Decline("heart rate falls", 0, 39),
    _Decline("breathing quickens", 1, 30),
    _Decline("breathing slows", 1, 10),
    _Decline("SpO2 falls", 2, 89),
)


def tables() -> list[Table]:
    splits = {"training": measure(test=False), "test": measure(test=True)}
    return [at_rest(splits), on_declines(splits["test"])]


def measure(*, test: bool) -> dict[str, list[Series]]:
    names = {
        "bidmc": datasets.bidmc_names(test=test),
        "mimic-perform-af": datasets.alternate("mimic-perform-af", test=test),
        "mitdb": datasets.MITDB_TEST if test else datasets.MITDB_TRAIN,
    }
    engine = Engine()
    return {dataset: _vitals(engine, dataset, each) for dataset, each in names.items()}


def at_rest(splits: dict[str, dict[str, list[Series]]]) -> Table:
    rows = []
    for split, groups in splits.items():
        for name, group in groups.items():
            seconds = sum(map(len, group))
            row: list[object] = [name, split, f"{seconds / 3600:.1f}"]
            for warn in (_trend, _nearer_limits):
                warned = [warn(series) for series in group]
                row += [sum(map(_firings, warned)), f"{sum(map(sum, warned)) / seconds:.1%}"]
            rows.append(row)
    return Table(
        "`deteriorating` on patients at rest",
        ("Set", "Split", "Hours", "Firings", "Time", "Nearer limits: firings", "Their time"),
        rows,
        "No set labels deterioration, so every firing counts as false. Nearer limits: heart rate "
        "outside 51-99, breathing outside 13-24, or SpO2 below 94.",
    )


def on_declines(groups: dict[str, list[Series]]) -> Table:
    rows = []
    for decline in _DECLINES:
        row = [decline.name]
        for span_s in _DECLINES_S:
            leads = list(_leads(groups["bidmc"], decline, span_s))
            early = [lead for lead in leads if lead]
            row.append(f"{len(early)} of {len(leads)}, {median(early or [0]):.0f} s")
        rows.append(row)
    return Table(
        "Declines added to the measured vitals of bidmc",
        ("Decline", *(f"To the limit in {span_s} s" for span_s in _DECLINES_S)),
        rows,
        "How many were warned of before the first P1 value, and their median lead.",
    )


def _vitals(engine: Engine, dataset: str, names: Sequence[str]) -> list[Series]:
    records = [read_recording(datasets.folder(dataset) / name, numerics=True) for name in names]
    found = engine.advance([(engine.new_monitor(), record.samples) for record in records])
    return [[(s.heart_rate, s.resp_rate, s.spo2) for s in seconds] for seconds in found]


def _trend(series: Series) -> list[bool]:
    advance: Callable[..., str | None] = Trend().advance
    return [advance(*vitals) is not None for vitals in series]


def _nearer_limits(series: Series) -> list[bool]:
    usual = (range(51, 100), range(13, 25), range(94, 101))
    return [
        any(value is not None and value not in fine for value, fine in zip(v, usual, strict=True))
        for v in series
    ]


def _firings(warned: list[bool]) -> int:
    seconds = [-_ONE_FIRING_S - 1, *(second for second, on in enumerate(warned) if on)]
    return sum(later - earlier > _ONE_FIRING_S for earlier, later in pairwise(seconds))


def _leads(group: list[Series], decline: _Decline, span_s: int) -> Iterator[int]:
    """For each patient who starts within limits: seconds from warning to limit, or 0."""
    for series in group:
        values = [vitals[decline.vital] for vitals in series]
        before = [value for value in values[:_ONSET_S] if value is not None]
        if len(before) < _ONSET_S / 2 or any(_is_p1(decline, value) for value in set(before)):
            continue
        slope = (decline.limit - median(before)) / span_s
        added = [
            None if value is None else round(value + slope * max(0, second - _ONSET_S))
            for second, value in enumerate(values)
        ]
        crossed = next((s for s, v in enumerate(added) if v is not None and _is_p1(decline, v)), 0)
        if crossed:
            warned = _trend([_alone(decline, value) for value in added[:crossed]])[_ONSET_S:]
            yield len(warned) - warned.index(True) if any(warned) else 0


def _alone(decline: _Decline, value: int | None) -> Vitals:
    return tuple(value if place == decline.vital else None for place in range(3))


def _is_p1(decline: _Decline, value: int) -> bool:
    heart_rate, resp_rate, spo2 = _alone(decline, value)
    return priority_for(heart_rate, resp_rate, spo2) is Priority.P1
