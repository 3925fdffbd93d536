"""Each spell of AF and each alarm, with the signs that a doctor would look for in it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.dsp import filter_ecg
from edge.explain.measures import MS, Measures
from edge.explain.signs import NOT_ASSESSABLE, NOT_CONFIRMED, STATES, Sign, sign_line
from edge.explain.waves import P_PEAK, QRS_OFF, QRS_ON
from edge.samples import SAMPLE_RATE, Samples, Signal

Zone = tuple[float, float]  # seconds

_JOINED_S = 10  # spells that are nearer than this are one
_LOOKED_AT_S = 30  # of a spell, from its start
_FEWEST_BEATS = 4


@dataclass(frozen=True)
class Course:
    """By second, as the engine found them; NaN where it did not."""

    vitals: Mapping[str, Signal]
    spells: Mapping[str, NDArray[np.bool_]]  # "af", and each alarm


class _Evidence(NamedTuple):
    samples: Samples
    course: Course
    beats: Measures | None
    zone: Zone

    def of_beats(self, measure: Callable[[Measures], Signal], zone: Zone | None = None) -> Signal:
        """Its known values, for the beats in the zone."""
        if self.beats is None:
            return np.empty(0, np.float32)
        start, stop = np.searchsorted(self.beats.at, np.multiply(zone or self.zone, SAMPLE_RATE))
        values = measure(self.beats)[start:stop]
        return np.asarray(values[np.isfinite(values)])

    def signal(self, channel: str = "ecg", zone: Zone | None = None) -> Signal:
        whole, (start_s, stop_s) = getattr(self.samples, channel), zone or self.zone
        if whole is None:
            return np.empty(0, np.float32)
        return np.asarray(
            whole[round(max(start_s, 0) * SAMPLE_RATE) : round(max(stop_s, 0) * SAMPLE_RATE)]
        )

    @property
    def earlier(self) -> Zone:
        return self.zone[0] - 60, self.zone[0]


class _Test(NamedTuple):
    sign: Sign
    measure: Callable[[_Evidence], float]  # NaN if it cannot be
    least: float = -np.inf
    below: float = np.inf


def _median(values: Signal) -> float:
    return float(np.median(values)) if len(values) >= _FEWEST_BEATS else np.nan


def _rate(choose: Callable[[Signal], Any], intervals: int) -> Callable[[_Evidence], float]:
    def measure(evidence: _Evidence) -> float:
        known = evidence.of_beats(lambda m: m.before)
        if len(known) < intervals:
            return np.nan
        return float(
            choose(60_000 / MS / np.convolve(known, np.ones(intervals) / intervals, "valid"))
        )

    return measure


def _of_fast_beats(measure: Callable[[Measures], Signal]) -> Callable[[_Evidence], Signal]:
    return lambda e: e.of_beats(lambda m: np.where(MS * m.before < 600, measure(m), np.nan))


def _width(m: Measures) -> Signal:
    return np.asarray(MS * (m.points[:, QRS_OFF] - m.points[:, QRS_ON]))


def _has_p(m: Measures) -> Signal:
    return np.where(np.isnan(m.no_p), np.nan, np.isfinite(m.points[:, P_PEAK])).astype(np.float32)


def _percent(flags: Signal) -> float:
    return 100 * float(flags.mean()) if len(flags) >= _FEWEST_BEATS else np.nan


def _longest_pause(evidence: _Evidence) -> float:
    if not np.isfinite(evidence.signal()).any():
        return np.nan
    times_s = evidence.of_beats(lambda m: (m.at / SAMPLE_RATE).astype(np.float32))
    return float(np.diff([evidence.zone[0], *times_s, evidence.zone[1]]).max())


def _flatness(evidence: _Evidence) -> float:
    ecg = evidence.signal()
    height = _median(np.abs(evidence.of_beats(lambda m: m.main_mv, evidence.earlier)))
    seconds = ecg[: len(ecg) // SAMPLE_RATE * SAMPLE_RATE].reshape(-1, SAMPLE_RATE)
    spans = np.ptp(seconds, axis=1)
    return 100 * _median(spans[np.isfinite(spans)]) / height


def _frequency(evidence: _Evidence) -> float:
    if len(ecg := evidence.signal()) < 2 * SAMPLE_RATE:
        return np.nan
    power = np.abs(np.fft.rfft(filter_ecg(ecg - np.nanmedian(ecg))))
    hertz = np.fft.rfftfreq(len(ecg), 1 / SAMPLE_RATE)
    return 60 * float(hertz[np.where(hertz > 1, power, 0).argmax()])


def _resting(evidence: _Evidence) -> float:
    """The share of the time for which the trace hardly moves."""
    if len(ecg := evidence.signal()) < 2 * SAMPLE_RATE:
        return np.nan
    slopes = np.abs(np.diff(filter_ecg(ecg - np.nanmedian(ecg))))
    return 100 * float(np.mean(slopes < 0.1 * np.percentile(slopes, 97)))


def _swing(evidence: _Evidence) -> float:
    """Of chest impedance; without that, of the height of the QRS, which breathing also moves."""

    def swing(zone: Zone) -> float:
        values = evidence.signal("resp", zone)
        if not len(values := values[np.isfinite(values)]):
            values = evidence.of_beats(
                lambda m: np.where(m.likeness > 0.9, m.main_mv, np.nan), zone
            )
        return float(np.subtract(*np.percentile(values, [85, 15]))) if len(values) >= 8 else np.nan

    return 100 * swing(evidence.zone) / (swing(evidence.earlier) or np.nan)


def _vital(name: str, measure: Callable[[Signal], Any]) -> Callable[[_Evidence], float]:
    def of_zone(evidence: _Evidence) -> float:
        values = evidence.course.vitals[name][round(evidence.zone[0]) : round(evidence.zone[1])]
        return float(measure(known)) if len(known := values[np.isfinite(values)]) else np.nan

    return of_zone


def _change(values: Signal) -> float:
    """From the level that is furthest from the last; each is a median of 5 s."""
    levels = np.median(
        np.lib.stride_tricks.sliding_window_view(values, min(5, len(values))), axis=1
    )
    return float(np.abs(levels - levels[-1]).max())


_TESTS = {
    "irregular": _Test(
        Sign("The intervals are irregular", "% from one to the next", 1),
        lambda e: 100 * _median(e.of_beats(lambda m: np.abs(m.after / m.before - 1))),
        least=8,
    ),
    "no-pattern": _Test(
        Sign("They repeat no pattern", "% from the nearest of the last four", 1),
        lambda e: 100 * _median(e.of_beats(lambda m: m.unrest)),
        least=3,
    ),
    "no-p-waves": _Test(
        Sign("Most beats have no P wave at a steady distance", "% have one"),
        lambda e: _percent(e.of_beats(_has_p)),
        below=50,
    ),
    "no-beats": _Test(Sign("No QRS for 4 s or more", "s", 1), _longest_pause, least=4),
    "flat": _Test(
        Sign("The trace is flat beside the earlier beats", "% of their height"), _flatness, below=30
    ),
    "unbroken": _Test(
        Sign("The signal is there, with no gap", "% of the samples"),
        lambda e: _percent(np.isfinite(e.signal()).astype(np.float32)),
        least=95,
    ),
    "very-fast": _Test(
        Sign("It swings 150 to 600 times a minute", "a minute"), _frequency, 150, 600
    ),
    "no-baseline": _Test(
        Sign("It hardly rests on a baseline", "% of the time"), _resting, below=35
    ),
    "fast-run": _Test(
        Sign("Five beats run above 100 a minute", "a minute"), _rate(np.max, 4), least=100.5
    ),
    "wide-run": _Test(
        Sign("The fast beats are 120 ms wide or more", "ms"),
        lambda e: _median(_of_fast_beats(_width)(e)),
        least=120,
    ),
    "no-p-in-run": _Test(
        Sign("Most of them have no P wave", "% have one"),
        lambda e: _percent(_of_fast_beats(_has_p)(e)),
        below=50,
    ),
    "slow": _Test(Sign("Five beats run below 40 a minute", "a minute"), _rate(np.min, 4), below=40),
    "fast": _Test(
        Sign("Thirteen beats run above 140 a minute", "a minute"), _rate(np.max, 12), least=140.5
    ),
    "narrow": _Test(
        Sign("The QRS is under 120 ms", "ms"), lambda e: _median(e.of_beats(_width)), below=120
    ),
    "p-waves": _Test(
        Sign("Most beats have a P wave", "% have one"),
        lambda e: _percent(e.of_beats(_has_p)),
        least=50,
    ),
    "no-swing": _Test(
        Sign("Breathing moves the signal half as much as before, or less", "%"), _swing, below=50
    ),
    "low-spo2": _Test(Sign("SpO2 is below 90%", "%"), _vital("spo2", np.min), below=90),
    "pulse-changes": _Test(
        Sign("The heart rate has changed by 12 or more", "a minute"),
        _vital("heart_rate", _change),
        least=12,
    ),
    "breathing-changes": _Test(
        Sign("Breathing has changed by 6 or more", "a minute"),
        _vital("resp_rate", _change),
        least=6,
    ),
    "spo2-changes": _Test(
        Sign("SpO2 has changed by 3 or more", "%"), _vital("spo2", _change), least=3
    ),
}
# For each kind: the seconds of signal that it takes to be raised, the seconds for which it
# outlasts its cause, and its signs. If none of the first few is found, the signs disagree.
KINDS: dict[str, tuple[int, float, int, tuple[str, ...]]] = {
    "af": (20, 10, 2, ("irregular", "no-p-waves", "no-pattern")),
    "asystole": (6, 2, 1, ("no-beats", "flat", "unbroken")),
    "vf": (4, 3, 2, ("very-fast", "no-baseline")),
    "vt": (5, 5, 1, ("wide-run", "fast-run", "no-p-in-run")),
    "bradycardia": (10, 0, 1, ("slow", "p-waves", "narrow")),
    "tachycardia": (8, 0, 1, ("fast", "narrow", "p-waves")),
    "apnoea": (15, 5, 1, ("no-swing",)),
    "low-spo2": (1, 0, 1, ("low-spo2",)),
    "deteriorating": (600, math.inf, 3, ("pulse-changes", "breathing-changes", "spo2-changes")),
}


def explain_events(
    samples: Samples, course: Course, beats: Measures | None
) -> list[dict[str, Any]]:
    """In order of time. A spell lasts from when the engine first reported it until it last did."""
    events = []
    for kind, (lead_s, lag_s, making, names) in KINDS.items():
        for start_s, end_s in _spells(course.spells[kind]):
            zone = (
                max(0, start_s - lead_s),
                max(start_s, min(end_s - lag_s, start_s + _LOOKED_AT_S)),
            )
            signs = [_line(name, _Evidence(samples, course, beats, zone)) for name in names]
            states = {sign["state"] for sign in signs[:making]}
            disagrees = states - {NOT_ASSESSABLE} == {NOT_CONFIRMED}
            events.append(
                {
                    "kind": kind,
                    "start_s": start_s,
                    "end_s": end_s,
                    "signs": signs,
                    "disagrees": disagrees,
                }
            )
    return sorted(events, key=lambda event: event["start_s"])


def _spells(seconds: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    present = np.flatnonzero(seconds) + 1  # The first status is at 1 s.
    for run in np.split(present, np.flatnonzero(np.diff(present) > _JOINED_S) + 1):
        if len(run):
            yield int(run[0]), int(run[-1])


def _line(name: str, evidence: _Evidence) -> dict[str, Any]:
    sign, measure, least, below = _TESTS[name]
    with np.errstate(all="ignore"):
        value = measure(evidence)
    state = int(least <= value < below) if np.isfinite(value) else STATES.index(NOT_ASSESSABLE)
    return sign_line(name, sign, state, value, evidence.zone)
