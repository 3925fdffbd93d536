"""The clinical signs of each class of beat, and whether a beat has them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.explain.measures import MS, ST_AFTER, Measures
from edge.explain.waves import P_OFF, P_ON, P_PEAK, QRS_OFF, QRS_ON, T_OFF, T_ON, T_PEAK
from edge.samples import Signal

STATES = NOT_CONFIRMED, CONFIRMED, NOT_ASSESSABLE = "not confirmed", "confirmed", "not assessable"

_IRREGULAR = 0.06  # of the usual interval; beyond that, as in AF, "early" means nothing
_NO_P = 0.6


class Sign(NamedTuple):
    words: str
    unit: str
    digits: int = 0


SIGNS = {
    "p-present": Sign("A P wave comes before the QRS", "ms before it"),
    "p-absent": Sign("No P wave before the QRS", "% sure"),
    "p-different": Sign("The P wave is unlike the usual, or hidden", "correlation", 2),
    "pr-normal": Sign("PR is 120 to 200 ms", "ms"),
    "qrs-narrow": Sign("The QRS is under 120 ms", "ms"),
    "qrs-wide": Sign("The QRS is 120 ms or more", "ms"),
    "qrs-usual": Sign("The QRS is like the usual one", "correlation", 2),
    "qrs-unusual": Sign("The QRS is unlike the usual one", "correlation", 2),
    "late-peak": Sign("The main peak comes 60 ms or more after the onset", "ms"),
    "slow-ending": Sign("A broad terminal wave: 70 ms or more after the main peak", "ms"),
    "t-present": Sign("A T wave follows", "ms of QT"),
    "t-discordant": Sign("The T wave points away from the QRS", "% of the QRS"),
    "st-depressed": Sign("ST is 0.05 mV or more below the baseline", "mV", 2),
    "on-time": Sign("It is not early", "% of the usual interval"),
    "early": Sign("It is early: under 90%", "% of the usual interval"),
    "full-pause": Sign("A full compensatory pause follows", "% of two usual intervals"),
    "short-pause": Sign("The pause after it is less than full", "% of two usual intervals"),
    "spike": Sign("A pacing spike starts the QRS", "% of the QRS"),
    "between-shapes": Sign("The QRS is a mixture of a wide shape and another", "% the wide one"),
    "rare-shape": Sign("Under 1% of the beats have its shape", "%", 1),
    "noisy": Sign("The baseline is noisy", "% of the QRS", 1),
}
# For each class: the signs that make it, and those that often go with it.
CHECKLISTS = {
    "N": (("qrs-narrow", "on-time"), ("p-present", "pr-normal", "qrs-usual", "t-present")),
    "V": (("qrs-wide", "qrs-unusual", "early"), ("p-absent", "full-pause", "t-discordant")),
    "A": (("early", "qrs-usual"), ("p-different", "short-pause")),
    "R": (("qrs-wide", "on-time"), ("slow-ending", "p-present", "st-depressed")),
    "L": (("qrs-wide", "on-time"), ("late-peak", "t-discordant", "p-present")),
    "/": (("qrs-wide", "on-time"), ("spike", "slow-ending", "t-discordant")),
    "F": (("between-shapes", "on-time"), ("p-present", "qrs-unusual")),
    "f": (("qrs-unusual", "on-time"), ("spike", "between-shapes")),
    "Q": (("qrs-unusual",), ("rare-shape", "noisy")),
}


class Tested(NamedTuple):
    """One sign, by beat."""

    state: NDArray[np.int8]  # its place in STATES
    value: Signal
    start: Signal  # of its zone, in samples from the beat's mark
    stop: Signal


def look_for_signs(m: Measures, *, calibrated: bool) -> dict[str, Tested]:
    """Every sign on every beat, whatever its class."""
    return _of_p(m) | _of_qrs(m) | _of_recovery(m, calibrated) | _of_timing(m)


def disagreements(tested: Mapping[str, Tested], codes: NDArray[np.str_]) -> NDArray[np.bool_]:
    """Where half or more of the signs that make a beat's class are looked for and not found."""
    found = np.zeros(len(codes), bool)
    for code, (making, _) in CHECKLISTS.items():
        failed = sum(tested[name].state == STATES.index(NOT_CONFIRMED) for name in making)
        found |= (codes == code) & (2 * failed >= len(making))
    return found


def sign_line(
    name: str, sign: Sign, state: int, value: float, zone_s: tuple[float, float]
) -> dict[str, Any]:
    return {
        "sign": name,
        "text": sign.words,
        "state": STATES[state],
        "value": rounded(value, sign.digits),
        "unit": sign.unit,
        "zone_s": [round(each, 3) for each in zone_s],
    }


def rounded(value: float, digits: int = 0) -> float | None:
    return round(float(value), digits or None) if math.isfinite(value) else None


def _tested(value: Signal, holds: Any, zone: tuple[Signal, Signal], known: Any = None) -> Tested:
    known = np.isfinite(value) if known is None else known
    return Tested(
        np.where(known, holds, STATES.index(NOT_ASSESSABLE)).astype(np.int8), value, *zone
    )


def _zone(start: Signal, stop: Signal, otherwise: tuple[float, float]) -> tuple[Signal, Signal]:
    """`otherwise`, in ms, is where one would look."""
    found = np.isfinite(start + stop)
    first, last = (
        np.where(found, each, ms / MS).astype(np.float32)
        for each, ms in zip((start, stop), otherwise, strict=True)
    )
    return first, last


def _of_p(m: Measures) -> dict[str, Tested]:
    points = m.points.T
    found = np.isfinite(points[P_PEAK])
    known, zone = found | (m.no_p >= _NO_P), _zone(points[P_ON], points[P_OFF], (-220, -60))
    pr = np.rint(MS * (points[QRS_ON] - points[P_ON]))
    return {
        "p-present": _tested(MS * (points[QRS_ON] - points[P_PEAK]), found, zone, known),
        "p-absent": _tested(100 * m.no_p, ~found, zone, known),
        "p-different": _tested(m.p_likeness, ~found | (m.p_likeness < 0.7), zone, known),
        "pr-normal": _tested(
            pr, (pr >= 120) & (pr <= 200), _zone(points[P_ON], points[QRS_ON], (-220, -40))
        ),
    }


def _of_qrs(m: Measures) -> dict[str, Tested]:
    onset, end = m.points[:, QRS_ON], m.points[:, QRS_OFF]
    width, rise, fall = (
        np.rint(MS * each) for each in (end - onset, m.main_at - onset, end - m.main_at)
    )
    zone, whole = _zone(onset, end, (-60, 80)), _zone(onset + np.nan, end, (-400, 600))
    return {
        "qrs-narrow": _tested(width, width < 120, zone),
        "qrs-wide": _tested(width, width >= 120, zone),
        "qrs-usual": _tested(m.likeness, m.likeness >= 0.9, zone),
        "qrs-unusual": _tested(m.likeness, m.likeness < 0.9, zone),
        "late-peak": _tested(rise, rise >= 60, _zone(onset, m.main_at, (-60, 0))),
        "slow-ending": _tested(fall, fall >= 70, _zone(m.main_at, end, (0, 80))),
        # At 125 Hz a spike can fall between the samples, so to see none proves nothing.
        "spike": _tested(
            100 * m.spike,
            True,
            _zone(onset - 3, onset + 4, (-90, -30)),
            (m.spike >= 0.25) & (width >= 120),
        ),
        "between-shapes": _tested(100 * m.fusion, (m.fusion >= 0.15) & (m.fusion <= 0.85), zone),
        "rare-shape": _tested(100 * m.share, m.share < 0.01, zone, len(m.share) > 100),
        "noisy": _tested(100 * m.noise, m.noise > 0.03, whole),
    }


def _of_recovery(m: Measures, calibrated: bool) -> dict[str, Tested]:
    points = m.points.T
    zone, against = _zone(points[T_ON], points[T_OFF], (160, 380)), 100 * m.t_mv / m.main_mv
    st_zone = _zone(points[QRS_OFF], points[QRS_OFF] + ST_AFTER + 2, (50, 130))
    st_mv = m.st_mv if calibrated else m.st_mv + np.nan
    return {
        "t-present": _tested(
            MS * (points[T_OFF] - points[QRS_ON]), True, zone, np.isfinite(points[T_PEAK])
        ),
        "t-discordant": _tested(against, against < 0, zone),
        "st-depressed": _tested(st_mv, st_mv <= -0.05, st_zone),
    }


def _of_timing(m: Measures) -> dict[str, Tested]:
    early, pause = np.rint(100 * m.before / m.usual), np.rint(50 * (m.before + m.after) / m.usual)
    here = np.zeros_like(m.before)
    since, across = _zone(-m.before, here, (-800, 0)), _zone(-m.before, m.after, (-800, 800))
    is_regular = m.unrest < _IRREGULAR
    timed, paused = is_regular & np.isfinite(early), is_regular & np.isfinite(pause) & (early < 90)
    return {
        "on-time": _tested(early, early >= 90, since, timed),
        "early": _tested(early, early < 90, since, timed),
        "full-pause": _tested(pause, pause >= 95, across, paused),
        "short-pause": _tested(pause, pause < 95, across, paused),
    }
