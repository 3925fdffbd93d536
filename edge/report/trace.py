"""A recording and its explanation as the viewer takes them: in parts, each packed by itself."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from edge.dsp import BandPass
from edge.explain.signs import CHECKLISTS, SIGNS, rounded
from edge.offline import Analysis
from edge.report.words import CLASS_NAMES
from edge.samples import SAMPLE_RATE, Signal

_PART_S = 120
_STEP_MV = 0.005
_LIMIT_MV = 1000.0
_LEVEL_S = 3  # of the running median that is taken for the baseline
_MARGIN = 4 * SAMPLE_RATE


def as_shown(ecg: Signal, start: int, stop: int) -> Signal:
    """Those samples below 40 Hz, less a running median, which takes the wander and leaves ST."""
    first = max(0, start - _MARGIN) // SAMPLE_RATE * SAMPLE_RATE
    span = np.clip(ecg[first : stop + _MARGIN], -_LIMIT_MV, _LIMIT_MV)
    known = np.isfinite(span)
    if known.any():
        span = np.where(
            known, BandPass(0.0, 40.0).process_whole(span - np.median(span[known])), np.nan
        )
        middles = np.arange(0, len(span), SAMPLE_RATE // 2)
        reach = _LEVEL_S * SAMPLE_RATE // 4
        around = [span[max(0, at - reach) : at + reach] for at in middles[known[middles]]]
        levels = [np.median(each[np.isfinite(each)]) for each in around]
        if levels:
            span -= np.interp(np.arange(len(span)), middles[known[middles]], levels)
    return np.asarray(span[max(start, 0) - first : stop - first], np.float32)


def viewer_document(analysis: Analysis) -> dict[str, Any]:
    making = {code: len(signs) for code, (signs, _) in CHECKLISTS.items()}
    return {
        "duration_s": analysis.recording.duration_s,
        "calibrated": analysis.recording.calibrated,
        "step_mv": _STEP_MV,
        "part_s": _PART_S,
        "names": CLASS_NAMES,
        "signs": {
            code: [SIGNS[name][:2] for names in both for name in names]
            for code, both in CHECKLISTS.items()
        },
        "defining": making,
        "parts": list(_parts(analysis)),
    }


def _parts(analysis: Analysis) -> Iterator[str]:
    ecg, at, length = analysis.recording.samples.ecg, analysis.beats.at, _PART_S * SAMPLE_RATE
    if ecg is None:
        return
    for start in range(0, len(ecg), length):
        shown = as_shown(ecg, start, start + length)
        known = np.isfinite(shown)
        steps = np.diff(np.rint(np.nan_to_num(shown) / _STEP_MV).astype(int), prepend=0)
        part = {
            "steps": steps.tolist(),
            "gaps": np.flatnonzero(np.diff(~known, prepend=False, append=False))
            .reshape(-1, 2)
            .tolist(),
            "beats": [
                _beat(analysis, n) for n in range(*np.searchsorted(at, [start, start + length]))
            ],
        }
        yield base64.b64encode(
            zlib.compress(json.dumps(part, separators=(",", ":")).encode())
        ).decode()


def _beat(analysis: Analysis, beat: int) -> list[Any]:
    """Its sample, class, cluster, whether its signs disagree, its points, and its signs."""
    explanation, code = analysis.explanation, str(analysis.beats.codes[beat])
    assert explanation is not None
    assert explanation.measures is not None
    signs = []
    for name in (name for names in CHECKLISTS[code] for name in names):
        state, value, start, stop = (each[beat].item() for each in explanation.tested[name])
        signs.append([state, rounded(value, SIGNS[name].digits), round(start, 1), round(stop, 1)])
    points = [rounded(each, 1) for each in explanation.measures.points[beat].tolist()]
    cluster = int(explanation.measures.clusters.labels[beat])
    return [
        int(analysis.beats.at[beat]),
        code,
        cluster,
        int(explanation.disagrees[beat]),
        points,
        signs,
    ]
