"""What the engine finds in one recording of heart sounds."""

from __future__ import annotations

import json
import os
from typing import Any, TextIO

from edge.analysis.engine import Engine
from edge.analysis.sound.features import RATE
from edge.analysis.sound.model import SoundModel
from edge.recordings.sound import read_sound


class SoundAnalysis:
    def __init__(self, path: str | os.PathLike[str], engine: Engine) -> None:
        self.recording = sound = read_sound(path, RATE)
        self.warnings = list(sound.warnings)
        self.finding = engine.models.shared(SoundModel).judge(sound.samples, sound.treble)

    def as_json(self) -> dict[str, Any]:
        """With the fields of an ECG's line, empty."""
        return {
            "record": self.recording.name,
            "duration_s": self.recording.duration_s,
            "heart_sound": self.finding.as_json(),
            **dict.fromkeys(("rhythm", "rhythm_source", "rhythm_probabilities", "bp_estimate")),
            **{"windows": [], "beats": [], "episodes": [], "findings": {}},
            "warnings": self.warnings,
        }

    def write_json(self, file: TextIO) -> None:
        print(json.dumps(self.as_json(), allow_nan=False), file=file, flush=True)
