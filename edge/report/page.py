"""The report: one page that holds everything, and needs no network."""

from __future__ import annotations

import base64
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from edge.offline import Analysis
from edge.report import drawings, words
from edge.report.template import render
from edge.report.trace import as_shown, viewer_document
from edge.samples import SAMPLE_RATE

_STRIP_S = 7.2  # as much as A4 holds at 25 mm/s
_SPELLS_OF_A_KIND, _RUNS_OF_A_KIND = 4, 8
_MOST_SHAPES = 40
_SHAPE_BEFORE, _SHAPE_AFTER = 50, 75  # samples
_SHAPE_MM = 25
_DOUBTED_OF_A_CLASS = 10


def report(analysis: Analysis) -> Iterator[str]:
    """HTML, piece by piece. The analysis must have been explained."""
    explanation, picture = analysis.explanation, analysis.recording.picture
    assert explanation is not None
    return render(
        "report.html",
        recording=analysis.recording,
        warnings=analysis.warnings,
        sentences=words.sentences(analysis),
        disagreement=list(words.disagreement(analysis)),
        doubted=_doubted(analysis),
        picture=picture and drawings.over_picture(analysis),
        jpeg=picture and base64.b64encode(picture.jpeg).decode(),
        first_strip=drawings.strip(analysis, 0, _STRIP_S),
        trends=drawings.trends(analysis),
        spells=_spells(analysis),
        runs=_runs(analysis),
        shapes=_shapes(analysis),
        averaged=explanation.averaged and _averaged(explanation.averaged),
        hrv=explanation.hrv,
        poincare=drawings.poincare(analysis),
        names=words.CLASS_NAMES,
        document=viewer_document(analysis),
    )


def _doubted(analysis: Analysis) -> dict[str, list[float]]:
    """Times of some beats whose signs disagree, spread over the record."""
    beats, found = analysis.beats, {}
    assert analysis.explanation is not None
    for code in np.unique(beats.codes[analysis.explanation.disagrees]).tolist():
        at = beats.at[analysis.explanation.disagrees & (beats.codes == code)]
        found[code] = (at[:: -(-len(at) // _DOUBTED_OF_A_CLASS)] / SAMPLE_RATE).tolist()
    return found


def _spells(analysis: Analysis) -> list[dict[str, Any]]:
    """By kind, the worst kind first: the longest few in full, and the times of the others."""
    assert analysis.explanation is not None
    groups = []
    for kind in analysis.course.spells:
        events = [event for event in analysis.explanation.events if event["kind"] == kind]
        longest = sorted(events, key=lambda event: event["start_s"] - event["end_s"])[
            :_SPELLS_OF_A_KIND
        ]
        shown = [
            e | {"strip": drawings.strip(analysis, e["start_s"] - 5.5, _STRIP_S)}
            for e in events
            if e in longest
        ]
        others = [event["start_s"] for event in events if event not in longest]
        groups += [
            {"name": words.EVENT_NAMES.get(kind, kind), "shown": shown, "others": others}
        ] * bool(events)
    return groups


def _runs(analysis: Analysis) -> list[dict[str, Any]]:
    counts = Counter(episode.kind for episode in analysis.episodes)
    longest = sorted(analysis.episodes, key=lambda episode: -episode.beats)
    return [
        {
            "name": kind.replace("-", " "),
            "count": count,
            "longest": [e for e in longest if e.kind == kind][:_RUNS_OF_A_KIND],
        }
        for kind, count in sorted(counts.items(), reverse=True)
    ]


def _shapes(analysis: Analysis) -> dict[str, Any]:
    """All at one gain, so that their sizes compare."""
    assert analysis.explanation is not None
    clusters, ecg = analysis.explanation.clusters(), analysis.recording.samples.ecg
    if not clusters or ecg is None:
        return {"shown": [], "count": 0}
    waves = []
    for cluster in clusters[:_MOST_SHAPES]:
        at = int(analysis.beats.at[cluster["representative"]])
        wave = as_shown(ecg, at - _SHAPE_BEFORE, at + _SHAPE_AFTER)
        missing = max(0, _SHAPE_BEFORE - at)
        waves.append(
            np.pad(
                wave,
                (missing, _SHAPE_BEFORE + _SHAPE_AFTER - len(wave) - missing),
                constant_values=np.nan,
            )
        )
    gain = min(drawings.gain_for(wave, _SHAPE_MM + 3) for wave in waves[:8])
    shown = [
        c | {"paper": drawings.on_paper(w, _SHAPE_MM, gain)}
        for c, w in zip(clusters, waves, strict=False)
    ]
    return {"shown": shown, "count": len(clusters), "gain": gain}


def _averaged(beat: dict[str, Any]) -> dict[str, Any]:
    ecg = np.array(beat["ecg_mv"], np.float32)
    last_s = max(beat["rr_ms"] / 1000 - 0.12, (beat["waves"]["t_off"] or 0) + 0.03)
    ecg[round((last_s - beat["start_s"]) * SAMPLE_RATE) :] = (
        np.nan
    )  # The next beats do not line up.
    paper = drawings.on_paper(ecg, 25)
    spans = {"P": ("p_on", "p_off"), "QRS": ("qrs_on", "qrs_off"), "T": ("t_on", "t_off")}
    zones = {
        name: [
            round((beat["waves"][end] - beat["start_s"]) * drawings.MM_A_SECOND, 2) for end in ends
        ]
        for name, ends in spans.items()
        if all(beat["waves"][end] is not None for end in ends)
    }
    return beat | {"paper": paper, "zones": zones}
