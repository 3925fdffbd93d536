"""A patient who follows a script, as a sensor would see them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from edge.samples import SAMPLE_RATE, Samples
from firmware_bridge.simulator.heart import Beat, Heart
from firmware_bridge.simulator.lungs import Lungs
from firmware_bridge.simulator.script import Condition, Script
from firmware_bridge.simulator.shapes import BEAT_SPAN_S, Fibrillation, Shapes
from firmware_bridge.simulator.wander import Wander, Wave

TRUTH_KEPT = 30_000  # the latest beats, and breaths: two hours at the fastest rate

_AMPLIFIER_NOISE_MV = 0.006
_BEAT_LEAD_S = 0.3  # a P wave begins less than this before its QRS
_SPAN = round(BEAT_SPAN_S * SAMPLE_RATE)


class SimulatedPatient:
    """An endless signal. The same script and seed give the same samples, however they are read."""

    def __init__(self, script: Sequence[Condition], seed: int = 0) -> None:
        self._script = Script(script)
        build, heart, lungs, self._random = np.random.default_rng(seed).spawn(4)
        self._heart = Heart(heart, self._script)
        self._lungs = Lungs(lungs, script[0])
        self._shapes = Shapes(build)
        self._qrs_swing = build.uniform(0.05, 0.12)  # with breathing, as a share of the height
        self._baseline_swing_mv = build.uniform(0.03, 0.07)
        self._pulse_swing = build.uniform(0.06, 0.14)
        self._vf_mv = build.uniform(0.35, 0.6)
        self._ventricles = Fibrillation(self._random, 4, 7)
        self._atria = Fibrillation(self._random, 5, 9)
        self._drift = Wander(self._random, memory_s=20)
        self._motion = Wander(self._random, memory_s=0.15)
        self._beats: deque[Beat] = deque(maxlen=TRUTH_KEPT)
        self._breaths: deque[float] = deque(maxlen=TRUTH_KEPT)
        self._tails = np.zeros((2, SAMPLE_RATE + _SPAN))  # ECG and pulse of beats already placed
        self._drawn: Beat | None = None
        self._unread = np.empty((5, 0), np.float32)
        self._made = 0

    def read(self, count: int) -> Samples:
        """The next `count` samples."""
        # Signal is made in stretches that depend on the script alone, never on `count`.
        stretches = [self._unread]
        goal = self._made - self._unread.shape[1] + count
        while self._made < goal:
            stretches.append(self._next_stretch().astype(np.float32))
        rows = np.concatenate(stretches, axis=1)
        self._unread = rows[:, count:].copy()
        ecg, ppg, resp, spo2, lead_off = rows[:, :count]
        return Samples(count, ecg=ecg, ppg=ppg, resp=resp, spo2=spo2, lead_off=lead_off > 0)

    @property
    def time_s(self) -> float:
        """How much has been read."""
        return (self._made - self._unread.shape[1]) / SAMPLE_RATE

    @property
    def beats(self) -> list[Beat]:
        """The true beats in what has been read, those hidden by a loose lead too."""
        end_s = self.time_s
        return [beat for beat in self._beats if beat.time_s < end_s]

    @property
    def breaths(self) -> list[float]:
        """The true times at which the chest was fullest, in what has been read."""
        end_s = self.time_s
        return [time_s for time_s in self._breaths if time_s < end_s]

    def condition_at(self, time_s: float) -> Condition:
        return self._script.at(time_s)

    def _next_stretch(self) -> Wave:
        """A second of all five channels, or less if the condition changes sooner."""
        start_s = self._made / SAMPLE_RATE
        count = max(math.ceil(min(self._script.next_change(start_s) - start_s, 1) * SAMPLE_RATE), 1)
        times = (self._made + np.arange(count)) / SAMPLE_RATE
        self._made += count
        condition = self._script.at(start_s)
        chest, breaths = self._lungs.breathe(times, condition)
        self._breaths.extend(breaths)
        complexes, pulses = self._beat_waves(times, chest)
        hiss = self._random.normal(size=(4, count))
        noise = condition.noise_mv * (0.6 * hiss[3] + 0.9 * self._motion.at(times))
        drift = self._drift.at(times)

        ecg = complexes * (1 - self._qrs_swing * chest) + self._baseline_swing_mv * chest
        ecg += self._fibrillation(times, condition) + 0.02 * drift
        resp = chest + 0.02 * pulses + 0.05 * drift
        if condition.lead_off:  # a floating input sees nothing of the body
            ecg, resp = np.zeros(count), np.zeros(count)
        # Real mains is never exactly on frequency, so it drifts against the sampling clock.
        hum = condition.mains_mv * np.sin(2 * np.pi * (condition.mains_hz + 0.02) * times)
        ppg = pulses * (1 - self._pulse_swing * chest) - 0.08 * chest * condition.has_pulse
        spo2 = round(condition.spo2) if condition.spo2 and condition.has_pulse else np.nan
        return np.stack(
            [
                ecg + _AMPLIFIER_NOISE_MV * hiss[0] + noise + hum,
                ppg + 0.003 * hiss[1] + 0.5 * noise,
                resp + 0.01 * hiss[2] + noise,
                np.full(count, spo2),
                np.full(count, condition.lead_off),
            ]
        )

    def _fibrillation(self, times: Wave, condition: Condition) -> Wave | float:
        if condition.rhythm == "vf":
            return self._vf_mv * self._ventricles.at(times)
        return 0.035 * self._atria.at(times) if condition.rhythm == "af" else 0.0

    def _beat_waves(self, times: Wave, chest: Wave) -> Wave:
        """The ECG and the pulse of every beat that touches `times`."""
        end_s = times[-1] + 1 / SAMPLE_RATE
        while (beat := self._heart.coming) and beat.time_s - _BEAT_LEAD_S < end_s:
            if beat is not self._drawn:
                self._draw(beat, times[0])
            if beat.time_s >= end_s:  # the next interval depends on a breath not yet taken
                break
            self._beats.append(beat)
            self._heart.advance(beat, float(np.interp(beat.time_s, times, chest)))
        waves, later = np.split(self._tails, [len(times)], axis=1)
        self._tails = np.concatenate([later, np.zeros_like(waves)], axis=1)
        return waves

    def _draw(self, beat: Beat, start_s: float) -> None:
        self._drawn = beat
        condition = self._script.at(beat.time_s)
        times = start_s - beat.time_s + np.arange(self._tails.shape[1]) / SAMPLE_RATE
        ecg_size, pulse_size = 1 + 0.01 * self._random.normal(size=2)
        self._tails[0] += ecg_size * self._shapes.ecg(times, beat, condition)
        self._tails[1] += pulse_size * self._shapes.pulse(times, beat, condition)


def simulate(seconds: float, seed: int = 0, **condition: Any) -> Samples:
    """One steady condition, as in `simulate(60, heart_rate=130, resp_rate=0)`."""
    return SimulatedPatient([Condition(**condition)], seed).read(round(seconds * SAMPLE_RATE))
