"""The rhythm of unseen records: whole, as `analyze` gives it, and live on long recordings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import fmean

from edge.analysis.engine import Engine
from edge.analysis.models import Models
from edge.analysis.rhythm import RhythmModel, classify_record
from edge.analysis.rhythm.model import AF, CLASSES, NOISY, OTHER, SINUS, Weigh
from edge.inference import DEFAULT_BACKEND
from edge.samples import Samples

from .. import plots
from ..beats import find_beats
from ..data import rhythms
from ..table import Table
from .beat_classes import Confusion, scores

_LIVE_S = 600  # of each long recording
_SCORED = (SINUS, AF, OTHER)


def tables() -> list[Table]:
    confusion, other = whole_records([RhythmModel(backend).weigh for backend in ("tflite", "onnx")])
    all_sinus = Counter((truth, SINUS) for truth, _ in confusion.elements())
    rows = [
        [c, sum(confusion[c, given] for given in CLASSES), *scores(confusion, c)] for c in CLASSES
    ]
    overall = [
        [name, mean_f1(each), *_af_against_normal(each)]
        for name, each in {
            "LiteRT": confusion,
            "ONNX Runtime": other,
            "All sinus": all_sinus,
        }.items()
    ]
    return [
        Table(
            "Rhythm of whole records: cinc2017, every fifth record",
            ["Class", "Records", "Se", "PPV", "F1"],
            rows,
            plot=plots.confusion(confusion, CLASSES),
        ),
        Table(
            "The challenge's score, and AF against normal",
            ["Model", "Mean F1 of sinus, AF, other", "AF found", "Normal not AF", "Balanced"],
            overall,
            "AF against normal counts any of the other three answers as not AF.",
        ),
        _live(),
    ]


def whole_records(models: Sequence[Weigh]) -> list[Confusion]:
    beat_models = Models(DEFAULT_BACKEND)
    confusions: list[Confusion] = [Counter() for _ in models]
    for record in rhythms.cinc(test=True):
        beats, (truth,) = find_beats(record.ecg, beat_models), record.stretches[0].classes
        for model, confusion in zip(models, confusions, strict=True):
            confusion[truth, classify_record(record.ecg, beats, model).name or NOISY] += 1
    return confusions


def mean_f1(confusion: Confusion) -> float:
    return fmean(scores(confusion, name)[2] or 0.0 for name in _SCORED)


def _af_against_normal(confusion: Confusion) -> tuple[float, float, float]:
    found, mistaken = (
        confusion[truth, AF] / sum(confusion[truth, given] for given in CLASSES)
        for truth in (AF, SINUS)
    )
    return found, 1 - mistaken, (found + 1 - mistaken) / 2


def _live() -> Table:
    sets = {
        "mitdb": rhythms.mitdb(test=True, longest_s=_LIVE_S),
        "mimic-perform-af": rhythms.mimic(test=True),
    }
    answers = [*CLASSES, None]
    rows = []
    for name, records in sets.items():
        counts = _live_counts(records)
        for truth in sorted({truth for truth, _ in counts}):
            rows.append([name, truth, *(counts[truth, answer] for answer in answers)])
    return Table(
        "Live rhythm at the end of each 30 s window: unseen patients, first ten minutes",
        ["Set", "True", *CLASSES, "null"],
        rows,
        "A more exact name counts as other. In mitdb the classes follow from its beat and rhythm "
        'marks; "sinus or other" is where they do not decide.',
    )


def _live_counts(records: Iterable[rhythms.Labelled]) -> Counter[tuple[str, str | None]]:
    engine = Engine()
    counts: Counter[tuple[str, str | None]] = Counter()
    for record in records:
        samples = Samples(len(record.ecg), ecg=record.ecg)
        (seconds,) = engine.advance([(engine.new_monitor(), samples)])
        for stretch in record.stretches:
            given = seconds[min(int(stretch.end_s), len(seconds) - 1)].rhythm
            counts[" or ".join(stretch.classes), given if given in (*CLASSES, None) else OTHER] += 1
    return counts
