"""AF against normal under Svichkarev's protocol: his BiLSTM, trained here, beside our model."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from rich.progress import Progress

from edge.analysis.models import Models
from edge.analysis.rhythm import RhythmModel, classify_record
from edge.analysis.rhythm.model import AF, SINUS
from edge.errors import import_extra
from edge.inference import DEFAULT_BACKEND
from edge.samples import Signal

from ..beats import find_beats
from ..data import rhythms
from ..table import Table

_PUBLISHED = 0.801
# The baseline trains on balanced classes. Ours saw 6.5 normal records to one of AF, and doubles AF.
_AS_IF_BALANCED = 6.5 / 2


def tables() -> list[Table]:
    import_extra("torch", "train")
    from ..baselines import svichkarev

    def segments(*, test: bool) -> tuple[list[Signal], NDArray[np.bool_]]:
        pairs = [
            (row, record.stretches[0].classes == (AF,))
            for record in rhythms.cinc(test=test)
            if record.stretches[0].classes in ((AF,), (SINUS,))
            for row in svichkarev.segments(record.ecg)
        ]
        return [row for row, _ in pairs], np.array([is_af for _, is_af in pairs])

    baseline = svichkarev.Classifier(*segments(test=False), Progress(disable=True))
    rows, truth = segments(test=True)
    answers = {"Svichkarev, run here": baseline.is_af(rows), "edge-triage": _ours(rows)}
    figures: list[list[object]] = [["Svichkarev, as published", None, None, _PUBLISHED]]
    for name, given in answers.items():
        found, cleared = float(given[truth].mean()), float(1 - given[~truth].mean())
        figures.append([name, found, cleared, (found + cleared) / 2])
    return [
        Table(
            "AF against normal: 30 s segments of cinc2017, every fifth record",
            ["Method", "AF found", "Normal found", "Balanced accuracy"],
            figures,
            f"{truth.sum()} AF and {(~truth).sum()} normal segments. Each method must choose "
            "between the two classes.",
        )
    ]


def _ours(rows: list[Signal]) -> NDArray[np.bool_]:
    models, weigh = Models(DEFAULT_BACKEND), RhythmModel().weigh
    chances = [classify_record(row, find_beats(row, models), weigh).probabilities for row in rows]
    return np.array(
        [each is not None and _AS_IF_BALANCED * each[AF] > each[SINUS] for each in chances]
    )
