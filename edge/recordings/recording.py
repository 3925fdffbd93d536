"""What every reader returns, and the limits that they share."""

from __future__ import annotations

from dataclasses import dataclass

from edge.errors import Notice
from edge.samples import SAMPLE_RATE, Samples

MAX_DAYS = 7
MIN_RATE = 50  # Hz, for an ECG or a pulse wave
MAX_RATE = 20_000


@dataclass(frozen=True)
class Recording:
    name: str
    samples: Samples
    lead: str | None = None  # the file's name for the ECG used
    warnings: tuple[Notice, ...] = ()

    @property
    def duration_s(self) -> float:
        return self.samples.count / SAMPLE_RATE
