"""One casualty's recording, from the journal to a WFDB record or an EDF+ file."""

from __future__ import annotations

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.errors import EdgeError, import_extra
from edge.journal import batches
from edge.journal.folder import SIGNALS, VITALS, Folder
from edge.samples import SAMPLE_RATE, Signal

LONGEST_S = 24 * 3600

_CHANNELS = {
    "ecg": ("ECG", "mV"),
    "ppg": ("PLETH", "NU"),
    "resp": ("RESP", "NU"),
    "spo2": ("SpO2", "%"),
}
_FULL_SCALE = 32767
_GAP = -32768  # WFDB's "no sample" in format 16
_MOST_GAP_NOTES = 1000  # of one channel; the longest gaps get them


class Note(NamedTuple):
    time_s: float  # on the casualty's clock
    text: str


@dataclass(frozen=True)
class Excerpt:
    casualty: str
    span_s: range  # on the casualty's clock
    channels: dict[str, Signal]  # NaN where there is no sample


def read_excerpt(folder: Folder, name: str, number: int, wanted_s: range) -> Excerpt:
    def blocks() -> Any:
        for record in folder.records(SIGNALS):
            casualty, span = batches.block_span(record)
            if casualty == number and span.start < wanted_s.stop and wanted_s.start < span.stop:
                yield span, record

    spans = [span for span, _ in blocks()]
    if not spans:
        raise EdgeError(
            f"The journal holds no signal of {name} for that time: they wore no sensor, or the "
            "quota has shed it."
        )
    first, last = min(s.start for s in spans), max(s.stop for s in spans)
    whole = range(max(first, wanted_s.start), min(last, wanted_s.stop))
    if len(whole) > LONGEST_S:
        raise EdgeError(
            f"{name}'s signals run from {first} to {last} s. Choose at most {LONGEST_S} s of "
            "them with --start and --seconds."
        )
    channels: dict[str, Signal] = {}
    for span, record in blocks():
        _place(channels, whole, span, batches.decode_block(record))
    present = {n: channels[n] for n in _CHANNELS if np.isfinite(channels.get(n, np.nan)).any()}
    if not present:
        raise EdgeError(f"{name}'s electrodes were off for all of that time.")
    return Excerpt(name, whole, present)


def _place(
    channels: dict[str, Signal], whole: range, span: range, block: dict[str, Signal]
) -> None:
    start, stop = max(span.start, whole.start), min(span.stop, whole.stop)
    lead_off = block.pop("lead_off", None)
    for name, values in block.items() if start < stop else ():
        if lead_off is not None and name in ("ecg", "resp"):  # or it would read as asystole
            values = np.where(lead_off > 0, np.float32(np.nan), values)
        if name not in channels:
            channels[name] = np.full(len(whole) * SAMPLE_RATE, np.nan, np.float32)
        seconds = values.reshape(-1, SAMPLE_RATE)[start - span.start : stop - span.start]
        channels[name].reshape(-1, SAMPLE_RATE)[start - whole.start : stop - whole.start] = seconds


def write_wfdb(excerpt: Excerpt, stem: Path, notes: Sequence[Note]) -> None:
    wfdb = import_extra("wfdb", "wfdb")
    scales = [_full_scale(values) for values in excerpt.channels.values()]
    digital = list(map(_digital, excerpt.channels.values(), scales))
    wfdb.wrsamp(
        stem.name,
        fs=SAMPLE_RATE,
        sig_name=[_CHANNELS[name][0] for name in excerpt.channels],
        units=[_CHANNELS[name][1] for name in excerpt.channels],
        d_signal=np.stack(digital, axis=1),
        fmt=["16"] * len(digital),
        adc_gain=[_FULL_SCALE / scale for scale in scales],
        baseline=[0] * len(digital),
        comments=[
            f"edge-triage casualty {excerpt.casualty}, from {excerpt.span_s.start} s of monitoring",
            *(f"{at_s:.0f} s: {text}" for at_s, text in _within(excerpt, notes)),
        ],
        write_dir=str(stem.parent),
    )


def write_edf(excerpt: Excerpt, path: Path, notes: Sequence[Note]) -> None:
    """EDF has no value for a missing sample: a gap is the lowest value, and an annotation."""
    edfio = import_extra("edfio", "edf")
    signals = []
    annotations = [edfio.EdfAnnotation(at_s, None, text) for at_s, text in _within(excerpt, notes)]
    for name, values in excerpt.channels.items():
        (label, unit), scale = _CHANNELS[name], _full_scale(values)
        signals.append(
            edfio.EdfSignal(
                np.nan_to_num(values, nan=-scale, posinf=-scale, neginf=-scale).astype(np.float64),
                SAMPLE_RATE,
                label=label,
                physical_dimension=unit,
                physical_range=(-scale, scale),
            )
        )
        annotations += [edfio.EdfAnnotation(*gap, f"no signal: {label}") for gap in _gaps(values)]
    patient = edfio.Patient(code=excerpt.casualty)
    edfio.Edf(signals, patient=patient, annotations=annotations).write(path)


def write_vitals(folder: Folder, excerpt: Excerpt, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(batches.VITALS)
        for record in folder.records(VITALS):
            for *row, alarms in batches.decode_vitals(record)["vitals"].get(excerpt.casualty, []):
                if int(row[0]) - 1 in excerpt.span_s:
                    table.writerow([*map(_as_text, row), " ".join(alarms)])


def _as_text(cell: object) -> object:
    """A rhythm can be named by an integrator's model, and must not run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@")) else cell


def _within(excerpt: Excerpt, notes: Sequence[Note]) -> list[Note]:
    span = excerpt.span_s
    return [Note(at - span.start, text) for at, text in notes if span.start <= at <= span.stop]


def _full_scale(values: Signal) -> float:
    return float(math.floor(np.abs(values[np.isfinite(values)]).max()) + 1)


def _digital(values: Signal, scale: float) -> NDArray[np.int16]:
    steps = np.where(np.isfinite(values), np.rint(values * (_FULL_SCALE / scale)), _GAP)
    return steps.astype(np.int16)


def _gaps(values: Signal) -> list[tuple[float, float]]:
    """Start and length, s."""
    edges = np.flatnonzero(np.diff(~np.isfinite(values), prepend=False, append=False)).tolist()
    gaps = [
        (a / SAMPLE_RATE, (b - a) / SAMPLE_RATE)
        for a, b in zip(edges[::2], edges[1::2], strict=True)
    ]
    return sorted(gaps, key=lambda gap: -gap[1])[:_MOST_GAP_NOTES]
