"""Moments of real patients for the breathing model, and the same at other speeds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edge.analysis.batching import Work, run_together
from edge.analysis.beats.tracker import BeatTracker
from edge.analysis.breathing.carriers import KEPT_S, EcgCarrier, PulseCarrier
from edge.analysis.ecg import EcgTrace
from edge.analysis.heart_rate import heart_rate
from edge.analysis.models import Models
from edge.analysis.pulse.tracker import PulseTracker
from edge.analysis.seconds import SecondCutter
from edge.dsp.breathing import SLOW_RATE, Track
from edge.dsp.series import medians, swings
from edge.recordings import read_recording
from edge.samples import HISTORY_S, SAMPLE_RATE, Samples

from ..data import breaths, datasets, records
from ..evaluation.matching import Times

_BIDMC_LEADS = (2, 3, 4)  # channels after RESP and PLETH
_LONGEST_S = 600  # of one record, so that no patient outweighs the others


class Moment(NamedTuple):
    ecg: Track | None
    pulse: Track | None
    breath_ages_s: Times


def training_sources() -> Iterator[tuple[str, Samples, breaths.BreathsBefore]]:
    """Each lead of each training patient who has a breathing reference."""
    for name in datasets.bidmc_names(test=False):
        samples = read_recording(datasets.folder("bidmc") / name).samples
        for channel in _BIDMC_LEADS:
            lead = records.read_ecg("bidmc", name, channel)
            yield name, replace(samples, ecg=lead), breaths.marked_breaths(name)
    for dataset in ("mimic-perform-af", "challenge2015-excerpt"):
        for name in datasets.alternate(dataset, test=False):
            samples = read_recording(datasets.folder(dataset) / name).samples
            samples = samples.cut(0, _LONGEST_S * SAMPLE_RATE)
            if samples.resp is not None:
                yield name, samples, breaths.counted_breaths(samples.resp)


def moments(samples: Samples, reference: breaths.BreathsBefore, models: Models) -> list[Moment]:
    """What the runtime's carriers hold, every other second in which the breathing is known."""
    return run_together([_follow(samples, reference, models)])[0]


def _follow(
    samples: Samples, reference: breaths.BreathsBefore, models: Models
) -> Work[list[Moment]]:
    trace, pulses = EcgTrace(HISTORY_S * SAMPLE_RATE), PulseTracker(HISTORY_S * SAMPLE_RATE)
    beats = BeatTracker(trace, models)
    ecg, pulse = EcgCarrier(), PulseCarrier()
    found = []
    for now_s, second in enumerate(SecondCutter().cut(samples), 1):
        trace.append(second.ecg, second.lead_off)
        ecg.advance((yield from beats.advance()), trace.with_baseline)
        pulse.advance(pulses.advance(second.ppg), pulses.wave)
        if now_s % 2 or (times := reference(now_s)) is None:
            continue
        readable = not trace.fault and heart_rate(beats.recent, trace.resumed, beats.settled)
        tracks = (
            ecg.track(trace.resumed / SAMPLE_RATE, now_s) if readable else None,
            pulse.track(pulses.resumed / SAMPLE_RATE, now_s) if pulses.rate else None,
        )
        if any(tracks):
            kept = [track and track._replace(baseline=track.baseline.copy()) for track in tracks]
            found.append(Moment(kept[0], kept[1], now_s - times))
    return found


def breathless(moment: Moment, random: np.random.Generator) -> Moment:
    """The same beats in another order: no breathing, but measures that vary together as in life."""

    def shuffled(track: Track | None) -> Track | None:
        if track is None:
            return None
        level, quieter = medians(track.measures), np.float32(random.uniform(0.1, 0.7))
        measures = level + quieter * random.permutation(swings(track.ages_s, track.measures))
        measures[np.isnan(track.measures)] = np.nan
        slopes = random.permutation(np.diff(track.baseline, prepend=track.baseline[0]))
        return track._replace(measures=measures, baseline=np.cumsum(quieter * slopes))

    return Moment(shuffled(moment.ecg), shuffled(moment.pulse), np.empty(0))


def stretched(track: Track | None, factor: float, longest_s: float = KEPT_S) -> Track | None:
    """As if time ran `factor` times slower, and the signal had begun `longest_s` ago."""
    if track is None:
        return None
    lag_s = track.ages_s[-1]
    ages_s = (track.ages_s - lag_s) * np.float32(factor) + lag_s
    kept = ages_s <= longest_s
    if kept.sum() < 8:
        return None
    measures = track.measures[kept]
    measures[:, -1] *= factor
    count = len(track.baseline)
    back = np.arange(min(int(count * factor), int(longest_s * SLOW_RATE)))[::-1] / factor
    baseline = np.interp(count - 1 - back, np.arange(count), track.baseline).astype(np.float32)
    return Track(ages_s[kept], measures, track.heart_rate / factor, baseline)
