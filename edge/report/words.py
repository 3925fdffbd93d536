"""An analysis in a few lines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from edge.offline import Analysis
from edge.samples import Signal
from edge.status import Priority

CLASS_NAMES = {
    "N": "normal",
    "V": "ventricular",
    "A": "atrial premature",
    "R": "right bundle branch block",
    "L": "left bundle branch block",
    "/": "paced",
    "F": "fusion",
    "f": "paced fusion",
    "Q": "unclassified",
}
EVENT_NAMES = {
    "af": "atrial fibrillation",
    "vf": "ventricular fibrillation",
    "vt": "ventricular tachycardia",
    "low-spo2": "low SpO2",
}
_RHYTHMS = EVENT_NAMES | {
    "sinus": "normal sinus rhythm",
    "other": "neither normal sinus rhythm nor AF",
    "svt": "supraventricular tachycardia",
    "premature-ventricular": "one with premature ventricular beats",
    "premature-atrial": "one with premature atrial beats",
    "noisy": "too noisy to name",
    None: "not known",
}
_INTERVALS = {"PR": "pr_ms", "QRS": "qrs_ms", "QT": "qt_ms", "QTc": "qtc_ms"}


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{second:02d}"


def summary(analysis: Analysis) -> dict[str, str]:
    """By heading. What there is none of is empty."""
    words, vitals = analysis.seconds.words, analysis.course.vitals
    alarms = Counter(alarm for each in words["alarms"] for alarm in each)
    episodes = Counter(episode.kind for episode in analysis.episodes)
    rows = {
        "Length": clock(analysis.recording.duration_s),
        "Signal": _shares(words["quality"]),
        "Heart rate": _heart_rate(analysis),
        "Breathing": _spread(vitals["resp_rate"]),
        "Rhythm": _rhythm(analysis),
        "Beats": _beats(analysis),
        "Episodes": ", ".join(f"{kind} ({count})" for kind, count in episodes.most_common()),
        "Alarms": ", ".join(f"{alarm} for {count} s" for alarm, count in alarms.items()),
        **({"Findings": _findings(analysis.findings)} if analysis.findings else {}),
        "Priority": _shares(sorted(words["priority"], key=lambda each: Priority(each).rank)),
    }
    if explanation := analysis.explanation:
        beat, hrv = explanation.averaged or {}, explanation.hrv
        found = [f"{name} {beat[key]} ms" for name, key in _INTERVALS.items() if beat.get(key)]
        rows["Intervals"] = ", ".join(found) or "not measured"
        rows["HRV"] = (
            f"SDNN {hrv['sdnn_ms']} ms, RMSSD {hrv['rmssd_ms']} ms" if hrv else "not measured"
        )
        rows["Shapes"] = str(len(explanation.clusters()))
        rows["Signs"] = " ".join(disagreement(analysis))
    return rows


def sentences(analysis: Analysis) -> list[str]:
    """The most serious first."""
    rows, told = summary(analysis), []
    spells = (
        Counter(event["kind"] for event in analysis.explanation.events)
        if analysis.explanation
        else {}
    )
    for kind in (kind for kind in analysis.course.spells if kind in spells):
        count, length = spells[kind], clock(analysis.course.spells[kind].sum())
        times = "once" if count == 1 else f"{count:,} times"
        told.append(f"Found {times}, for {length} in all: {EVENT_NAMES.get(kind, kind)}.")
    source = ", as far as the pulse can tell" * (analysis.rhythm_source == "pulse")
    rhythm = _RHYTHMS.get(analysis.rhythm, analysis.rhythm)
    told.append(f"The rhythm of the whole is {rhythm}{source}.")
    told.append(f"Heart rate: {rows['Heart rate']}. Breathing: {rows['Breathing']}.")
    classes = Counter(analysis.beats.codes.tolist()).most_common()
    kinds = ", ".join(f"{count:,} {CLASS_NAMES[code]}" for code, count in classes)
    told.append(
        f"Of {len(analysis.beats):,} beats, the classifier calls {kinds}."
        if classes
        else "No beat was found."
    )
    good = analysis.seconds.words["quality"].count("good") / len(analysis.seconds)
    start = " It cannot count as good before the seventh beat." * (len(analysis.seconds) < 60)
    return [*told, f"The signal was good for {good:.0%} of the time.{start}"]


def disagreement(analysis: Analysis) -> Iterator[str]:
    if (explanation := analysis.explanation) is None:
        return
    codes = analysis.beats.codes
    if doubted := Counter(codes[explanation.disagrees].tolist()).most_common():
        each = ", ".join(
            f"{n:,} of {(codes == code).sum():,} {CLASS_NAMES[code]}" for code, n in doubted
        )
        yield f"The measured signs disagree with the classifier on {each} beats."
    elif len(codes):
        yield "No beat's measured signs disagree with its class."
    for kind, count in Counter(e["kind"] for e in explanation.events if e["disagrees"]).items():
        yield f"The signs of {EVENT_NAMES.get(kind, kind)} are not found in {count} of its spells."


def _shares(values: Iterable[str]) -> str:
    counts = Counter(values)
    return ", ".join(f"{value} {count / counts.total():.1%}" for value, count in counts.items())


def _heart_rate(analysis: Analysis) -> str:
    """A strip of a few seconds can end before the engine has enough beats to trust."""
    rates, explanation = analysis.course.vitals["heart_rate"], analysis.explanation
    beat = explanation.averaged if explanation and analysis.rhythm != "noisy" else None
    if beat is None or np.isfinite(rates).any():
        return _spread(rates)
    return f"not measured; the few clear beats suggest {60_000 / beat['rr_ms']:.0f} a minute"


def _spread(vital: Signal) -> str:
    if not len(known := vital[np.isfinite(vital)]):
        return "not measured"
    return (
        f"median {np.median(known):.0f}, from {known.min():.0f} to {known.max():.0f} a minute, "
        f"measured {len(known) / len(vital):.0%} of the time"
    )


def _rhythm(analysis: Analysis) -> str:
    source = ", from the pulse" * (analysis.rhythm_source == "pulse")
    whole = f"{analysis.rhythm or 'not known'}{source}"
    live = list(filter(None, analysis.seconds.words["rhythm"]))
    return f"{whole}; by the second: {_shares(live)}" if len(set(live)) > 1 else whole


def _beats(analysis: Analysis) -> str:
    classes = Counter(analysis.beats.codes.tolist()).most_common()
    return (
        f"{len(analysis.beats):,}: " + ", ".join(f"{n:,} {c}" for c, n in classes)
        if classes
        else ""
    )


def _findings(findings: dict[str, Any]) -> str:
    lines = []
    for name, found in findings.items():
        spans = (f"{label} for {n} s" for label, n in found["seconds"].items()) if found else ()
        lines.append(f"{name}: {', '.join(spans) or 'no readable window'}")
    return "\n".join(lines)
