"""The cardiac alarms on unseen patients, through the streaming engine."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from edge.analysis.engine import Engine
from edge.analysis.findings import Findings
from edge.dsp import filter_ecg
from edge.samples import SAMPLE_RATE, Samples, Signal
from edge.status import Alarm

from ..data import datasets
from ..data.records import read_ecg
from ..table import Table
from ..training.vf_labels import ALARM_SPAN_S, CHALLENGE, read_verdict
from . import alarm_delays
from . import alarm_records as records
from .alarm_records import LETHAL, Mask, Part, follow, sounding

_OF_MONITOR = {
    "Asystole": Alarm.ASYSTOLE,
    "Ventricular_Flutter_Fib": Alarm.VF,
    "Ventricular_Tachycardia": Alarm.VT,
    "Bradycardia": Alarm.BRADYCARDIA,
    "Tachycardia": Alarm.TACHYCARDIA,
}
_MISS_WEIGHT = 5
_LEAKAGE_S, _LEAKAGE = 4, 0.625

Verdicts = Counter[tuple[bool, bool]]  # by (true, given)


def tables(part: Part = "test") -> list[Table]:
    engine = Engine()
    return [
        _fibrillation(engine, part),
        _challenge(engine, part),
        _holter(engine, datasets.DS2 if part == "test" else datasets.MITDB_TRAIN),
        _noise(engine),
        alarm_delays.table(engine),
    ]


def _fibrillation(engine: Engine, part: Part) -> Table:
    rows = []
    for dataset in ("cudb", "vfdb"):
        seconds = [_vf_seconds(engine, dataset, name) for name in records.names(dataset, part)]
        needed, barred, ambiguous, vf, lethal, leaks = np.concatenate(seconds, axis=1)
        for method, given in (("edge-triage", vf), ("Leakage filter", leaks)):
            rows.append(
                [
                    *(dataset, len(seconds), method, int(needed.sum())),
                    *(
                        _share(given, needed),
                        _share(~given, barred),
                        _share(~given, barred & ~ambiguous),
                    ),
                    _share(lethal, needed) if given is vf else None,
                ]
            )
    columns = ["Set", "Records", "Method", "VF seconds", "Se", "Sp", "Sp, clear", "Se, any P1"]
    note = (
        f"Each second from {records.ONSET_S} s after onset, against every second outside VF and "
        "flutter. Targets: 0.90 and 0.98. Clear: without what vfdb marks as VT or noise. "
        "Any P1: asystole, VF or VT."
    )
    return Table("Ventricular fibrillation", columns, rows, note)


def _vf_seconds(engine: Engine, dataset: str, name: str) -> Mask:
    samples = records.read_samples(dataset, name)
    findings = follow(engine, samples)
    assert samples.ecg is not None
    return np.array(
        [
            *records.vf_truth(dataset, name, len(findings)),
            records.ambiguous(dataset, name, len(findings)),
            sounding(findings, Alarm.VF),
            sounding(findings, *LETHAL),
            _leaks_little(samples.ecg),
        ]
    )


def _leaks_little(ecg: Signal) -> Mask:
    """The classic baseline: VF is so like a sine wave that a shift of half a period cancels it."""
    filtered = np.convolve(filter_ecg(ecg), np.ones(5) / 5, "same")
    answers = np.zeros(len(ecg) // SAMPLE_RATE, np.bool_)
    for end_s in range(_LEAKAGE_S, len(answers) + 1):
        wave = filtered[(end_s - _LEAKAGE_S) * SAMPLE_RATE : end_s * SAMPLE_RATE]
        half = np.pi * np.abs(wave).sum() / (np.abs(np.diff(wave)).sum() + 1e-30)
        shift = int(np.clip(round(half), 1, SAMPLE_RATE))
        late, early = wave[shift:], wave[:-shift]
        whole = (np.abs(late) + np.abs(early)).sum()
        answers[end_s - 1] = np.abs(late + early).sum() < _LEAKAGE * whole
    return answers


def _challenge(engine: Engine, part: Part) -> Table:
    verdicts: dict[str, Verdicts] = defaultdict(Counter)
    for name in records.names(CHALLENGE, part):
        kind, true = read_verdict(name)
        alarm = _OF_MONITOR[kind]
        ending = follow(engine, records.read_samples(CHALLENGE, name))[-ALARM_SPAN_S:]
        for group in (alarm, "all"):
            verdicts[group][true, bool(sounding(ending, alarm).any())] += 1
    rows = []
    for group in (*_OF_MONITOR.values(), "all"):
        counts = verdicts[group]
        hits, misses = counts[True, True], counts[True, False]
        false, silenced = counts[False, True], counts[False, False]
        score = (hits + silenced) / (counts.total() + (_MISS_WEIGHT - 1) * misses)
        trivial = (hits + misses) / counts.total()
        rows.append(
            [group, hits, misses, silenced, false, *(f"{100 * s:.1f}" for s in (score, trivial))]
        )
    columns = ["Alarm", "TP", "FN", "TN", "FP", "Score", 'Score of "always true"']
    note = (
        f"One ECG lead and PPG. The monitor's kind of alarm must be present in the last "
        f"{ALARM_SPAN_S} s. Score: 100(TP+TN)/(TP+TN+FP+5FN). Target: 75."
    )
    return Table("Intensive-care alarms (challenge 2015)", columns, rows, note)


def _holter(engine: Engine, names: Sequence[str]) -> Table:
    false: Counter[Alarm] = Counter()
    found, hours = [], 0.0
    for name in names:
        samples = records.read_samples("mitdb", name)
        findings = follow(engine, samples)
        events = records.around(records.vt_runs(name) + records.vf_spans("mitdb", name), samples)
        found += [bool(sounding(findings, Alarm.VT, Alarm.VF)[event].any()) for event in events]
        pauses = records.around(records.pauses(name), samples)
        for alarm in LETHAL:
            true = pauses if alarm is Alarm.ASYSTOLE else events
            excused = np.any([np.zeros(len(findings), np.bool_), *true], axis=0)
            false[alarm] += int((_onsets(findings, alarm) & ~excused).sum())
        hours += len(findings) / 3600
    columns = ["Hours", *(f"False {alarm}" for alarm in LETHAL), "In 4 h", "True VT", "Found"]
    counts = [false[alarm] for alarm in LETHAL]
    row = [f"{hours:.1f}", *counts, f"{4 * sum(counts) / hours:.2f}", len(found), sum(found)]
    return Table("False alarms on mitdb", columns, [row], "Target: at most 1 in 4 hours.")


def _noise(engine: Engine) -> Table:
    rows = []
    for name in datasets.NOISES:
        findings = []
        for channel in (0, 1):
            noise = read_ecg("nstdb", name, channel)[datasets.NOISE_TRAIN_S * SAMPLE_RATE :]
            findings += follow(engine, Samples(len(noise), ecg=noise))
        rated = sum(second.heart_rate is not None for second in findings)
        rows.append([name, len(findings), int(sounding(findings, *Alarm).sum()), rated])
    columns = ["Noise", "Seconds", "With an alarm", "With a heart rate"]
    return Table("Noise alone (nstdb)", columns, rows, "The last 10 minutes of both channels.")


def _onsets(findings: Sequence[Findings], alarm: Alarm) -> Mask:
    present = sounding(findings, alarm)
    return present & np.diff(present, prepend=False)


def _share(given: Mask, among: Mask) -> float | None:
    return float(given[among].mean()) if among.any() else None
