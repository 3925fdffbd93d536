"""The numbers behind the report's pictures. The template makes SVG of them."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from edge.explain.measures import MS
from edge.offline import Analysis
from edge.report.trace import as_shown
from edge.report.words import clock
from edge.samples import SAMPLE_RATE, Signal

MM_A_SECOND = 25

_TRENDS = {
    "heart_rate": ("Heart rate", 40, 120),
    "resp_rate": ("Breathing", 10, 30),
    "spo2": ("SpO2", 90, 100),
}
_TREND_POINTS = 500
_PLOT_WIDTH, _PLOT_HEIGHT = 900, 80
_TICKS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 43_200, 86_400)
_POINCARE = 200  # units across


def path(x: Any, y: Any) -> str:
    """Broken at NaN."""
    known = np.isfinite(y).tolist()
    points = zip(x.tolist(), y.tolist(), known, [False, *known], strict=False)
    return "".join(
        f"L{a:.2f} {b:.2f}" if joins else f"M{a:.2f} {b:.2f}h0"
        for a, b, shown, joins in points
        if shown
    )


def gain_for(ecg: Signal, height_mm: float) -> float:
    """The usual 10 mm/mV, or less if it would not fit."""
    span = float(np.ptp(known)) if len(known := ecg[np.isfinite(ecg)]) else 0.0
    return next((gain for gain in (10, 5, 2.5) if span * gain < height_mm - 4), 1)


def on_paper(ecg: Signal, height_mm: float, gain: float | None = None) -> dict[str, Any]:
    """In mm."""
    gain, known = gain or gain_for(ecg, height_mm), np.append(ecg[np.isfinite(ecg)], 0)
    zero = height_mm / 2 + 1 + gain * (known.max() + known.min()) / 2
    x = np.arange(len(ecg)) * MM_A_SECOND / SAMPLE_RATE
    return {
        "d": path(x, zero - gain * ecg),
        "width": len(ecg) * MM_A_SECOND / SAMPLE_RATE,
        "height": height_mm,
        "gain": gain,
        "zero": zero,
    }


def strip(
    analysis: Analysis, start_s: float, seconds: float, height_mm: float = 28
) -> dict[str, Any] | None:
    """With the class of each beat."""
    if (ecg := analysis.recording.samples.ecg) is None:
        return None
    length = round(seconds * SAMPLE_RATE)
    start = max(0, min(round(start_s * SAMPLE_RATE), len(ecg) - length))
    shown = as_shown(ecg, start, start + length)
    inside = slice(*np.searchsorted(analysis.beats.at, [start, start + length]))
    places = (analysis.beats.at[inside] - start) * MM_A_SECOND / SAMPLE_RATE
    return on_paper(np.pad(shown, (0, length - len(shown)), constant_values=np.nan), height_mm) | {
        "start_s": start / SAMPLE_RATE,
        "marks": list(
            zip(places.round(1).tolist(), analysis.beats.codes[inside].tolist(), strict=True)
        ),
    }


def trends(analysis: Analysis) -> dict[str, Any]:
    count = len(analysis.seconds)
    step, plots = -(-count // _TREND_POINTS), []
    for name, (title, low, high) in _TRENDS.items():
        vital = analysis.course.vitals[name]
        if np.isfinite(vital).any():
            bins = np.pad(vital, (0, -count % step), constant_values=np.nan).reshape(-1, step)
            with warnings.catch_warnings(action="ignore"):  # of steps without a value
                levels = np.nanpercentile(bins, [0, 50, 100], axis=1)
            floor, ceiling = np.nanmin(vital, initial=low), np.nanmax(vital, initial=high)
            least, middle, most, rules = (
                _PLOT_HEIGHT * (ceiling - each) / (ceiling - floor)
                for each in (*levels, np.array([low, high]))
            )
            x = (np.arange(len(bins)) + 0.5) * step * _PLOT_WIDTH / count
            band = "".join(
                f"M{a:.1f} {b:.1f}V{c:.1f}" for a, b, c in zip(x, least, most, strict=True) if b > c
            )
            plots.append(
                {
                    "name": name,
                    "title": title,
                    "d": path(x, middle),
                    "band": band,
                    "rules": list(zip((low, high), rules.round(1).tolist(), strict=True)),
                }
            )
    tick_s = next((each for each in _TICKS_S if count / each <= 8), _TICKS_S[-1])
    return {
        "plots": plots,
        "ticks": [
            (round(at * _PLOT_WIDTH / count, 1), clock(at)) for at in range(0, count, tick_s)
        ],
        "ectopic": {
            code: _marks(analysis, code, count) for code in "VA" if code in analysis.beats.codes
        },
    }


def _marks(analysis: Analysis, code: str, seconds: int) -> str:
    places = np.unique(
        analysis.beats.at[analysis.beats.codes == code] * _PLOT_WIDTH // (seconds * SAMPLE_RATE)
    )
    return "".join(f"M{x} 0v10" for x in places.tolist())


def poincare(analysis: Analysis) -> dict[str, Any] | None:
    """Each interval against the next."""
    measures = analysis.explanation and analysis.explanation.measures
    if not measures or (known := np.isfinite(measures.before + measures.after)).sum() < 5:
        return None
    pairs = MS * np.column_stack([measures.before, measures.after])[known]
    top = next((ms for ms in (800, 1200, 1600, 2000) if np.percentile(pairs, 99.5) < ms), 3000)
    cells = np.rint(np.minimum(pairs / top, 1) * _POINCARE).astype(int)
    codes = analysis.beats.codes[known]
    groups = {"N": ~np.isin(codes, list("VA")), "A": codes == "A", "V": codes == "V"}
    dots = {
        code: "".join(
            f"M{x} {_POINCARE - y}h0" for x, y in np.unique(cells[chosen], axis=0).tolist()
        )
        for code, chosen in groups.items()
    }
    return {"dots": dots, "ticks": [(_POINCARE * n // 4, top * n // 4) for n in range(5)]}


def over_picture(analysis: Analysis) -> dict[str, Any] | None:
    """The digitised ECG and its beats, in the picture's pixels."""
    picture, ecg = analysis.recording.picture, analysis.recording.samples.ecg
    if picture is None or ecg is None:
        return None
    x = picture.start_px + np.arange(len(ecg)) * picture.px_per_s / SAMPLE_RATE
    marks = zip(
        x.take(analysis.beats.at, mode="clip").round().tolist(),
        analysis.beats.codes.tolist(),
        strict=True,
    )
    return {
        "d": path(x, picture.zero_px - picture.px_per_mv * ecg),
        "marks": list(marks),
        "mm": picture.px_per_s / MM_A_SECOND,
    }
