"""How often each sign holds in each true class, and what a disagreement means."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from edge.analysis.beats.classes import CLASSES
from edge.analysis.engine import Engine
from edge.explain.signs import (
    CHECKLISTS,
    CONFIRMED,
    NOT_ASSESSABLE,
    SIGNS,
    STATES,
    disagreements,
    look_for_signs,
)
from edge.offline import Analysis
from edge.recordings import Recording, read_recording
from edge.samples import SAMPLE_RATE
from firmware_bridge.simulator import SimulatedPatient
from firmware_bridge.simulator.scenarios import SCENARIOS

from ..data import datasets
from ..explained import explained
from ..table import Table


def tables(names: Sequence[str] = datasets.MITDB_TEST) -> list[Table]:
    engine = Engine()
    records = [explained("mitdb", name, engine.models) for name in names]
    tested = [look_for_signs(each.measures, calibrated=True) for each in records]
    states = {name: np.concatenate([each[name].state for each in tested]) for name in SIGNS}
    truth, given = (
        np.concatenate([getattr(r, field) for r in records]) for field in ("truth", "given")
    )
    doubted = np.concatenate(
        [disagreements(t, r.given) for t, r in zip(tested, records, strict=True)]
    )
    return [_by_class(states, truth), _doubts(doubted, given, truth), _of_events(engine)]


def _by_class(states: dict[str, Any], truth: Any) -> Table:
    def cell(name: str, code: str) -> str:
        found = states[name][truth == code]
        assessed = found != STATES.index(NOT_ASSESSABLE)
        if not assessed.any():
            return "-"
        text = f"{100 * np.mean(found[assessed] == STATES.index(CONFIRMED)):.0f}"
        text += f" ({assessed.mean():.0%})" * bool(assessed.mean() < 0.8)
        return f"**{text}**" if any(name in part for part in CHECKLISTS[code]) else text

    rows = [["Beats", *(int((truth == code).sum()) for code in CLASSES)]]
    rows += [[f"`{name}`", *(cell(name, code) for code in CLASSES)] for name in SIGNS]
    note = (
        "Confirmed, in % of the beats where it can be assessed; in brackets that share, if it is "
        "under 80%. Bold marks the signs that are listed for the class."
    )
    return Table("Signs by true class, unseen mitdb patients", ["Sign", *CLASSES], rows, note)


def _doubts(doubted: Any, given: Any, truth: Any) -> Table:
    def wrong(chosen: Any) -> str | None:
        return f"{np.mean(given[chosen] != truth[chosen]):.1%}" if chosen.any() else None

    groups = {code: given == code for code in CLASSES if (given == code).sum() >= 100} | {
        "All": given != ""
    }
    rows = [
        [
            code,
            int(own.sum()),
            f"{doubted[own].mean():.1%}",
            wrong(own & doubted),
            wrong(own & ~doubted),
        ]
        for code, own in groups.items()
    ]
    columns = ["Given class", "Beats", "Signs disagree", "Class is then wrong", "Wrong otherwise"]
    return Table("When the signs disagree with the classifier", columns, rows)


def _cases() -> Iterator[tuple[str, str, Recording]]:
    """Where it is from, the kind of event that it truly holds, and the recording."""
    for name in datasets.alternate("mimic-perform-af", test=True):
        if "non_af" not in name:
            whole = read_recording(datasets.folder("mimic-perform-af") / name).samples
            for start in range(0, 600 * SAMPLE_RATE, 60 * SAMPLE_RATE):
                yield (
                    "mimic-perform-af",
                    "af",
                    Recording(name, whole.cut(start, start + 60 * SAMPLE_RATE)),
                )
    kinds = {
        "Asystole": "asystole",
        "Ventricular_Flutter_Fib": "vf",
        "Ventricular_Tachycardia": "vt",
    }
    kinds |= {"Bradycardia": "bradycardia", "Tachycardia": "tachycardia"}
    for name in datasets.alternate("challenge2015-excerpt", test=True):
        path = datasets.folder("challenge2015-excerpt") / f"{name}.hea"
        remarks = [
            line.strip("# \n") for line in path.read_text().splitlines() if line.startswith("#")
        ]
        if "True alarm" in remarks:
            yield (
                "challenge2015",
                next(kinds[each] for each in remarks if each in kinds),
                read_recording(path),
            )
    for kind, scenario in (
        ("vf", "arrest"),
        ("apnoea", "apnoea"),
        ("low-spo2", "hypoxia"),
        ("deteriorating", "bleeding"),
    ):
        for seed in range(10):
            yield (
                "simulated",
                kind,
                Recording(
                    kind, SimulatedPatient(SCENARIOS[scenario], seed).read(180 * SAMPLE_RATE)
                ),
            )


def _of_events(engine: Engine) -> Table:
    seen: defaultdict[tuple[str, str], list[dict[str, Any]]] = defaultdict(list)
    for source, kind, recording in _cases():
        explanation = Analysis(recording, engine, explain=True).explanation
        assert explanation is not None
        seen[kind, source] += [event for event in explanation.events if event["kind"] == kind][-1:]
    rows = []
    for (kind, source), events in seen.items():
        signs = [sign for event in events for sign in event["signs"]]
        held = Counter(sign["sign"] for sign in signs if sign["state"] == CONFIRMED)
        told = ", ".join(
            f"`{name}` {held[name]}" for name in dict.fromkeys(sign["sign"] for sign in signs)
        )
        rows.append([kind, source, len(events), told, sum(event["disagrees"] for event in events)])
    return Table(
        "Signs in true events that the engine found",
        ["Event", "From", "Found", "Confirmed in", "Disagree"],
        rows,
    )
