"""Put a whole recording through the engine, as if it had come from a sensor."""

from __future__ import annotations

import os
from typing import Any

from edge.analysis.engine import Engine
from edge.analysis.own.folder import read_own_models
from edge.inference import DEFAULT_BACKEND
from edge.offline.analysis import Analysis
from edge.offline.sound import SoundAnalysis
from edge.recordings import Hints, Recording, is_heart_sound, read_recording
from edge.triage import DEFAULT_PROTOCOL

__all__ = ["Analysis", "analyze", "analyze_recording"]


def analyze(
    path: str | os.PathLike[str],
    *,
    backend: str = DEFAULT_BACKEND,
    models: str | os.PathLike[str] | None = None,
    protocol: str | os.PathLike[str] = DEFAULT_PROTOCOL,
    age: float | str | None = None,
    explain: bool = False,
    rate: float | None = None,
    channel: str | int | None = None,
    signal: str | None = None,
    paper_speed: float = Hints.paper_speed,
    paper_gain: float | None = None,
) -> dict[str, Any]:
    """Analyse a recording.

    Parameters
    ----------
    path
        A WFDB record (its `.hea` file or its stem), or an EDF, CSV, text, WAV, NumPy, PNG or
        JPEG file.
    backend
        "tflite" or "onnx".
    models
        A folder of your own models, which replace ours or add findings.
    protocol
        "sieve", "start", "jumpstart", "salt", "mitt", "mptt-24", or the path of a TOML file.
    age
        Years, or "infant", "child", "adolescent" or "adult". Without it, an adult is assumed.
    explain
        Also give each beat its `cluster`, `waves` and `signs`, and the record its `clusters`,
        `averaged_beat`, `hrv` and `events`.
    rate, channel, signal, paper_speed, paper_gain
        What the file may not say: its sample rate in Hz; the name or number of its ECG; "ecg" for
        a WAV file that is no heart sound; a picture's mm/s and mm/mV.

    Returns
    -------
    What `edge-triage analyze --jsonl` prints: `record`, `duration_s`, `rhythm`,
    `rhythm_source`, `rhythm_probabilities`, `bp_estimate`, `windows` (a status a second), `beats`
    (each with `time_s`, `class` and `aami`), `episodes` (runs, bigeminy and so on), `findings` (of
    your own models) and `warnings`; for a heart sound, `heart_sound`.

    Raises
    ------
    edge.errors.EdgeError
        If the file, a model, the protocol or the age cannot be read, or the record lasts under
        2 s. The message names the cause.
    """
    engine = Engine(backend, own=read_own_models(models, backend))
    hints = Hints(
        rate=rate,
        channel=None if channel is None else str(channel),
        signal=signal,
        paper_speed=paper_speed,
        paper_gain=paper_gain,
    )
    if is_heart_sound(path, hints):
        return SoundAnalysis(path, engine).as_json()
    recording = read_recording(path, hints)
    return Analysis(recording, engine, protocol=protocol, age=age, explain=explain).as_json()


def analyze_recording(recording: Recording, engine: Engine) -> dict[str, Any]:
    """The same, of samples that are already in memory."""
    return Analysis(recording, engine).as_json()
