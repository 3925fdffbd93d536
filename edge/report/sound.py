"""The report of a heart sound: its answer, over the wave and its pitches."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from edge.analysis.sound.features import BAND_EDGES_HZ, FRAME_RATE, RATE, band_powers
from edge.analysis.sound.model import ABNORMAL, NORMAL
from edge.offline.sound import SoundAnalysis
from edge.report.template import render
from edge.samples import Signal

_ROW_S, _WIDTH = 5, 1000  # of each row; px
_WAVE_HEIGHT, _BAND_HEIGHT = 120, 7  # px
_SHADES_DB = (-40, -32, -24, -16, -8, 0)  # beside the loud moments


def sentence(analysis: SoundAnalysis) -> str:
    finding = analysis.finding
    told = {NORMAL: "Normal heart sound", ABNORMAL: "Abnormal heart sound"}
    text = told.get(finding.label, f"Unsure: {finding.reason}")
    if finding.abnormal is not None:
        text += f" (score for abnormal: {finding.abnormal:.2f} of 1)"
    return f"{text}. This is an estimate, and no diagnosis."


def sound_report(analysis: SoundAnalysis) -> Iterator[str]:
    sound = analysis.recording.samples
    wave = (sound / max(float(np.percentile(np.abs(sound), 99.8)), 1e-30)).clip(-1, 1)
    levels_db = 10 * np.log10(band_powers(sound))
    rows = [
        _row(start_s, wave[start_s * RATE :], levels_db[start_s * FRAME_RATE :])
        for start_s in range(0, len(sound) // RATE, _ROW_S)
    ]
    floor = _WAVE_HEIGHT + _BAND_HEIGHT * (len(BAND_EDGES_HZ) - 1)
    return render(
        "sound.html",
        analysis=analysis,
        sentence=sentence(analysis),
        rows=rows,
        floor=floor,
        pitches=[(hz, floor - _BAND_HEIGHT * n) for n, hz in enumerate(BAND_EDGES_HZ)][1::4],
    )


def _row(start_s: int, wave: Signal, levels_db: Signal) -> dict[str, Any]:
    heights = np.rint(_WAVE_HEIGHT / 2 * (1 - 0.95 * wave[: _ROW_S * RATE])).astype(int)
    step = _WIDTH / (_ROW_S * RATE)
    return {
        "wave": f"M0 {heights[0]}l" + " ".join(f"{step:g} {rise}" for rise in np.diff(heights)),
        "shades": [_where(levels_db[: _ROW_S * FRAME_RATE] > db) for db in _SHADES_DB],
        "ticks": [(second * _WIDTH // _ROW_S, start_s + second) for second in range(_ROW_S)],
    }


def _where(is_loud: Any) -> str:
    """An SVG path that covers those frames of each band, the highest band on top."""
    parts, size = [], _WIDTH // (_ROW_S * FRAME_RATE)
    for place, band in enumerate(is_loud.T[::-1]):
        top = _WAVE_HEIGHT + place * _BAND_HEIGHT
        ends = size * np.flatnonzero(np.diff(band, prepend=False, append=False))
        parts += [f"M{a} {top}H{b}v{_BAND_HEIGHT}H{a}z" for a, b in ends.reshape(-1, 2)]
    return "".join(parts)
