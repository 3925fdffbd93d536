"""SpO2, which the oximeter works out itself."""

from __future__ import annotations

import numpy as np

from edge.analysis.pulse import PulseTracker
from edge.samples import Signal

LOW_SPO2 = 90  # %; the alarm sounds below this


class Oxygen:
    def advance(self, readings: Signal, pulse: PulseTracker) -> tuple[int | None, bool]:
        """The latest reading of this second, and whether it is low."""
        valid = np.flatnonzero((readings > 0) & (readings <= 100.5))
        if not len(valid):
            return None, False
        spo2 = round(float(readings[valid[-1]]))
        return spo2, spo2 < LOW_SPO2
