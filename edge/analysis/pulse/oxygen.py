"""SpO2, which the oximeter works out itself, and whether it can be believed."""

from __future__ import annotations

from edge.analysis.pulse.tracker import PulseTracker
from edge.analysis.seconds import ABSENT
from edge.samples import Signal

LOW_SPO2 = 90  # %; the alarm sounds below this

_LEAST_PLAUSIBLE = 30  # %; far under any oximeter's calibration, so that no true low is dropped
_HELD_WITHOUT_WAVE_S = 5
_HELD_WITHOUT_PULSE_S = 20  # a slow pulse takes this long to give a rate


class Oxygen:
    """Many oximeters repeat their last reading once the pulse has gone."""

    def __init__(self) -> None:
        self._has_wave = False  # a source that never sent one is taken at its word
        self._reading: int | None = None
        self._without_wave_s = 0  # both also start again when the reading moves
        self._without_pulse_s = 0

    def advance(self, readings: Signal, pulse: PulseTracker) -> tuple[int | None, bool]:
        """This second's SpO2, and whether it is low."""
        self._has_wave |= pulse.present
        self._without_wave_s = 0 if pulse.present else self._without_wave_s + 1
        self._without_pulse_s = 0 if pulse.rate else self._without_pulse_s + 1
        if readings is ABSENT:
            return None, False
        plausible = readings[(readings >= _LEAST_PLAUSIBLE) & (readings <= 100.5)]
        if not len(plausible):
            return None, False
        plausible.sort()
        spo2 = round(float(plausible[(len(plausible) - 1) // 2]))
        if spo2 != self._reading:
            self._reading, self._without_wave_s, self._without_pulse_s = spo2, 0, 0
        low = spo2 < LOW_SPO2
        return (None, False) if self._is_held(low) else (spo2, low)

    def _is_held(self, low: bool) -> bool:
        # A wave that we cannot read may still serve the oximeter, so it never hides a low reading.
        unreadable = self._without_pulse_s > _HELD_WITHOUT_PULSE_S and not low
        return self._has_wave and (self._without_wave_s > _HELD_WITHOUT_WAVE_S or unreadable)
