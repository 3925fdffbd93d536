"""The rhythm model's inputs for one stretch of ECG and its classified beats."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from edge.analysis.beats.tracker import Beat
from edge.dsp.rhythm_inputs import Evidence, describe_stretch
from edge.samples import Signal

_GROUPS = {code: n for n, codes in enumerate(("V", "A", "F", "LR", "/fQ")) for code in codes}


def gather_evidence(ecg: Signal, start: int, beats: Sequence[Beat]) -> Evidence:
    """`ecg` is filtered, and begins at sample `start`. It holds FEWEST_BEATS beats or more."""
    rows: list[float] = []
    for beat in beats:
        at, interval_s, _, prominence, likeness, shape, confidence, rival = beat.peak
        centre, group = at - start + shape.offset, _GROUPS.get(beat.code, -1)
        rows += centre, interval_s, confidence, rival, likeness, prominence, group
    return describe_stretch(ecg, np.array(rows, np.float32).reshape(len(beats), -1))
