"""The strip codec on unseen patients, beside a plain wavelet coder."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from edge.analysis.beats.classes import AAMI
from edge.analysis.models import Models
from edge.link.strip import decode_strip, encode_strip
from edge.samples import SAMPLE_RATE, Signal

from ..baselines.wavelet import through_wavelet_coder
from ..data import datasets
from ..data.chdb import read_chdb
from ..data.records import read_ecg
from ..table import Table
from .heart_rate import follow
from .matching import match_beats

RECORD_S = 600  # of each record, from its start
STRIP_S, STRIP_BYTES = 10, 240
SAME_PLACE_S = 2 / SAMPLE_RATE
LENGTHS_S = (4, 10, 20)
BYTES_A_SECOND = (8, 10, 13, 15, 18, 21, 24, 36)
_GRID_STARTS_S = (60, 240, 420)
_FLUSH = np.full(7 * SAMPLE_RATE, np.nan, np.float32)  # longer than any beat waits

Coder = Callable[[Signal, int], Signal]
Beats = tuple[list[float], list[str]]


def through_codec(ecg: Signal, max_bytes: int) -> Signal:
    return decode_strip(encode_strip(ecg, max_bytes))


def through_rounding(ecg: Signal, _max_bytes: int) -> Signal:
    """No compression: how far the classifier moves when next to nothing changes."""
    return np.asarray(np.round(ecg / 0.01) * 0.01, np.float32)


CODERS: dict[str, Coder] = {
    "ours": through_codec,
    "plain wavelet": through_wavelet_coder,
    "rounded to 10 uV": through_rounding,
}


def prdn(ecg: Signal, restored: Signal) -> float:
    """The error in % of the signal's spread about its mean."""
    return float(100 * np.linalg.norm(ecg - restored) / np.linalg.norm(ecg - ecg.mean()))


@dataclass
class Tally:
    errors: list[float] = field(default_factory=list)
    beats: Counter[str] = field(default_factory=Counter)

    def add_beats(self, before: Beats, after: Beats) -> None:
        pairs = match_beats(np.array(before[0]), np.array(after[0]), SAME_PLACE_S)
        self.beats.update(AAMI[code] for code in before[1])
        self.beats.update(all=len(before[0]), placed=len(pairs[0]))
        self.beats.update(extra=len(after[0]) - len(pairs[0]))
        for old, new in zip(*pairs, strict=True):
            was, now = before[1][old], after[1][new]
            self.beats.update(kept=int(was == now), grouped=int(AAMI[was] == AAMI[now]))
            self.beats[f"{AAMI[was]} to {AAMI[now]}"] += 1

    def row(self) -> list[object]:
        beats = self.beats
        shares = [beats[name] / beats["all"] for name in ("placed", "grouped", "kept")]
        ectopic = [f"{beats[f'{code} to N']} of {beats[code]:,}" for code in "VS"]
        errors = (f"{error:.1f}" for error in np.percentile(self.errors, [50, 95, 100]))
        return [*errors, beats["all"], *shares, beats["extra"], *ectopic]


def tables() -> list[Table]:
    names = {"mitdb": datasets.MITDB_TEST, "svdb": datasets.alternate("svdb", test=True)}
    sets = {
        dataset: [read_ecg(dataset, name)[: RECORD_S * SAMPLE_RATE] for name in records]
        for dataset, records in names.items()
    }
    both = [ecg for ecgs in sets.values() for ecg in ecgs]
    return [fidelity(sets), _by_budget(both), _with_hum(), _cost(both)]


def fidelity(sets: dict[str, list[Signal]]) -> Table:
    models, rows = Models("tflite"), []
    for dataset, ecgs in sets.items():
        tallies = {name: Tally() for name in CODERS}
        for ecg in ecgs:
            before, strips = _classified(ecg, models), ecg.reshape(-1, STRIP_S * SAMPLE_RATE)
            for name, coder in CODERS.items():
                restored = [coder(strip, STRIP_BYTES) for strip in strips]
                tallies[name].errors += map(prdn, strips, restored)
                tallies[name].add_beats(before, _classified(np.concatenate(restored), models))
        rows += [[dataset, name, *tally.row()] for name, tally in tallies.items()]
    columns = ["Records", "Coder", "Median PRDN %", "95th", "Worst", "Beats", "Same place"]
    columns += ["And AAMI class", "And class of nine", "Extra", "V to N", "S to N"]
    note = (
        f"The first {RECORD_S} s of each test record's first lead, unfiltered. Beats and their "
        f"classes are the engine's, before and after; a place is kept within "
        f"{1000 * SAME_PLACE_S:.0f} ms. Targets: a median of 6, and 0.99 in place and class."
    )
    return Table(f"{STRIP_S} s in {STRIP_BYTES} bytes", columns, rows, note)


def _classified(ecg: Signal, models: Models) -> Beats:
    beats = [beat for *_, second in follow(np.append(ecg, _FLUSH), models) for beat in second]
    return [beat.time_s for beat in beats], [beat.code for beat in beats]


def _samples(ecgs: Sequence[Signal], seconds: int) -> list[Signal]:
    starts = [start * SAMPLE_RATE for start in _GRID_STARTS_S]
    return [ecg[start : start + seconds * SAMPLE_RATE] for ecg in ecgs for start in starts]


def _by_budget(ecgs: Sequence[Signal]) -> Table:
    def median(coder: Coder, seconds: int, rate: int) -> str:
        errors = [prdn(strip, coder(strip, rate * seconds)) for strip in _samples(ecgs, seconds)]
        return f"{np.median(errors):.1f}"

    cases = [*((through_codec, seconds) for seconds in LENGTHS_S), (through_wavelet_coder, STRIP_S)]
    rows = [[rate, *(median(*case, rate) for case in cases)] for rate in BYTES_A_SECOND]
    columns = ["Bytes a second", *(f"{s} s" for s in LENGTHS_S), f"Plain wavelet, {STRIP_S} s"]
    note = f"{len(_GRID_STARTS_S)} strips of each of the {len(ecgs)} test records."
    return Table("Median PRDN % by budget and length", columns, rows, note)


def _with_hum() -> Table:
    length = STRIP_S * SAMPLE_RATE
    ecgs = [recording.ecg for recording in read_chdb(test=True)]
    strips = [ecg[SAMPLE_RATE:][:length] for ecg in ecgs if len(ecg) >= length + SAMPLE_RATE]
    medians = [
        f"{np.median([prdn(strip, coder(strip, STRIP_BYTES)) for strip in strips]):.1f}"
        for coder in (through_codec, through_wavelet_coder)
    ]
    title = f"Median PRDN % with a cheap sensor's mains hum, {STRIP_S} s in {STRIP_BYTES} bytes"
    return Table(
        title, ["Records", "Strips", "Ours", "Plain wavelet"], [["chdb", len(strips), *medians]]
    )


def _cost(ecgs: Sequence[Signal]) -> Table:
    plain = _samples(ecgs, STRIP_S)
    counted = [np.asarray(np.round(strip / 0.005) * 0.005, np.float32) for strip in plain]
    rows = []
    for name, strips, budget in (
        (f"{STRIP_BYTES} bytes", plain, STRIP_BYTES),
        ("lossless, to 1 uV", plain, None),
        ("lossless, from a 5 uV converter", counted, None),
    ):
        start = time.process_time()
        coded = [encode_strip(strip, budget) for strip in strips]
        middle = time.process_time()
        restored = [decode_strip(data) for data in coded]
        times = (middle - start, time.process_time() - middle)
        worst = 1000 * np.abs(np.subtract(strips, restored)).max()
        size = round(float(np.mean([len(data) for data in coded])))
        rows.append([name, size, f"{worst:.1f}", *(f"{1000 * t / len(strips):.2f}" for t in times)])
    columns = ["Mode", "Mean bytes", "Worst error, uV", "Encode, ms", "Decode, ms"]
    return Table(f"Cost of {STRIP_S} s", columns, rows, "CPU time, one core.")
