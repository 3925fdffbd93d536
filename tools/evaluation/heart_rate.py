"""The heart rate from the ECG alone, each second: how often there is one, and how wrong it is."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.analysis.batching import run_together
from edge.analysis.beats.tracker import Beat, BeatTracker
from edge.analysis.ecg import EcgTrace
from edge.analysis.heart_rate import heart_rate
from edge.analysis.models import Models
from edge.inference import DEFAULT_BACKEND
from edge.recordings import read_recording
from edge.samples import HISTORY_S, SAMPLE_RATE, Signal

from .. import peers
from ..data import datasets
from ..data.chdb import read_chdb
from ..table import Table
from . import ecg_cases
from .ecg_cases import RATE_BANDS, Case, band_of
from .matching import Times

SETTLING_S = 15  # seconds at the start that are not scored
_LAG_S = 1  # by which the span that gives the truth ends before the answer
_SPAN_S = 8
_FEWEST_INTERVALS = 6
_SCORED_S = 300  # of each record
_COLUMNS = [
    "Seconds",
    "Answered",
    "Mean error",
    "Far off",
    "sleepecg: mean error",
    "sleepecg: far off",
]
_NOTE = (
    f"The first {_SCORED_S} s of each record. "
    f"Errors are in beats a minute, against the marked beats of the last {_SPAN_S} s (at least "
    f"{_FEWEST_INTERVALS} intervals). Far off: by over 10 a minute and 10%. sleepecg's beats are "
    "averaged in the same way, and it always answers."
)


class Rates(NamedTuple):
    """A minute, for each second; NaN where there is none."""

    ours: Times
    true: Times
    peer: Times


def tables() -> list[Table]:
    models = Models(DEFAULT_BACKEND)
    groups = {
        title: Rates(*np.concatenate([_compare(case, models) for case in cases], axis=1))
        for title, cases in marked_groups().items()
    }
    by_set = [[title, *_figures(rates)] for title, rates in groups.items()]
    simulated = groups.pop("Simulated")
    recorded = Rates(*np.concatenate(list(groups.values()), axis=1))
    return [
        Table("Heart rate from the ECG", ["Records", *_COLUMNS], by_set, _NOTE),
        _by_band("Heart rate by true rate: the recorded sets together", recorded),
        _by_band("Heart rate by true rate: simulated", simulated),
        _unmarked(models),
        _without_heart(models),
    ]


def marked_groups(*, test: bool = True) -> dict[str, list[Case]]:
    mitdb = ecg_cases.holter("mitdb", datasets.DS2 if test else datasets.MITDB_TRAIN)
    return {
        "mitdb DS2": mitdb,
        **{
            f"DS2 + {noise} at {snr_db} dB": ecg_cases.noisy(mitdb, noise, snr_db, test=test)
            for noise, snr_db in (("em", 6), ("em", 0), ("ma", 6))
        },
        "svdb": ecg_cases.holter("svdb", datasets.alternate("svdb", test=test)),
        "cudb outside VF": ecg_cases.holter("cudb", datasets.alternate("cudb", test=test)),
        "Simulated": list(ecg_cases.simulated_range(0 if test else 100)),
    }


def unmarked_groups(*, test: bool = True) -> dict[str, list[Signal]]:
    def read(dataset: str, names: Iterable[str]) -> list[Signal]:
        ecgs = (read_recording(datasets.folder(dataset) / name).samples.ecg for name in names)
        return [ecg[: _SCORED_S * SAMPLE_RATE] for ecg in ecgs if ecg is not None]

    halved = ("challenge2015-excerpt", "mimic-perform-af")
    return {
        "bidmc": read("bidmc", datasets.bidmc_names(test=test)),
        **{name: read(name, datasets.alternate(name, test=test)) for name in halved},
        "chdb": [recording.ecg for recording in read_chdb(test=test)],
    }


def follow(ecg: Signal, models: Models) -> Iterator[tuple[EcgTrace, BeatTracker, Sequence[Beat]]]:
    """The engine's own stages, after each second."""
    trace, attached = EcgTrace(HISTORY_S * SAMPLE_RATE), np.zeros(SAMPLE_RATE, bool)
    tracker = BeatTracker(trace, models)
    for second in ecg[: len(ecg) // SAMPLE_RATE * SAMPLE_RATE].reshape(-1, SAMPLE_RATE):
        trace.append(second, attached)
        yield trace, tracker, run_together([tracker.advance()])[0]


def measured_rates(ecg: Signal, models: Models) -> Times:
    rates = [
        None if trace.fault else heart_rate(tracker.recent, trace.resumed, tracker.settled)
        for trace, tracker, _ in follow(ecg, models)
    ]
    return np.array(rates, float)


def rates_of(beats_s: Times, seconds: int) -> Times:
    """What these beats give at the end of each second."""
    ends_s = np.arange(1, seconds + 1) - _LAG_S
    last = beats_s.searchsorted(ends_s) - 1
    first = np.minimum(beats_s.searchsorted(ends_s - _SPAN_S), last - _FEWEST_INTERVALS)
    rates, known = np.full(seconds, np.nan), first >= 0
    rates[known] = 60 * (last - first)[known] / (beats_s[last[known]] - beats_s[first[known]])
    return rates


def true_rates(case: Case, seconds: int) -> Times:
    rates, ends_s = rates_of(case.true_s, seconds), np.arange(1.0, seconds + 1)
    scored = case.is_marked(ends_s) & case.is_marked(ends_s - SETTLING_S) & (ends_s > SETTLING_S)
    return np.where(scored & (ends_s < case.true_s[-1] + 3), rates, np.nan)


def is_far_off(rates: Times, true: Times) -> NDArray[np.bool_]:
    return np.abs(rates - true) > np.maximum(10, 0.1 * true)


def _compare(case: Case, models: Models) -> Rates:
    ecg = case.ecg[: _SCORED_S * SAMPLE_RATE]
    ours = measured_rates(ecg, models)
    peer = rates_of(peers.sleepecg(ecg) / SAMPLE_RATE, len(ours))
    return Rates(ours, true_rates(case, len(ours)), peer)


def _figures(rates: Rates) -> list[object]:
    scored = np.isfinite(rates.true)
    figures: list[object] = [int(scored.sum()), _percent(np.isfinite(rates.ours[scored]))]
    for answers in (rates.ours, rates.peer):
        given, true = (values[scored & np.isfinite(answers)] for values in (answers, rates.true))
        error = f"{np.abs(given - true).mean():.1f}" if len(given) else None
        figures += error, _percent(is_far_off(given, true))
    return figures


def _by_band(title: str, rates: Rates) -> Table:
    bands = band_of(rates.true)
    rows = [
        [name, *_figures(Rates(*(values[bands == band] for values in rates)))]
        for band, name in enumerate(RATE_BANDS)
    ]
    return Table(title, ["A minute", *_COLUMNS], rows)


def _unmarked(models: Models) -> Table:
    rows = []
    for title, ecgs in unmarked_groups().items():
        answered = [np.isfinite(measured_rates(ecg, models)) for ecg in ecgs]
        settled = np.concatenate([seconds[SETTLING_S:] for seconds in answered])
        early = [bool(seconds[:30].any()) for seconds in answered]
        first_s = np.median([seconds.argmax() + 1 for seconds in answered if seconds.any()])
        rows.append([title, len(ecgs), _percent(settled), _percent(early), f"{first_s:.0f}"])
    columns = ["Set", "Records", "Seconds answered", "A rate within 30 s", "Median wait, s"]
    return Table("Heart rate where no beats are marked", columns, rows)


def _without_heart(models: Models) -> Table:
    rows = []
    for title, signals in ecg_cases.without_heart().items():
        rates = np.concatenate([measured_rates(signal, models) for signal in signals])
        rows.append([title, len(rates), int(np.isfinite(rates).sum())])
    return Table("Signals without a heart", ["Signal", "Seconds", "With a heart rate"], rows)


def _percent(flags: Sequence[bool] | NDArray[np.bool_]) -> str | None:
    return f"{np.mean(flags):.1%}" if len(flags) else None
