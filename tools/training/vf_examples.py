"""Batches of labelled windows for the VF model, from the training half of every set."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from rich.progress import Progress

from edge.analysis.alarms.activity import STEP, WINDOW
from edge.dsp import filter_ecg, resample
from edge.samples import SAMPLE_RATE, Signal

from ..data import datasets
from ..data.records import read_beats, read_ecg
from . import vf_labels, vf_synthetic
from .vf_labels import ALARM_SPAN_S, ANY, BEATS, CHALLENGE, NONE, VF, VT, Labels, Strip

# Windows of each source in a batch.
_MIX = {
    "beats": 12, "runs": 4, "vf": 22, "vt": 4, "around": 12, "challenge": 16, "false-alarm": 8,
    "hand-held": 8, "rearranged": 26, "drawn": 8, "simulated": 4, "fibrillation": 4,
    "standstill": 4, "interference": 6, "noise": 10,
}  # fmt: skip
_MADE = {"rearranged": 8000, "drawn": 2500, "simulated": 400}  # strips; 1,200 of each other kind
_SPEEDS = (108, 116, 125, 135, 145)  # Hz at which a record is taken to have been sampled
_LONGEST_SHARE = 60 * SAMPLE_RATE  # a long episode teaches no more than this much of it


def training_records() -> dict[str, list[str]]:
    halved = ("cudb", "vfdb", "svdb", "cinc2017-125hz", CHALLENGE)
    names = {dataset: datasets.alternate(dataset, test=False) for dataset in halved}
    return {"mitdb": list(datasets.MITDB_TRAIN), **names}


class Pool:
    """Filtered strips end to end, and the places where a window may start."""

    def __init__(self, strips: Iterable[Strip], random: Generator, around: int = 0) -> None:
        """With `around`, only windows whose middle is labelled with those classes alone."""
        waves, labels, starts, length = [], [], [], 0
        for strip in strips:
            places = np.arange(max(len(strip.ecg) - WINDOW, 0))
            if around:
                places = places[strip.labels[places + WINDOW // 2] | around == around]
                places = random.permutation(places)[:_LONGEST_SHARE]
            else:
                places = places[::3]
            waves.append(filter_ecg(strip.ecg))
            labels.append(np.where(np.isfinite(strip.ecg), strip.labels, np.uint8(ANY)))
            starts.append(places + length)
            length += len(strip.ecg)
        self._wave, self._labels, self._starts = map(np.concatenate, (waves, labels, starts))

    def draw(self, count: int, random: Generator) -> tuple[Signal, Labels]:
        """Windows with an RMS of 1, and a label a step."""
        places = random.choice(self._starts, (count, 1)) + np.arange(WINDOW)
        waves = self._wave[places]
        labels = self._labels[places[:, STEP // 2 :: STEP]]
        size = waves.std(axis=1, keepdims=True)
        return waves / (size + 1e-9), np.where(size > 1e-3, labels, np.uint8(ANY))


class Examples:
    def __init__(
        self, records: Mapping[str, Sequence[str]], random: Generator, progress: Progress
    ) -> None:
        strips: dict[str, list[Strip]] = defaultdict(list)
        for source, strip in progress.track(_strips(records, random), description="Reading"):
            strips[source].append(strip)
        arrests = strips.pop("around")
        self._episodes = [filter_ecg(strip.ecg) for strip in strips.pop("true-alarm")]
        self._pools = {source: Pool(group, random) for source, group in strips.items()}
        self._pools["runs"] = Pool(strips["beats"], random, around=VT | VF)
        self._pools["vf"] = Pool(arrests, random, around=VF)
        self._pools["vt"] = Pool(arrests, random, around=VT)
        self._pools["around"] = Pool(arrests, random)

    def batch(self, random: Generator) -> tuple[Signal, Labels]:
        drawn = [self._pools[source].draw(count, random) for source, count in _MIX.items()]
        waves, labels = (np.concatenate(column) for column in zip(*drawn, strict=True))
        _change_abruptly(waves, labels, random)
        return self._disturbed(waves, labels, random), labels

    def episode(self, random: Generator) -> Signal:
        """Windows that cover the end of a true VT or VF alarm: the event is in one of them."""
        ecg = self._episodes[random.integers(len(self._episodes))]
        starts = np.linspace(random.integers(60), len(ecg) - WINDOW - random.integers(30), 5)
        waves = ecg[starts.astype(int)[:, None] + np.arange(WINDOW)]
        waves = waves / (waves.std(axis=1, keepdims=True) + 1e-9)
        return self._disturbed(waves, np.zeros((len(waves), 1), np.uint8), random)

    def _disturbed(self, waves: Signal, labels: Labels, random: Generator) -> Signal:
        """Adds noise, and widens the labels of the windows that it may drown."""
        count = len(waves)
        real, made = (
            self._pools[name].draw(count, random)[0] for name in ("noise", "interference")
        )
        noise = np.where(random.random((count, 1)) < 0.65, real, made)
        level = np.exp(random.uniform(np.log(0.01), np.log(0.5), (count, 1)))
        loud = (random.random(count) < 0.25) & (labels & (VT | VF) == 0).all(axis=1)
        level[loud] = random.uniform(0.4, 2.5, (loud.sum(), 1))
        labels[level[:, 0] > 1.2] |= NONE
        waves = (waves + level * noise) * random.choice([-1, 1], (count, 1))
        return np.asarray(waves, np.float32)


def _change_abruptly(waves: Signal, labels: Labels, random: Generator) -> None:
    """Some windows switch to another's signal, or to another gain, part way through."""
    rows = random.choice(len(waves), len(waves) // 6, replace=False)
    for row in rows:
        step = random.integers(2, labels.shape[1] - 2)
        other = random.integers(len(waves)) if random.random() < 0.7 else row
        fade = ((np.arange(WINDOW) - step * STEP) / STEP + 0.5).clip(0, 1)
        gain = np.exp(random.uniform(-2, 1.5))
        waves[row] = (1 - fade) * waves[row] + fade * gain * waves[other]
        seam = labels[row, step] | labels[other, step] | BEATS
        labels[row, step:] = labels[other, step:]
        labels[row, step - 2 : step + 2] |= seam


def _strips(records: Mapping[str, Sequence[str]], random: Generator) -> Iterator[tuple[str, Strip]]:
    repertoires = []
    for dataset in ("mitdb", "svdb"):
        for name in records[dataset]:
            for strip in vf_labels.beat_strips(dataset, name):
                repertoires.append(vf_synthetic.cut_beats(strip.ecg, *read_beats(dataset, name)))
                yield "beats", strip
    arrests = [vf_labels.cudb_strip(name) for name in records["cudb"]]
    arrests += [strip for name in records["vfdb"] for strip in vf_labels.vfdb_strips(name)]
    yield from (("around", copy) for strip in arrests for copy in _at_speeds(strip))
    yield from _challenge_strips(records[CHALLENGE])
    for strip in vf_labels.hand_held_strips(list(records["cinc2017-125hz"])):
        yield "hand-held", strip
    for name in (*datasets.NOISES, "em"):  # electrode motion is the likeliest to pass for VF
        for channel in (0, 1):
            noise = read_ecg("nstdb", name, channel)[: datasets.NOISE_TRAIN_S * SAMPLE_RATE]
            strip = Strip(noise, np.full(len(noise), NONE, np.uint8))
            yield from (("noise", copy) for copy in _at_speeds(strip))
    yield from _made_strips([beats for beats in repertoires if len(beats.conducted)], random)


def _challenge_strips(names: Sequence[str]) -> Iterator[tuple[str, Strip]]:
    span = (ALARM_SPAN_S + 1) * SAMPLE_RATE
    for name in names:
        strip, (alarm, true) = vf_labels.challenge_strip(name), vf_labels.read_verdict(name)
        ventricular = alarm.startswith("Ventricular")
        if not (ventricular and true):
            yield from (("challenge", copy) for copy in _at_speeds(strip))
        if ventricular:
            ending = Strip(strip.ecg[-span:], strip.labels[-span:])
            source = "true-alarm" if true else "false-alarm"
            yield from ((source, copy) for copy in _at_speeds(ending))


def _made_strips(
    repertoires: Sequence[vf_synthetic.Repertoire], random: Generator
) -> Iterator[tuple[str, Strip]]:
    # A patient with ectopic beats has more to teach.
    weights = np.array([1 + 2 * (len(beats.ventricular) >= 5) for beats in repertoires])

    def rearranged(random: Generator) -> Strip:
        beats = repertoires[random.choice(len(weights), p=weights / weights.sum())]
        return vf_synthetic.rearranged(beats, random)

    makers: dict[str, Callable[[Generator], Strip]] = {
        "rearranged": rearranged,
        "drawn": lambda random: vf_synthetic.rearranged(vf_synthetic.draw_beats(random), random),
        "simulated": vf_synthetic.simulated,
        "fibrillation": vf_synthetic.fibrillation,
        "standstill": vf_synthetic.standstill,
        "interference": vf_synthetic.interference,
    }
    for source, make in makers.items():
        yield from ((source, make(random)) for _ in range(_MADE.get(source, 1200)))


def _at_speeds(strip: Strip) -> Iterator[Strip]:
    for rate in _SPEEDS:
        ecg = resample(strip.ecg, rate)
        places: NDArray[np.intp] = np.arange(len(ecg)) * rate // SAMPLE_RATE
        yield Strip(ecg, strip.labels[places.clip(max=len(strip.labels) - 1)])
