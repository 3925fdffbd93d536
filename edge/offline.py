"""Put a whole recording through the engine, as if it had come from a sensor."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from edge.analysis.beats import Beat
from edge.analysis.engine import Engine
from edge.analysis.own.folder import read_own_models
from edge.analysis.own.summary import OwnSummary
from edge.analysis.rhythm import find_episodes
from edge.errors import EdgeError
from edge.inference import DEFAULT_BACKEND
from edge.recordings import Recording, read_recording
from edge.samples import SAMPLE_RATE
from edge.status import Alarm
from edge.triage import DEFAULT_PROTOCOL, Age, Casualty, Protocol

SHORTEST_S = 2  # under this there may be no two beats
SHORT_S = 10  # under this there may be too few beats for a heart rate
_BLOCK = 600 * SAMPLE_RATE  # samples between reports of progress


def analyze(
    path: str | os.PathLike[str],
    *,
    backend: str = DEFAULT_BACKEND,
    models: str | os.PathLike[str] | None = None,
    protocol: str | os.PathLike[str] = DEFAULT_PROTOCOL,
    age: float | str | None = None,
) -> dict[str, Any]:
    """Analyse a recording.

    Parameters
    ----------
    path
        A WFDB record: its `.hea` file or its stem.
    backend
        "tflite" or "onnx".
    models
        A folder of your own models, which replace ours or add findings.
    protocol
        "sieve", "start", "jumpstart", "salt", "mitt", "mptt-24", or the path of a TOML file.
    age
        Years, or "infant", "child", "adolescent" or "adult". Without it, an adult is assumed.

    Returns
    -------
    What `edge-triage analyze --jsonl` prints: `record`, `duration_s`, `rhythm`,
    `rhythm_probabilities`, `windows` (a status a second), `beats` (each with `time_s`, `class` and
    `aami`), `episodes` (runs, bigeminy and so on), `findings` (of your own models) and `warnings`.

    Raises
    ------
    edge.errors.EdgeError
        If the file, a model, the protocol or the age cannot be read, or the record lasts under
        2 s. The message names the cause.
    """
    engine = Engine(backend, own=read_own_models(models, backend))
    return analyze_recording(read_recording(path), engine, protocol=protocol, age=age)


def analyze_recording(
    recording: Recording,
    engine: Engine,
    on_progress: Callable[[float], object] | None = None,
    *,
    protocol: Protocol | str | os.PathLike[str] = DEFAULT_PROTOCOL,
    age: Age | float | str | None = None,
) -> dict[str, Any]:
    """`on_progress` is told the share that is done."""
    if recording.duration_s < SHORTEST_S:
        raise EdgeError(
            f"{recording.name} lasts {recording.duration_s:.2f} s, which is too short to analyse. "
            f"Give {SHORTEST_S} s for beats, and 30 s for a priority."
        )
    monitor, casualty = engine.new_monitor(), Casualty(recording.name, protocol=protocol, age=age)
    samples = recording.samples
    windows: list[dict[str, object]] = []
    beats: list[Beat] = []
    own = OwnSummary(engine.own)
    for start in range(0, samples.count, _BLOCK):
        for findings in engine.advance([(monitor, samples.cut(start, start + _BLOCK))])[0]:
            windows.append(casualty.update(findings).as_json())
            beats += findings.beats
            own.add(findings)
        if on_progress:
            on_progress(min((start + _BLOCK) / samples.count, 1.0))
    beats += engine.finish(monitor)
    rhythm = engine.rhythm_of(samples.ecg, beats)

    warnings = [notice.message for notice in recording.warnings]
    if recording.duration_s < SHORT_S:
        warnings.append(
            f"{recording.name} lasts {recording.duration_s:.1f} s, which is short: a heart "
            f"rate can take {SHORT_S} s, and a breathing rate 30 s."
        )
    return {
        "record": recording.name,
        "duration_s": recording.duration_s,
        "rhythm": own.rhythm(_lethal_rhythm(windows) or rhythm.name),
        "rhythm_probabilities": None if engine.own.rhythm else rhythm.probabilities,
        "windows": windows,
        "beats": [{"time_s": b.time_s, "class": b.code, "aami": b.aami} for b in beats],
        "episodes": [episode._asdict() for episode in find_episodes(beats)],
        "findings": own.findings(),
        "warnings": warnings,
    }


def _lethal_rhythm(windows: list[dict[str, object]]) -> str | None:
    """The rhythm model knows nothing of these, and would call a record full of one noisy."""
    for alarm in (Alarm.ASYSTOLE, Alarm.VF, Alarm.VT):
        if 2 * sum(window["rhythm"] == alarm for window in windows) > len(windows):
            return alarm.value
    return None
