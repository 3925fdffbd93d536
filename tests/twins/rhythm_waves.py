"""native/rhythm_waves.c, in NumPy."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.samples import SAMPLE_RATE, Signal
from tests.twins.rhythm_timing import Values, quantiles

BEFORE, AFTER = 44, 52  # samples around the middle of a QRS complex
WIDTH = BEFORE + AFTER

_P, _QRS, _T = (
    slice(BEFORE - 32, BEFORE - 8),
    slice(BEFORE - 8, BEFORE + 10),
    slice(BEFORE + 12, -4),
)
_OFFSETS = np.arange(-BEFORE, AFTER)
_BANDS_HZ = (0, 1, 2.5, 4, 6.5, 10, 16, 26)
_TINY = 1e-30


class Shapes(NamedTuple):
    """In units of the usual QRS complex's size, and upright."""

    usual: Signal
    scatter: Signal  # of the beats around `usual`
    qrs_misfits: Values  # one a beat, like the rest
    p_misfits: Values
    t_misfits: Values
    p_likeness: Values
    roughness: Values  # fast noise beside the QRS complex
    rest: Signal  # the ECG without the usual beats


def measure_shapes(ecg: Signal, centres: Values, sure: NDArray[np.bool_]) -> Shapes:
    """`centres` are in samples, with their fractions. `sure` marks the beats to average."""
    clock = np.arange(len(ecg))
    beats = np.interp(centres[:, np.newaxis] + _OFFSETS, clock, ecg)
    beats -= beats[:, : BEFORE + 24].mean(axis=1, keepdims=True)
    usual = _middle(beats[sure])
    qrs = usual[_QRS] - usual[_P][-4:].mean()
    unit = np.copysign(np.ptp(qrs) + _TINY, qrs[np.abs(qrs).argmax()])
    beats, usual = beats / unit, usual / unit
    misfits = beats - usual
    own_p, usual_p = _level(beats[:, _P]), _level(usual[_P])
    rough = np.abs(np.diff(beats, 2))
    return Shapes(
        usual=usual.astype(np.float32),
        scatter=_middle(np.abs(np.diff(misfits[sure], prepend=misfits[sure, :1]))).astype("f4"),
        qrs_misfits=_level(misfits[:, _QRS]).std(axis=1),
        p_misfits=(own_p - usual_p).std(axis=1),
        t_misfits=misfits[:, _T].std(axis=1),
        p_likeness=own_p
        @ usual_p
        / (np.sqrt(np.square(own_p).sum(1) * (usual_p @ usual_p)) + 1e-9),
        roughness=rough[:, : BEFORE - 12].mean(axis=1) + rough[:, BEFORE + 14 :].mean(axis=1),
        rest=(ecg / unit - _repeat(usual, centres, clock)).astype(np.float32),
    )


def describe_shapes(shapes: Shapes, sure: NDArray[np.bool_], earliness: Values) -> list[float]:
    """An odd beat in a quiet stretch is ectopic; in a rough one it may be noise."""
    p_size = float(_level(shapes.usual[_P]).std())
    (p_misfit,) = quantiles(shapes.p_misfits[sure], (0.5,))
    oddness = np.where(sure, shapes.qrs_misfits / (shapes.roughness + 0.02), 0)
    return [
        *_logs([p_size, p_size / (p_misfit + 0.002)]),
        *quantiles(shapes.p_likeness[sure], (0.1, 0.3, 0.5, 0.8)),
        *_logs(quantiles(shapes.p_misfits, (0.2, 0.5, 0.9))),
        *_logs(quantiles(shapes.qrs_misfits, (0.2, 0.5, 0.8, 0.93, 1))),
        *_logs(quantiles(shapes.t_misfits, (0.2, 0.5, 0.9))),
        *_logs(quantiles(shapes.roughness, (0.2, 0.5, 0.9))),
        *_of_beat(shapes, int(oddness.argmax()), earliness),
        *_of_beat(shapes, int(np.where(sure, earliness, -9).argmax()), earliness),
        *_describe_rest(shapes.rest),
    ]


def _of_beat(shapes: Shapes, beat: int, earliness: Values) -> list[float]:
    misfits = (shapes.qrs_misfits, shapes.p_misfits, shapes.t_misfits, shapes.roughness)
    return [
        *_logs([float(each[beat]) for each in misfits]),
        float(shapes.p_likeness[beat]),
        float(np.arcsinh(10 * earliness[beat])),
    ]


def _describe_rest(rest: Signal) -> list[float]:
    """Fibrillating atria leave waves of 4 to 9 Hz, and movement leaves bursts."""
    pieces = rest[: len(rest) // SAMPLE_RATE * SAMPLE_RATE].reshape(-1, SAMPLE_RATE)
    power = np.square(np.abs(np.fft.rfft(pieces * np.hanning(SAMPLE_RATE))))
    bands = np.sqrt(_middle(np.add.reduceat(power, np.ceil(_BANDS_HZ).astype(int), axis=1)))
    sizes = pieces.std(axis=1, dtype=np.float64)
    return [*_logs((bands / SAMPLE_RATE).tolist()), *_logs(quantiles(sizes, (0.1, 0.5, 0.75, 0.9)))]


def _repeat(usual: Values, centres: Values, clock: NDArray[np.intp]) -> Values:
    """The usual beat at each centre, each up to where the next one's P wave may begin."""
    owner = np.searchsorted(centres[:-1] + 0.62 * np.diff(centres), clock)
    edges = np.linspace(usual[0], usual[-1], WIDTH)
    return np.interp(clock - centres[owner], _OFFSETS, usual - edges)


def _middle(rows: Values) -> Values:
    """The mean of each column's middle half."""
    quarter = len(rows) // 4
    return np.asarray(np.sort(rows, axis=0)[quarter : len(rows) - quarter].mean(axis=0))


def _level(waves: NDArray[np.floating]) -> Values:
    """Without mean and slope along the last axis."""
    ramp = np.linspace(-1, 1, waves.shape[-1])
    slopes = waves @ ramp / (ramp @ ramp)
    return np.asarray(waves - waves.mean(axis=-1, keepdims=True) - np.multiply.outer(slopes, ramp))


def _logs(values: list[float]) -> list[float]:
    return [float(np.log(value + 0.001)) for value in values]
