"""The beats of an analysis as CSV, and as WFDB annotations."""

from __future__ import annotations

import csv
import re
from pathlib import Path

import numpy as np

from edge.errors import EdgeError, import_extra
from edge.explain.waves import POINTS
from edge.offline import Analysis
from edge.samples import SAMPLE_RATE

_OWN_FILES = (".hea", ".dat", ".atr")  # of a record, and never to be overwritten


def write_csv(analysis: Analysis, path: Path) -> None:
    columns = [
        "time_s",
        "class",
        "aami",
        *(["cluster", "disagrees", *POINTS] if analysis.explanation else []),
    ]
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.DictWriter(file, columns, extrasaction="ignore")
        table.writeheader()
        table.writerows(line | line.get("waves", {}) for line in analysis.beat_lines())


def check_annotations_name(path: Path) -> None:
    if not re.fullmatch(r"[\w-]+\.[A-Za-z]+", path.name, re.ASCII) or path.suffix in _OWN_FILES:
        raise EdgeError(
            f"Name the annotations RECORD.ANNOTATOR, as in 100.edge, and not {path.name}. The "
            f"annotator is letters only, and none of {', '.join(_OWN_FILES)}."
        )


def write_annotations(analysis: Analysis, path: Path) -> None:
    """At the rate of the file that was analysed, so that they lie on its samples."""
    check_annotations_name(path)
    if not len(analysis.beats):
        path.write_bytes(bytes(2))  # the format's end mark alone, which the library will not write
        return
    rate = analysis.recording.source_rate
    import_extra("wfdb", "wfdb").wrann(
        path.stem,
        path.suffix[1:],
        np.rint(analysis.beats.at * (rate / SAMPLE_RATE)).astype(np.int64),
        analysis.beats.codes.tolist(),
        fs=rate,
        write_dir=str(path.parent),
    )
