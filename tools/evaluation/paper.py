"""Strips drawn from real records, spoilt, and read back."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from edge.analysis.beats.whole_signal import detect_beats
from edge.dsp import resample
from edge.errors import EdgeError, import_extra
from edge.recordings import read_recording
from edge.samples import SAMPLE_RATE, Signal

from ..data import datasets
from ..data.paper_strips import GRIDS, Look, draw_strip
from ..table import Table

_STRIP_S = 10
_FINER = 8  # the two are lined up to this part of a sample


def _scan(random: np.random.Generator) -> Look:
    return Look(
        dpi=random.uniform(150, 300),
        grid=random.choice(list(GRIDS)),
        pen_mm=random.uniform(0.2, 0.45),
        pulse=random.random() < 0.5,
        label=random.random() < 0.5,
        degrees=random.uniform(-2, 2),
        blur_px=random.uniform(0, 0.8),
        quality=int(random.integers(60, 90)),
    )


def _photograph(random: np.random.Generator) -> Look:
    rough = {
        "degrees": random.uniform(-6, 6),
        "blur_px": random.uniform(0.7, 1.5),
        "shade": random.uniform(0.2, 0.5),
    }
    return replace(_scan(random), quality=int(random.integers(30, 60)), **rough)  # type: ignore[arg-type]


LOOKS: dict[str, Callable[[np.random.Generator], Look]] = {
    "Scan: 150-300 dpi, 2°, blur 0.8 px, JPEG 60-90": _scan,
    "Photograph: 6°, blur 1.5 px, shade, JPEG 30-60": _photograph,
    "Coarse scan: 100 dpi": lambda random: replace(_scan(random), dpi=100),
}


def tables(names: Sequence[str] = datasets.MITDB_TEST) -> list[Table]:
    wfdb, random, rows = import_extra("wfdb", "wfdb"), np.random.default_rng(0), []
    paths = [str(datasets.folder("mitdb") / name) for name in names]
    strips = [
        wfdb.rdrecord(path, at, at + 360 * _STRIP_S, [0]).p_signal[:, 0]
        for path in paths
        for at in (36_000, 360_000)
    ]
    for title, look in LOOKS.items():
        results = np.array([read_back(strip, 360, look(random)) for strip in strips])
        likeness, rate_error, size = results[np.isfinite(results[:, 0])].T
        figures = [
            float(np.median(likeness)),
            float(likeness.min()),
            int((likeness >= 0.95).sum()),
            int((rate_error <= 2).sum()),
        ]
        rows.append(
            [title, f"{len(likeness)} of {len(strips)}", *figures, f"{np.median(size):.2f}"]
        )
    columns = [
        "Picture",
        "Read",
        "Median correlation",
        "Least",
        "0.95 or more",
        "Rate within 2",
        "Height, read over true",
    ]
    note = "10 s each, on grids of four colours, half with print and half with a calibration pulse."
    return [Table("Paper strips from unseen mitdb patients", columns, rows, note)]


def read_back(ecg: Any, rate: float, look: Look) -> tuple[float, float, float]:
    """The correlation, the heart rate's error and the ratio of heights; NaN if it is refused."""
    with tempfile.NamedTemporaryFile(suffix=".jpg") as file:
        Path(file.name).write_bytes(draw_strip(ecg, rate, look))
        try:
            read = read_recording(file.name).samples.ecg
        except EdgeError:
            return np.nan, np.nan, np.nan
    assert read is not None
    true = resample(ecg, rate)
    likeness, size = compare(true, read)
    return likeness, abs(_heart_rate(read) - _heart_rate(true)), size


def compare(true: Signal, read: Signal) -> tuple[float, float]:
    """At the best shift, and with no stretching. What was not read counts as flat."""
    one, other = (
        resample(np.nan_to_num(each - np.nanmedian(each)), SAMPLE_RATE, _FINER * SAMPLE_RATE)
        for each in (true, read)
    )
    size = 2 * (len(one) + len(other))
    shift = int(np.fft.irfft(np.fft.rfft(other, size) * np.fft.rfft(one, size).conj()).argmax())
    other = np.roll(np.pad(other, (0, size - len(other))), -shift)[: len(one)]
    return float(np.corrcoef(one, other)[0, 1]), float(np.ptp(other) / np.ptp(one))


def _heart_rate(ecg: Signal) -> float:
    beats = detect_beats(ecg, SAMPLE_RATE)
    return 60 * SAMPLE_RATE / float(np.diff(beats).mean()) if len(beats) > 1 else np.nan
