"""Loops of signal, made once, so that three days of it cost next to nothing."""

from __future__ import annotations

from functools import cache

import numpy as np

from edge.samples import SAMPLE_RATE, Samples
from firmware_bridge import protocol
from firmware_bridge.encoders.base import to_counts
from firmware_bridge.simulator import Condition, SimulatedPatient
from firmware_bridge.wire import transmit

FRAMES_PER_S = 5
FRAME_SAMPLES = SAMPLE_RATE // FRAMES_PER_S

WELL = tuple(Condition(heart_rate=rate, resp_rate=rate // 5) for rate in (64, 78, 96))
UNWELL = (
    Condition(heart_rate=138, resp_rate=24, spo2=95),
    Condition(heart_rate=36, resp_rate=12, spo2=95),
    Condition(heart_rate=108, resp_rate=34, spo2=86),
    Condition(heart_rate=70, resp_rate=0, spo2=88),
    Condition(heart_rate=88, resp_rate=17, rhythm="af"),
    Condition(heart_rate=82, ventricular_ectopics=0.1),
)
ARRESTS = (
    Condition(resp_rate=0, rhythm="vf"),
    Condition(resp_rate=0, rhythm="asystole"),
    Condition(heart_rate=180, resp_rate=26, spo2=91, rhythm="vt"),
)
NOISY = Condition(noise_mv=0.6, mains_mv=0.3)
LEAD_OFF = Condition(lead_off=True)

_LEAD_IN, _SHORTEST, _LONGEST = (seconds * FRAMES_PER_S for seconds in (2, 30, 50))  # frames
_GAINS = {"ecg": 1000, "ppg": 4000, "resp": 4000, "spo2": 10}  # counts a unit, in the wire's order


@cache
def bridge_frames(condition: Condition, channels: int) -> list[bytes]:
    """Of that many channels, the ECG first. Each still lacks its identity and its number."""
    samples = _loop(condition)
    gains = list(_GAINS.items())[:channels]
    columns = [to_counts(getattr(samples, name), gain, protocol.NO_VALUE) for name, gain in gains]
    return [
        protocol.encode_frame(
            values,
            device=b"",
            boot=0,
            sequence=0,
            channels=(1 << channels) - 1,
            flags=protocol.LEAD_OFF_PLUS * condition.lead_off,
        )
        for values in np.array(columns).T.reshape(-1, FRAME_SAMPLES * channels).tolist()
    ]


@cache
def plain_frames(condition: Condition, kind: str) -> list[bytes]:
    """The bytes of each fifth of a second, in a format that numbers nothing."""
    samples = _loop(condition)
    data = np.frombuffer(transmit(kind, samples), np.uint8)
    return [part.tobytes() for part in np.array_split(data, samples.count // FRAME_SAMPLES)]


@cache
def _loop(condition: Condition) -> Samples:
    """It ends where the heart and the chest are most as they were at its start."""
    patient = SimulatedPatient([condition], seed=round(condition.heart_rate))
    samples = patient.read(_LONGEST * FRAME_SAMPLES)
    times = np.arange(_LONGEST) / FRAMES_PER_S
    misfit = np.zeros(_LONGEST)
    for marks, weight in (([beat.time_s for beat in patient.beats], 4), (patient.breaths, 1)):
        if marks:
            turn = np.exp(2j * np.pi * np.interp(times, marks, np.arange(len(marks))))
            misfit += weight * abs(turn - turn[_LEAD_IN])
    # The last frames lie beyond the last breath, where the phase is not known.
    end = _SHORTEST + int(misfit[_SHORTEST : _LONGEST - 5 * FRAMES_PER_S].argmin())
    return samples.cut(_LEAD_IN * FRAME_SAMPLES, end * FRAME_SAMPLES)
