"""The rhythm from the pulse, on unseen patients."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from edge.analysis.engine import Engine
from edge.analysis.pulse.rhythm import (
    CLASSES,
    WINDOW,
    WINDOW_S,
    PulseRhythmModel,
    classify_pulse_record,
    name_window,
)
from edge.samples import SAMPLE_RATE, Samples
from firmware_bridge.simulator import simulate

from ..baselines.classical import sklearn
from ..data import datasets, pulse_windows, records
from ..data.pulse_windows import NOT_AF, Windows
from ..table import Table

Classes = NDArray[np.int64]  # places in CLASSES

METRICS = ("Accuracy", "Precision", "Recall", "F1", "MCC")


def tables() -> list[Table]:
    model, liu = PulseRhythmModel(), pulse_windows.liu(test=True)
    given, on_onnx = (
        np.argmax(m.weigh(list(liu.ppg)), axis=1) for m in (model, PulseRhythmModel("onnx"))
    )
    named = np.array([classify_pulse_record(window, model).name for window in liu.ppg])
    rows = [
        ["The network", *scores(liu.labels, given)],
        ["On ONNX Runtime", *scores(liu.labels, on_onnx)],
        ["As `analyze` names it", *scores(liu.labels, _places(named))],
    ]
    note = (
        f"{len(given):,} windows of {len(set(liu.patients))} patients. The first five are of "
        "arrhythmia against sinus. Targets: an F1 of 0.95, and 0.80 on six classes. `other` and "
        "`noisy` count as arrhythmia in the first, and as wrong in the second."
    )
    names = [*CLASSES[:-1], "other", CLASSES[-1]]
    counts = [
        [name, *(int((named[liu.labels == true] == each).sum()) for each in names)]
        for true, name in enumerate(CLASSES[:-1])
    ]
    mimic = pulse_windows.mimic(test=True)
    return [
        Table("Liu's patients", ["", *METRICS, "Six classes"], rows, note),
        Table("What `analyze` calls each of those windows", ["True", *names], counts),
        af_table("AF in MIMIC PERform", model, mimic),
        _live(mimic),
    ]


def scores(labels: Classes, given: Classes) -> list[str]:
    metrics, true, said = sklearn("metrics"), labels != 0, given != 0
    found = metrics.precision_recall_fscore_support(true, said, average="binary")[:3]
    values = np.mean(true == said), *found, metrics.matthews_corrcoef(true, said)
    return [f"{value:.3f}" for value in (*values, np.mean(labels == given))]


def af_table(title: str, model: PulseRhythmModel, windows: Windows) -> Table:
    alone, lasting, whole = (Counter[tuple[bool, bool]]() for _ in range(3))
    for patient in np.unique(windows.patients):
        ppg, labels, _ = windows.only(windows.patients == patient)
        has_af, weighed = bool(labels[0] != NOT_AF), model.weigh_and_keep(list(ppg))
        chances = [each.chances for each in weighed]
        whole[has_af, classify_pulse_record(ppg.ravel(), model).name == "af"] += 1
        for at, (inputs, _) in enumerate(weighed):
            for counts, first in ((alone, at), (lasting, max(0, at - 2))):
                if (name := name_window(inputs, chances[first : at + 1])) != "noisy":
                    counts[has_af, name == "af"] += 1
    rows = [
        [
            name,
            counts.total(),
            *(
                f"{counts[af, af] / (counts[af, af] + counts[af, not af]):.3f}"
                for af in (True, False)
            ),
        ]
        for name, counts in (
            ("10 s alone", alone),
            ("With the two before", lasting),
            ("A patient", whole),
        )
    ]
    note = f"Of {len(windows.ppg):,} windows, the noisy ones are left out. Targets: 0.95 and 0.95."
    return Table(title, ["Judged", "Count", "Sensitivity", "Specificity"], rows, note)


def _places(names: Iterable[str]) -> Classes:
    return np.array([CLASSES.index(name) if name in CLASSES else len(CLASSES) for name in names])


def _live(mimic: Windows) -> Table:
    engine, start = Engine(), datasets.NOISE_TRAIN_S * SAMPLE_RATE
    signals = {
        title: [
            mimic.ppg[mimic.patients == name][:30].ravel()
            for name in np.unique(mimic.patients[chosen])
        ]
        for title, chosen in (
            ("MIMIC, AF", mimic.labels != NOT_AF),
            ("MIMIC, not AF", mimic.labels == NOT_AF),
        )
    }
    signals["Simulated sinus, 115 to 155 a minute"] = [
        np.asarray(simulate(60, rate, heart_rate=rate).ppg) for rate in range(115, 160, 5)
    ]
    signals["nstdb noises"] = [
        records.read_ecg("nstdb", name)[start:][: 30 * WINDOW] for name in datasets.NOISES
    ]
    rows = []
    for title, waves in signals.items():
        found = engine.advance([(engine.new_monitor(), Samples(len(w), ppg=w)) for w in waves])
        names = Counter(
            each.rhythm or "null" for seconds in found for each in seconds[2 * WINDOW_S :]
        )
        shares = (f"`{name}` {count / names.total():.1%}" for name, count in names.most_common())
        rows.append([title, names.total(), ", ".join(shares)])
    return Table("Live, with only an oximeter", ["Signal", "Seconds", "Rhythm"], rows)
