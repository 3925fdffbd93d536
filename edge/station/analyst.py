"""The station's own engine, for strips and uploaded signals. It loads when it is first used."""

from __future__ import annotations

import threading
from functools import cached_property
from typing import Any

from edge.analysis.engine import Engine
from edge.errors import EdgeError
from edge.offline import Analysis
from edge.recordings import Recording
from edge.report.trace import viewer_document
from edge.samples import Samples, Signal

LONGEST_S = 3600


class Analyst:
    def __init__(self) -> None:
        self._turn = threading.Lock()  # A model runs on one thread at a time.

    def explain(self, recording: Recording) -> Analysis:
        if recording.duration_s > LONGEST_S:
            raise EdgeError(
                "The station analyses up to an hour. Use `edge-triage analyze` for more."
            )
        with self._turn:
            return Analysis(recording, self._engine, explain=True)

    def for_viewer(self, ecg: Signal) -> dict[str, Any]:
        return viewer_document(self.explain(Recording("The strip", Samples(len(ecg), ecg=ecg))))

    @cached_property
    def _engine(self) -> Engine:
        return Engine()
