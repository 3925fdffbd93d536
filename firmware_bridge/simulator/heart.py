"""When the heart beats, and from where each beat starts."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from firmware_bridge.simulator.script import Condition, Script

_REFRACTORY_S = 0.2


@dataclass(frozen=True, slots=True)
class Beat:
    time_s: float  # the main peak of the QRS complex
    aami: str  # N normal, S atrial ectopic, V ventricular
    interval_s: float  # since the beat before


class Heart:
    """`coming` is the next beat, or None if there will never be another."""

    def __init__(self, random: np.random.Generator, script: Script) -> None:
        self._random = random
        self._script = script
        self._sinus_arrhythmia = random.uniform(0.02, 0.045)  # share of the interval, at rest
        self._coupling = random.uniform(0.56, 0.68)  # one focus fires at much the same moment
        self._drift = 0.0
        self.coming = self._first_beat_after(0.0)

    def advance(self, beat: Beat, chest: float) -> None:
        """Choose the beat that follows `beat`, at which the chest's volume was `chest`."""
        condition = self._script.at(beat.time_s)
        aami, interval = self._following(beat, condition, self._cycle(condition, chest))
        interval = max(interval, _REFRACTORY_S)
        time_s = beat.time_s + interval
        if self._script.at(time_s).rhythm == condition.rhythm:
            self.coming = Beat(time_s, aami, interval)
        else:
            self.coming = self._first_beat_after(self._script.next_change(beat.time_s))

    def _first_beat_after(self, time_s: float) -> Beat | None:
        while time_s < math.inf:
            beat_s = time_s + self._random.uniform(0.3, 0.5)
            condition = self._script.at(beat_s)
            if condition.has_pulse:
                aami = "V" if condition.rhythm == "vt" else "N"
                return Beat(beat_s, aami, 60 / condition.heart_rate)
            time_s = self._script.next_change(beat_s)
        return None

    def _cycle(self, condition: Condition, chest: float) -> float:
        """The interval in seconds that the underlying rhythm would give."""
        mean = 60 / condition.heart_rate
        if condition.rhythm == "af":
            # The AV node passes impulses at random, but only once it has recovered.
            recovery = max(0.5 * mean, _REFRACTORY_S)
            return recovery + (mean - recovery) * self._random.gamma(5, 1 / 5)
        if condition.rhythm == "vt":
            return mean * (1 + 0.01 * self._random.normal())
        self._drift = 0.9 * self._drift + 0.44 * self._random.normal()
        # The vagus varies the rate: less in a fast heart, and too slowly to follow fast breaths.
        tone = math.pow(min(1.0, 75 / condition.heart_rate), 1.5)
        breathing = self._sinus_arrhythmia * chest / math.hypot(1, condition.resp_rate / 30)
        natural = 0.01 * self._drift + 0.004 * self._random.normal()
        return mean * (1 + tone * (natural - breathing))

    def _following(self, beat: Beat, condition: Condition, cycle: float) -> tuple[str, float]:
        if condition.rhythm == "vt":
            return "V", cycle
        if beat.aami == "V":  # the sinus node kept time, so the pause makes up for the haste
            return "N", max(2 * cycle - beat.interval_s, cycle)
        if beat.aami == "S":  # the sinus node was reset
            return "N", 1.1 * cycle
        ventricular = condition.ventricular_ectopics
        atrial = condition.atrial_ectopics if condition.rhythm == "sinus" else 0.0
        # Only a normal beat is followed by an ectopic, so the odds exceed the share.
        draw = self._random.random() * (1 - ventricular - atrial)
        early = max(cycle * self._coupling * (1 + 0.03 * self._random.normal()), min(cycle, 0.3))
        if draw < ventricular:
            return "V", early
        if draw < ventricular + atrial:
            return "S", 1.05 * early
        return "N", cycle
