"""An ECG as a page draws it."""

from __future__ import annotations

import numpy as np

from edge.dsp import EcgFilter
from edge.samples import Signal

_LIMIT_MV = 1000.0


def for_display(ecg: Signal) -> list[int | None]:
    """Through the monitor's filter, in steps of 10 µV, with None for a gap."""
    known = np.isfinite(ecg)
    if not known.any():
        return [None] * len(ecg)
    level = np.clip(ecg, -_LIMIT_MV, _LIMIT_MV)
    steps = np.rint(100 * EcgFilter().process_whole(level - np.median(level[known])))
    return [int(step) if ok else None for step, ok in zip(steps.tolist(), known, strict=True)]
