"""Mains hum as a tone of its own. Left in the signal, it would hide how alike the beats are."""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.samples import SAMPLE_RATE, Signal

_HEAD = struct.Struct(">HbB")
_TURN = 2**16  # of the phase
_TABLE = 2**10
_PEAK = 2**11
# Whole numbers, so that every platform draws the same tone.
_COSINE = np.rint(_PEAK * np.cos(2 * np.pi * np.arange(_TABLE) / _TABLE)).astype(np.int64)
_LOWEST_HZ = 45  # 50 and 60 Hz, with room for a sensor's poor clock
_NOTICEABLE = 0.06  # the tone's RMS over the rest's
_KNOT_S = 3
_BUDGET_SHARE = 0.08
_MOST_EXPONENT = 100


@dataclass(frozen=True)
class Hum:
    frequency: int  # 65536ths of a turn a sample
    exponent: int  # a knot's unit is 2^exponent mV
    knots: bytes  # int8 pairs, of cosine and sine, evenly spaced from the first sample to the last

    def packed(self) -> bytes:
        return _HEAD.pack(self.frequency, self.exponent, len(self.knots) // 2) + self.knots

    def millivolts(self, count: int) -> NDArray[np.float64]:
        knots = np.frombuffer(self.knots, np.int8).reshape(-1, 2).astype(np.int64)
        span = max(count - 1, 1)
        before, past = np.divmod(np.arange(count) * (len(knots) - 1), span)
        after = np.minimum(before + 1, len(knots) - 1)
        carriers = _carriers(self.frequency, count)
        whole = sum(
            (knots[before, k] * (span - past) + knots[after, k] * past) * carriers[k]
            for k in (0, 1)
        )
        return np.asarray(whole / (span * _PEAK) * math.ldexp(1, self.exponent))


def unpack_hum(data: bytes) -> tuple[Hum, bytes] | None:
    """The hum at the start of the data and what follows it, unless it is malformed."""
    if len(data) < _HEAD.size:
        return None
    frequency, exponent, knots = _HEAD.unpack_from(data)
    end = _HEAD.size + 2 * knots
    if not knots or end >= len(data) or exponent > _MOST_EXPONENT:
        return None
    return Hum(frequency, exponent, data[_HEAD.size : end]), data[end:]


def find_hum(ecg: Signal, room: int) -> Hum | None:
    """The strongest high tone, if it is worth its share of the room."""
    affordable = (int(_BUDGET_SHARE * room) - _HEAD.size) // 2
    knots = min(max(affordable, 1), 1 + math.ceil(len(ecg) / SAMPLE_RATE / _KNOT_S), 255)
    if len(ecg) < SAMPLE_RATE or room < 4 * (_HEAD.size + 2 * knots):
        return None
    bends = np.pad(-np.diff(ecg.astype(np.float64), 2), 1)  # free of the baseline
    present = ~np.isnan(bends)
    if present.sum() < SAMPLE_RATE:
        return None
    bends[~present] = 0
    frequency, strength = _strongest(bends)
    gain = 2 - 2 * math.cos(2 * math.pi * frequency / _TURN)
    rms = math.sqrt(2) * strength / gain / present.sum()
    noise = math.sqrt(2 * (bends @ bends)) / gain / present.sum()
    if rms <= max(_NOTICEABLE * ecg[present].std(dtype=np.float64), 6 * noise):
        return None
    amplitudes = _fit(bends / gain, present, frequency, knots)
    exponent = math.ceil(math.log2(max(np.abs(amplitudes).max() / 127, 2.0**-128)))
    whole = np.rint(np.ldexp(amplitudes, -exponent)).astype(np.int8)
    return Hum(frequency, exponent, whole.tobytes())


def _carriers(frequency: int, count: int) -> NDArray[np.int64]:
    """A row of cosine and one of sine."""
    phase = np.arange(count, dtype=np.int64) * frequency // (_TURN // _TABLE)
    return np.take(_COSINE, np.array([phase, phase - _TABLE // 4]) % _TABLE)


def _strongest(bends: NDArray[np.float64]) -> tuple[int, float]:
    size = min(1 << (3 * len(bends)).bit_length(), _TURN)
    first = size * _LOWEST_HZ // SAMPLE_RATE
    heights = np.abs(np.fft.rfft(bends, size)[first - 1 :])
    peak = 1 + int(heights[1:-1].argmax())
    left, middle, right = heights[peak - 1 : peak + 2]
    curve = 2 * middle - left - right
    offset = np.clip((right - left) / (2 * curve), -0.5, 0.5) if curve > 0 else 0
    return round((first - 1 + peak + offset) * _TURN / size), middle


def _fit(
    signal: NDArray[np.float64], present: NDArray[np.bool_], frequency: int, knots: int
) -> NDArray[np.float64]:
    """Least squares. Away from 62.5 Hz the cosine and the sine can be fitted apart."""
    before, past = np.divmod(np.linspace(0, knots - 1, len(signal)), 1)
    sides = [(before.astype(int), 1 - past), (before.astype(int) + 1, past)]
    amplitudes = []
    for carrier in _carriers(frequency, len(signal)) * present / _PEAK:
        pulls = sum(np.bincount(k, share * carrier * signal, knots + 1) for k, share in sides)
        own = sum(np.bincount(k, (share * carrier) ** 2, knots + 1) for k, share in sides)
        shared = np.bincount(sides[0][0], past * (1 - past) * carrier**2, knots)
        normal = np.diag(own + 0.1) + np.diag(shared, 1) + np.diag(shared, -1)
        amplitudes.append(np.linalg.solve(normal, pulls)[:knots])
    return np.column_stack(amplitudes)
