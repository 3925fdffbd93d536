"""The ECG complex and the pulse wave of one beat, in one person."""

from __future__ import annotations

import math

import numpy as np

from edge.samples import SAMPLE_RATE
from firmware_bridge.simulator.heart import Beat
from firmware_bridge.simulator.script import Condition
from firmware_bridge.simulator.wander import Wander, Wave

BEAT_SPAN_S = 2.5  # nothing of a beat is left after this long

# The reflected wave's height, delay and rise in seconds. As arteries stiffen it comes sooner.
_DAWBER: dict[int | None, tuple[float, float, float]] = {
    1: (0.5, 0.31, 0.055),  # a distinct notch
    2: (0.42, 0.28, 0.084),  # no notch, but the descent levels off
    3: (0.33, 0.25, 0.09),  # the descent only changes its slope
    4: (0.3, 0.1, 0.09),  # no trace of a notch
}


def _bump(times: Wave, peak_s: float, rise_s: float, fall_s: float) -> Wave:
    """A bell of height 1 with a width of its own on each side."""
    offset = times - peak_s
    return np.exp(-0.5 * (offset / np.where(offset < 0, rise_s, fall_s)) ** 2)


class Shapes:
    """Lead II in mV, and a finger's pulse. `times` are in seconds from the beat's main peak."""

    def __init__(self, random: np.random.Generator) -> None:
        between = random.uniform
        self._r_mv = between(0.8, 1.6)
        self._q_mv = -self._r_mv * between(0.02, 0.12)
        self._s_mv = -self._r_mv * between(0.08, 0.3)
        self._p_mv = between(0.08, 0.17)
        self._t_mv = self._r_mv * between(0.15, 0.32)
        self._r_width_s = between(0.0095, 0.0125)
        self._p_lead_s = between(0.14, 0.18)
        self._t_peak_s = between(0.25, 0.29)  # at 60 beats a minute
        self._ectopic_mv = self._r_mv * between(1.1, 1.6) * random.choice([1, -1])
        self._ectopic_width_s = between(0.024, 0.031)
        self._pulse_delay_s = between(0.2, 0.26)
        self._reflection = between(0.25, 0.45)

    def ecg(self, times: Wave, beat: Beat, condition: Condition) -> Wave:
        # QT follows the prevailing rate, and only in part the last interval.
        cycle_s = min(0.7 * 60 / condition.heart_rate + 0.3 * beat.interval_s, 1.8)
        stretch = math.sqrt(cycle_s) if cycle_s < 1 else math.cbrt(cycle_s)
        if beat.aami == "V":
            return self._ventricular(times, stretch)
        width = self._r_width_s
        wave = (
            self._q_mv * _bump(times, -2.4 * width, 0.008, 0.007)
            + self._r_mv * _bump(times, 0, width, 0.9 * width)
            + self._s_mv * _bump(times, 2.4 * width, 0.008, 0.012)
            + self._t_mv * _bump(times, self._t_peak_s * stretch, 0.055 * stretch, 0.036 * stretch)
        )
        if condition.rhythm == "af":
            return wave
        lead_s = self._p_lead_s * min(1.0, cycle_s / 0.8) ** 0.35
        if beat.aami == "S":  # from low in the atrium: nearer the AV node, and upside down
            return wave - 0.6 * self._p_mv * _bump(times, -0.8 * lead_s, 0.018, 0.018)
        return wave + self._p_mv * _bump(times, -lead_s, 0.024, 0.019)

    def _ventricular(self, times: Wave, stretch: float) -> Wave:
        """Wide and slurred, with no P wave, running into a T wave of the opposite sign."""
        width = self._ectopic_width_s
        shape = (
            _bump(times, 0, 1.1 * width, 0.8 * width)
            + 0.25 * _bump(times, 1.6 * width, 0.5 * width, 0.6 * width)
            - 0.42 * _bump(times, 0.29 * stretch, 0.085 * stretch, 0.05 * stretch)
        )
        return np.asarray(self._ectopic_mv * shape)

    def pulse(self, times: Wave, beat: Beat, condition: Condition) -> Wave:
        """Blood volume: about 1 high for a normal beat."""
        cycle_s = 60 / condition.heart_rate
        stretch = min(cycle_s, 1.2) ** 0.7
        # An early beat finds the ventricle half filled.
        stroke = min(beat.interval_s / cycle_s, 1.2) ** 1.3 * (0.55 if beat.aami == "V" else 1)
        peak_s = self._pulse_delay_s + 0.13 * stretch
        forward = _bump(times, peak_s, 0.055 * stretch, 0.1 * stretch)
        height, delay_s, rise_s = _DAWBER.get(condition.pulse_shape, (self._reflection, 0.27, 0.07))
        reflected = _bump(times, peak_s + delay_s * stretch, rise_s * stretch, 0.2 * stretch)
        return np.asarray(stroke * (forward + height * reflected))


class Fibrillation:
    """An oscillation that wanders in frequency, size and shape; about 1 in amplitude."""

    def __init__(self, random: np.random.Generator, low_hz: float, high_hz: float) -> None:
        self._band = (low_hz, high_hz)
        self._centre_hz = (low_hz + high_hz) / 2 + random.uniform(-0.5, 0.5)
        self._pace, self._size, self._skew = (Wander(random, s) for s in (0.3, 0.8, 0.4))
        self._ripple = Wander(random, memory_s=0.08)
        self._phase = 0.0

    def at(self, times: Wave) -> Wave:
        frequency = np.clip(self._centre_hz + 0.8 * self._pace.at(times), *self._band)
        phase = self._phase + 2 * np.pi * np.cumsum(frequency) / SAMPLE_RATE
        self._phase = phase[-1] % (2 * np.pi)
        wave = np.sin(phase) + 0.2 * np.sin(2 * phase + 2 * self._skew.at(times))
        return np.asarray(np.exp(0.35 * self._size.at(times)) * wave + 0.2 * self._ripple.at(times))
