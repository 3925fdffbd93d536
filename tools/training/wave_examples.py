"""Marked beats of ludb, bent into the rates, widths and noise that it lacks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rich.progress import Progress

from edge.dsp import resample
from edge.explain.waves import ABSENT, P_OFF, P_ON, P_PEAK, QRS_OFF, QRS_ON, QRS_PEAK, T_OFF, T_ON
from edge.explain.windows import BEFORE, WIDTH, cut_windows, network_inputs
from edge.samples import SAMPLE_RATE, Signal

from ..data import datasets, records
from ..data.ludb import Lead, read_leads

UNKNOWN = -1.0

Doubles = NDArray[np.float64]

_VERSIONS = 16  # of each lead
_P_WAVE = slice(P_ON, P_OFF + 1)
_KNOTS = [P_ON, P_OFF, QRS_ON, QRS_OFF, T_OFF]


class Examples(NamedTuple):
    inputs: NDArray[np.float16]
    targets: Signal  # by beat and point: its place in the window, ABSENT or UNKNOWN


def gather(names: list[str], random: np.random.Generator, progress: Progress) -> Examples:
    length = datasets.NOISE_TRAIN_S * SAMPLE_RATE
    noises = [records.read_ecg("nstdb", name)[:length] for name in datasets.NOISES]
    leads, parts = list(read_leads(names)), []
    for lead in progress.track(leads, description="Making examples"):
        for version in range(_VERSIONS):
            ecg, marks_s = _bent(lead, random) if version > 3 else (lead.ecg, lead.marks_s)
            signal = resample(ecg, lead.rate) * random.choice([-1, 1])
            parts.append(_examples(_with_noise(signal, noises, random), marks_s, random))
    return Examples(*(np.concatenate(each) for each in zip(*parts, strict=True)))


def _bent(lead: Lead, random: np.random.Generator) -> tuple[Doubles, Doubles]:
    """Each part of each beat gets a pace of its own, and some beats become ectopic."""
    ecg, marks_s = lead.ecg.copy(), lead.marks_s.copy()
    times_s = np.arange(len(ecg)) / lead.rate
    pace = np.ones(len(ecg))  # new time for each unit of the old
    rest, p_wave, conduction, qrs, recovery = np.exp(
        random.uniform(np.log([0.1, 0.8, 0.5, 0.8, 0.65]), np.log([1.6, 1.2, 2.2, 1.3, 1.25]))
    )
    p_size, t_size = np.exp(random.uniform(-0.5, 0.7, 2))
    ectopy, ended_s = random.choice([0, 0.15, 0.4]), np.nan
    for beat in marks_s:
        p_on, p_off, qrs_on, qrs_off, t_off = beat[_KNOTS]
        parts = [
            (ended_s, np.fmin(p_on, qrs_on), rest),
            (p_on, p_off, p_wave),
            (p_off, qrs_on, conduction),
        ]
        parts += [(qrs_on, qrs_off, qrs), (qrs_off, t_off, recovery)]
        _rescale(ecg, times_s, beat[T_ON], t_off, t_size)
        _rescale(ecg, times_s, p_on, p_off, p_size)
        if random.random() < ectopy and np.isfinite(ended_s + t_off + qrs_on + qrs_off):
            _rescale(ecg, times_s, p_on, p_off, 0.0)
            beat[_P_WAVE] = np.nan
            parts.append((ended_s, qrs_on, random.uniform(0.05, 0.6)))
            if random.random() < 0.7:
                parts.append((qrs_on, qrs_off, random.uniform(0.12, 0.19) / (qrs_off - qrs_on)))
                _make_ventricular(ecg, times_s, (qrs_on, qrs_off, t_off), random)
                beat[T_ON : T_ON + 2] = np.inf
        for start_s, stop_s, factor in parts:
            pace[(times_s >= start_s) & (times_s < stop_s)] = factor
        ended_s = t_off
    new_s = np.concatenate([[0], np.cumsum(pace[:-1])]) / lead.rate
    bent = np.interp(np.arange(0, new_s[-1], 1 / lead.rate), new_s, ecg)
    return bent, np.where(np.isinf(marks_s), np.inf, np.interp(marks_s, times_s, new_s))


def _rescale(ecg: Doubles, times_s: Doubles, start_s: float, stop_s: float, factor: float) -> None:
    inside = (times_s >= start_s) & (times_s <= stop_s)
    if inside.sum() > 1:
        chord = np.linspace(ecg[inside][0], ecg[inside][-1], inside.sum())
        ecg[inside] = chord + factor * (ecg[inside] - chord)


def _make_ventricular(
    ecg: Doubles, times_s: Doubles, bounds_s: tuple[float, ...], random: np.random.Generator
) -> None:
    """A large complex that runs straight into a T wave of the other sign."""
    qrs_on, qrs_off, t_off = bounds_s
    _rescale(ecg, times_s, qrs_on, qrs_off, random.uniform(0.4, 1.8))
    _rescale(ecg, times_s, qrs_off, t_off, random.uniform(0, 0.4))
    qrs, recovery = ((times_s - a) / (b - a) for a, b in ((qrs_on, qrs_off), (qrs_off, t_off)))
    inside = ecg[(qrs >= 0) & (qrs <= 1)]
    height = (inside - inside[0])[np.abs(inside - inside[0]).argmax()]
    ecg += random.uniform(0, 0.7) * height * np.sin(np.pi * np.clip(qrs, 0, 1)) ** 2
    hump = np.sin(np.pi * np.clip(recovery, 0, 1) ** random.uniform(0.7, 1.6)) ** random.uniform(
        1, 2
    )
    ecg -= random.uniform(0.2, 0.7) * height * np.nan_to_num(hump)


def _with_noise(ecg: Signal, noises: list[Signal], random: np.random.Generator) -> Signal:
    if random.random() < 0.35:
        return ecg
    added = random.normal(0, random.uniform(0, 0.015), len(ecg))
    for noise, most in zip(noises, (0.3, 0.07, 0.05), strict=True):  # of a lead that spans 1
        start = random.integers(len(noise) - len(ecg))
        piece = noise[start : start + len(ecg)]
        added += most * random.random() ** 2 * (piece - piece.mean()) / piece.std()
    return np.asarray(ecg + added, np.float32)


def _examples(ecg: Signal, marks_s: Doubles, random: np.random.Generator) -> Examples:
    marks = marks_s * SAMPLE_RATE
    # The detector may mark any sharp part of a complex.
    anywhere = marks[:, QRS_ON] + random.uniform(0.25, 0.75, len(marks)) * (
        marks[:, QRS_OFF] - marks[:, QRS_ON]
    )
    chosen = np.isfinite(anywhere) & (random.random(len(marks)) < 0.4)
    at = np.rint(
        np.where(chosen, anywhere, marks[:, QRS_PEAK]) + random.normal(0, 0.6, len(marks))
    ).astype(np.int64)
    gaps = np.diff(at) if len(at) > 1 else np.array([WIDTH])
    before, after = np.append(gaps[0], gaps)[: len(at)], np.append(gaps, gaps[-1])[: len(at)]
    places = marks - at[:, np.newaxis] + BEFORE
    targets = np.where((places >= 1) & (places <= WIDTH - 1), places, UNKNOWN)
    no_p = np.isnan(marks[:, P_PEAK]) | (places[:, P_PEAK] < 1)
    no_p[0] = False
    targets[no_p, _P_WAVE] = ABSENT
    inputs = network_inputs(cut_windows(ecg, at).ecg, before, after)
    return Examples(inputs.astype(np.float16), targets.astype(np.float32))
