"""One long, labelled ECG for the R-peak network, joined from short and much altered strips."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from rich.progress import Progress

from edge.dsp import resample
from edge.dsp.qrs import scan_whole
from edge.dsp.qrs_window import WINDOW
from edge.samples import SAMPLE_RATE, Signal
from firmware_bridge.simulator import Condition, SimulatedPatient

from ..data import datasets, records
from ..evaluation.matching import match_beats
from . import peak_signals as made
from .peak_signals import Values, log_uniform

_STRIPS = 60_000
_STRIP = 20 * SAMPLE_RATE
_SHARES = {
    "mitdb": 0.26,
    "svdb": 0.13,
    "ludb": 0.15,
    "repeated": 0.08,
    "cudb": 0.05,
    "simulated": 0.03,
    "drawn": 0.14,
    "nothing": 0.16,
}
_LUDB_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
_BUMP = {0: 1.0, 1: 1.0, 2: 0.75, 3: 0.25}  # the target, by samples from a beat; its area is 5
UNLABELLED = -1.0


@dataclass(frozen=True)
class Strip:
    ecg: Values
    beats: Values  # samples
    labelled: NDArray[np.bool_]  # for each sample


@dataclass(frozen=True)
class Examples:
    ecg: Signal
    hints: NDArray[np.int64]
    target: NDArray[np.float16]  # for each sample, 0 to 1 or UNLABELLED
    starts: NDArray[np.int64]  # of windows that lie within one strip


def gather(random: Generator, progress: Progress, strips: int = _STRIPS) -> Examples:
    sources = _sources(random)
    noises = [
        records.read_ecg("nstdb", name, channel)[: datasets.NOISE_TRAIN_S * SAMPLE_RATE]
        for name in ("em", "em", "em", "ma", "bw")
        for channel in (0, 1)
    ]
    parts, offset = [], 0
    kinds = random.choice(list(_SHARES), strips, p=list(_SHARES.values()))
    for kind in progress.track(kinds, description="Making examples"):
        if kind == "nothing":
            strip = _without_heart(noises, random)
        else:
            strip = _ailing(_heart(kind, sources, random), random)
            strip = _faulty(_noisy(strip, noises, random), random)
        starts = offset + np.arange(0, len(strip.ecg) - WINDOW, 7)
        ecg = strip.ecg.astype(np.float32)
        parts.append((ecg, offset + _detected(ecg), _target(strip), starts))
        offset += len(ecg)
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def _detected(ecg: Signal) -> NDArray[np.int64]:
    found = scan_whole(ecg)[0]
    return np.compress((found >= 0) & (found < len(ecg)), found)


def _target(strip: Strip) -> NDArray[np.float16]:
    target = np.zeros(len(strip.ecg), np.float16)
    for away in range(-3, 4):
        places = np.rint(strip.beats).astype(int) + away
        target[places.clip(0, len(target) - 1)] = _BUMP[abs(away)]
    target[~strip.labelled] = UNLABELLED
    return target


def _sources(random: Generator) -> dict[str, list[Strip]]:
    halves = {name: datasets.alternate(name, test=False) for name in ("svdb", "cudb", "ludb")}
    leads = {
        "mitdb": [_holter("mitdb", n, lead) for n in datasets.MITDB_TRAIN for lead in (0, 0, 1)],
        "svdb": [_holter("svdb", name, lead) for name in halves["svdb"] for lead in (0, 1)],
        "cudb": [_holter("cudb", name, 0) for name in halves["cudb"]],
        "ludb": [_resting(name, lead) for name in halves["ludb"] for lead in _LUDB_LEADS],
        "simulated": [_simulated(random) for _ in range(150)],
    }
    return {kind: [s for s in strips if len(s.beats) > 2] for kind, strips in leads.items()}


def _holter(dataset: str, name: str, channel: int) -> Strip:
    ecg = records.read_ecg(dataset, name, channel)
    beats = records.read_beats(dataset, name)[0] * SAMPLE_RATE
    labelled, times_s = np.isfinite(ecg), np.arange(len(ecg)) / SAMPLE_RATE
    for start_s, end_s in records.read_flutter_spans(dataset, name):
        labelled &= (times_s < start_s - 0.2) | (times_s > end_s + 0.2)
    if (dataset, channel) != ("mitdb", 0):  # only there do the marks sit on the R peaks
        found = _detected(ecg).astype(float)
        ours, theirs = match_beats(found, beats, 0.12 * SAMPLE_RATE)
        missed = np.ones(len(beats))
        beats[theirs], missed[theirs] = found[ours], 0
        # Where most beats cannot be seen in this lead, marks would teach guessing.
        hidden = np.convolve(missed, np.ones(7) / 7, "same")
        labelled &= np.interp(times_s * SAMPLE_RATE, beats, hidden) < 0.5
    return Strip(np.nan_to_num(ecg).astype(float), beats, labelled)


def _resting(name: str, lead: str) -> Strip:
    ecg = records.read_ecg("ludb", name, _LUDB_LEADS.index(lead))
    marks = records.read_annotations("ludb", name, lead)
    beats = marks.time_s[np.array(marks.symbol) == "N"] * SAMPLE_RATE
    samples = np.arange(len(ecg))  # the first and last beats bear no marks
    labelled = (samples > beats.min(initial=1e9) - 25) & (samples < beats.max(initial=0) + 25)
    return Strip(ecg.astype(float), beats, labelled)


def _simulated(random: Generator) -> Strip:
    rhythm = str(random.choice(["sinus", "sinus", "af", "vt"]))
    condition = Condition(
        rhythm=rhythm,
        heart_rate=log_uniform(random, 110 if rhythm == "vt" else 20, 250),
        ventricular_ectopics=random.choice([0, 0.1, 0.4]),
    )
    patient = SimulatedPatient([condition], int(random.integers(1 << 30, 1 << 31)))
    ecg = np.asarray(patient.read(2 * _STRIP).ecg, float)
    beats = np.array([beat.time_s for beat in patient.beats]) * SAMPLE_RATE
    return Strip(ecg, beats, np.ones(len(ecg), bool))


def _heart(kind: str, sources: Mapping[str, Sequence[Strip]], random: Generator) -> Strip:
    if kind == "drawn":
        return Strip(*made.drawn_heart(_STRIP, random), np.ones(_STRIP, bool))
    if kind == "repeated":
        return _repeated(_excerpt(sources[random.choice(["mitdb", "svdb"])], random), random)
    return _excerpt(sources[kind], random)


def _repeated(strip: Strip, random: Generator) -> Strip:
    """Its broadest beat over and over, as in a ventricular tachycardia or an escape rhythm."""
    beats = strip.beats[1:-1][strip.labelled[strip.beats[1:-1].astype(int)]]
    if not len(beats):
        return strip
    cycle_s = 60 / (random.uniform(110, 290) if random.random() < 0.75 else random.uniform(20, 50))
    samples = np.arange(len(strip.ecg))
    times_s = made.BEAT_S / np.clip(cycle_s / 0.5, 0.65, 1)
    waves = np.interp(beats[:, np.newaxis] + SAMPLE_RATE * times_s, samples, strip.ecg)
    waves -= waves[:, [times_s.searchsorted(-0.11)]]
    waves *= np.interp(times_s, [-0.14, -0.09, 0.27, 0.38], [0, 1, 1, 0])
    wave = waves[np.abs(waves[:, np.abs(times_s) < 0.1]).sum(axis=1).argmax()]
    intervals_s = cycle_s * random.lognormal(0, random.uniform(0, 0.06), 120)
    at = np.cumsum(intervals_s) * SAMPLE_RATE
    at = at[at < _STRIP]
    ecg = made.laid(wave / (np.ptp(wave) or 1), at, _STRIP, random)
    return Strip(ecg, at, np.ones(_STRIP, bool))


def _excerpt(strips: Sequence[Strip], random: Generator) -> Strip:
    """A stretch with beats, played at another speed, with a QRS of unit height."""
    while True:
        source = strips[int(random.integers(len(strips)))]
        rate = round(SAMPLE_RATE * np.clip(random.lognormal(0.04, 0.22), 0.6, 1.9))
        count = min(_STRIP * rate // SAMPLE_RATE, len(source.ecg))
        start = random.integers(len(source.ecg) - count + 1)
        beats = source.beats[(source.beats >= start) & (source.beats < start + count)] - start
        if len(beats) < 3:
            continue
        ecg = resample(source.ecg[start : start + count], rate).astype(float)
        beats = beats * SAMPLE_RATE / rate
        around = np.clip(beats.astype(int)[:, np.newaxis] + np.arange(-6, 7), 0, len(ecg) - 1)
        if (height := np.median(np.ptp(ecg[around], axis=1))) > 0:
            origins = np.minimum(np.arange(len(ecg)) * rate // SAMPLE_RATE, count - 1)
            return Strip((ecg - np.median(ecg)) / height, beats, source.labelled[start + origins])


def _ailing(strip: Strip, random: Generator) -> Strip:
    """At times with tall T waves, a pause or a pacemaker."""
    ecg, beats, count = strip.ecg.copy(), strip.beats, len(strip.ecg)
    paced = beats
    if random.random() < 0.06 and len(beats) > 2 and np.median(np.diff(beats)) > 55:
        ecg += random.uniform(-1.6, 1.6) * made.t_waves(beats, count, random)
    if random.random() < 0.15 and len(beats) > 4:
        first = random.integers(len(beats) - 3)
        last = min(first + random.choice([1, 1, 2, 4, 9]), len(beats) - 2)
        start, stop = (int(0.35 * beats[i] + 0.65 * beats[i + 1]) for i in (first, last))
        ecg[start:stop] = np.linspace(ecg[start], ecg[stop], stop - start)
        ecg[start:stop] += random.choice([0, 0.1]) * made.p_waves(count, random)[start:stop]
        beats = beats[(beats < start) | (beats > stop)]
    if random.random() < 0.08:
        for lead_samples in (random.uniform(3, 10), random.uniform(22, 32))[
            : random.integers(1, 3)
        ]:
            size = log_uniform(random, 0.3, 6) * random.choice([-1, 1])
            ecg += size * made.pacing_spikes(paced - lead_samples, count, random)
    return Strip(ecg, beats, strip.labelled)


def _noise(count: int, noises: Sequence[Signal], random: Generator) -> Values:
    """Of unit RMS within a second."""
    if random.random() < 0.25:
        return 0.7 * made.coloured_noise(count, random)
    source, speed = noises[int(random.integers(len(noises)))], log_uniform(random, 0.75, 1.4)
    places = random.uniform(0, len(source) - count * speed - 1) + speed * np.arange(count)
    first = int(places[0])
    stretch = source[first : int(places[-1]) + 2]
    noise = np.interp(places - first, np.arange(len(stretch)), stretch)
    rms = noise[: count // SAMPLE_RATE * SAMPLE_RATE].reshape(-1, SAMPLE_RATE).std(axis=1).mean()
    return np.asarray((noise - noise.mean())[:: random.choice([1, 1, -1])] / rms)


def _noisy(strip: Strip, noises: Sequence[Signal], random: Generator) -> Strip:
    count = len(strip.ecg)
    ecg = strip.ecg * random.choice([-1, 1])
    if random.random() < 0.8:
        ecg += log_uniform(random, 0.002, 0.04) * random.normal(size=count)
    if random.random() < 0.75:
        # A QRS of unit height has a power of 1/8 (as in WFDB's nst).
        rms = 8**-0.5 * 10 ** (-random.triangular(-4, 5, 22) / 20)
        gain = made.bursts(count, random) if random.random() < 0.3 else 1
        ecg += rms * gain * _noise(count, noises, random)
    if random.random() < 0.1:
        ecg += log_uniform(random, 0.1, 1.5) * made.artefact(count, random) / 2
    if random.random() < 0.08:  # the heart gives way to noise
        onset = random.integers(count)
        noise = log_uniform(random, 0.05, 2) * _noise(count, noises, random)
        ecg[onset:] = ecg[onset] + noise[onset:] - noise[onset]
        return Strip(ecg, strip.beats[strip.beats < onset], strip.labelled)
    return replace(strip, ecg=ecg)


def _faulty(strip: Strip, random: Generator) -> Strip:
    """At times with what a sensor adds: hum, a change of gain, a narrow band, clipping, a gap."""
    ecg, beats, count = strip.ecg.copy(), strip.beats, len(strip.ecg)
    if random.random() < 0.1:
        ecg[random.integers(count) :] *= log_uniform(random, 0.12, 8)
    if random.random() < 0.12:
        ecg = np.convolve(ecg, [0.25, 0.5, 0.25], "same")
    if random.random() < 0.12:
        ecg += log_uniform(random, 0.02, 3) * made.hum(count, random)
    if random.random() < 0.03:
        ecg = np.clip(ecg, *np.quantile(ecg, [0.015, 0.985]))
    if random.random() < 0.04:
        step = log_uniform(random, 0.01, 0.08)
        ecg = np.rint(ecg / step) * step
    if random.random() < 0.08:
        start = random.integers(count)
        stop = start + int(log_uniform(random, 10, 500))
        ecg[start:stop] = random.choice([np.nan, 0, random.normal(0, 3)])
        beats = beats[(beats < start) | (beats >= stop)]
    return Strip(ecg, beats, strip.labelled)


def _without_heart(noises: Sequence[Signal], random: Generator) -> Strip:
    ecg, choice = _noise(_STRIP, noises, random), random.random()
    faint = random.choice([0, 1, 1]) * log_uniform(random, 0.002, 0.15) * ecg
    if choice < 0.2:
        ecg = faint + made.artefact(_STRIP, random)
    elif choice < 0.28:
        at = np.arange(random.uniform(0, 60), _STRIP, random.uniform(55, 150))
        ecg = faint + made.pacing_spikes(at, _STRIP, random)
    elif choice < 0.33:  # ventricular standstill
        ecg = 0.5 * faint + 0.002 * random.normal(size=_STRIP) + made.p_waves(_STRIP, random)
    elif choice < 0.42:
        ecg *= 0.05 + made.bursts(_STRIP, random)
    return _faulty(Strip(ecg, np.empty(0), np.ones(_STRIP, bool)), random)
