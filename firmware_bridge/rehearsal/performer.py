"""One patient and their sensor, with the faults that the scenario gives it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from edge.samples import SAMPLE_RATE, Samples
from edge.sensors.drift import Retimer
from firmware_bridge.emulator import Source
from firmware_bridge.encoders import ENCODERS, FRAME_SAMPLES
from firmware_bridge.rehearsal.cables import Cable
from firmware_bridge.rehearsal.scenario import Patient
from firmware_bridge.replay import Replay
from firmware_bridge.simulator import SimulatedPatient
from firmware_bridge.simulator.wander import Wander

_MOST_UNSENT = 1 << 18  # bytes; a sensor's buffer is smaller still
_FLOOD_BYTES = 1 << 16  # at each step; twenty times what 115200 baud carries
_Faults = Mapping[str, Mapping[str, Any]]  # those in force, with their settings


class Performer:
    def __init__(self, patient: Patient, number: int, cable: Cable) -> None:
        self._patient, self._cable = patient, cable
        self._identity = b"reh%05d" % number
        self._encoder = ENCODERS[patient.kind](self._identity)
        signal = patient.signal
        self._source: Source = (
            Replay(signal, loop=True)
            if isinstance(signal, Samples)
            else SimulatedPatient(signal, patient.seed)
        )
        self._random = np.random.default_rng([patient.seed, 2])
        self._motion = Wander(self._random, memory_s=0.15)
        self._retimer = Retimer() if any(f.kind == "drift" for f in patient.faults) else None
        self._made = 0
        self._unsent = bytearray()
        self._before: _Faults = {}

    def advance(self, time_s: float) -> None:
        """Send what is due by this time of the scenario."""
        faults = {f.kind: f.settings for f in self._patient.faults if f.covers(time_s)}
        self._replug(faults)
        count = int(time_s * SAMPLE_RATE) // FRAME_SAMPLES * FRAME_SAMPLES - self._made
        data = self._encoder.hear(self._cable.read(), time_s)
        if count > 0:
            data += self._encoder.encode(self._sense(count, faults))
        if faults.keys() & {"unplug", "reboot"}:  # It has no power, and will start afresh.
            self._encoder, self._unsent = ENCODERS[self._patient.kind](self._identity), bytearray()
        elif "flood" in faults:
            self._cable.write(self._random.bytes(_FLOOD_BYTES))
        elif "stall" not in faults:
            self._unsent += self._damage(data, faults)
            del self._unsent[:-_MOST_UNSENT]
            if "burst" not in faults:
                del self._unsent[: self._cable.write(self._unsent)]

    def _replug(self, faults: _Faults) -> None:
        before, self._before = self._before, faults
        if "unplug" in faults:
            self._cable.unplug()
        elif "unplug" in before:
            self._cable.plug(renamed=before["unplug"]["renamed"])

    def _sense(self, count: int, faults: _Faults) -> Samples:
        samples = self._source.read(count)
        times = (self._made + np.arange(count)) / SAMPLE_RATE
        self._made += count
        if motion := faults.get("motion"):
            sway = motion["mv"] * (self._motion.at(times) + 0.4 * self._random.normal(size=count))
            samples = _with_added(samples, sway, "ecg", "ppg", "resp")
        if mains := faults.get("mains"):
            hum = mains["mv"] * np.sin(2 * np.pi * (mains["hz"] + 0.02) * times)
            samples = _with_added(samples, hum, "ecg")
        if "lead-off" in faults:
            nothing = np.zeros(count, np.float32)
            samples = replace(samples, ecg=nothing, resp=nothing, lead_off=np.ones(count, bool))
        if self._retimer:
            pace = 1 + faults.get("drift", {"percent": 0})["percent"] / 100
            samples = self._retimer.process(samples, 1 / pace)
        return samples

    def _damage(self, data: bytes, faults: _Faults) -> bytes:
        values = np.frombuffer(data, np.uint8)
        if flip := faults.get("flip"):
            hit = self._random.random(len(values)) < flip["share"]
            values = values ^ (hit << self._random.integers(8, size=len(values))).astype(np.uint8)
        if drop := faults.get("drop"):
            values = values[self._random.random(len(values)) >= drop["share"]]
        return values.tobytes()


def _with_added(samples: Samples, noise: Any, *names: str) -> Samples:
    present = {name: wave for name in names if (wave := getattr(samples, name)) is not None}
    return replace(samples, **{n: (wave + noise).astype(np.float32) for n, wave in present.items()})
