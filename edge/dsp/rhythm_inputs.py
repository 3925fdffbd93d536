"""The rhythm model's inputs. The method is described in native/rhythm.h."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from edge.dsp.native import as_signal, ffi, floats, lib, packed
from edge.samples import SAMPLE_RATE, Signal

FEWEST_BEATS: int = lib.EDGE_RHYTHM_FEWEST_BEATS
WIDTH: int = lib.EDGE_RHYTHM_WIDTH
MEASURES: int = lib.EDGE_RHYTHM_MEASURES

_BEAT_FIELDS = len(ffi.typeof("edge_rhythm_beat").fields)


class Evidence(NamedTuple):
    waves: Signal  # the usual beat, its slope, and the scatter around it
    measures: Signal


def describe_stretch(ecg: Signal, beats: Signal) -> Evidence:
    """`ecg` is filtered. `beats` has a row a beat, with the fields of edge_rhythm_beat."""
    ecg, beats = as_signal(ecg), packed(beats)
    if not (
        SAMPLE_RATE <= len(ecg) <= lib.EDGE_RHYTHM_MOST_SAMPLES
        and FEWEST_BEATS <= len(beats) <= lib.EDGE_RHYTHM_MOST_BEATS
        and beats.shape[1:] == (_BEAT_FIELDS,)
    ):
        raise ValueError(f"cannot describe {len(ecg)} samples with beats of shape {beats.shape}")
    room = np.empty(lib.edge_rhythm_room(len(ecg), len(beats)), np.float32)
    waves, measures = np.empty((3, WIDTH), np.float32), np.empty(MEASURES, np.float32)
    stretch = floats(ecg), len(ecg), ffi.from_buffer("edge_rhythm_beat[]", beats), len(beats)
    lib.edge_rhythm_evidence(*stretch, *map(floats, (_tones(), room, waves, measures)))
    return Evidence(waves, measures)


@cache
def _tones() -> Signal:
    turns = 2 * np.pi / SAMPLE_RATE * np.outer(range(SAMPLE_RATE), range(lib.EDGE_RHYTHM_BINS))
    return packed(np.hstack([np.cos(turns), np.sin(turns)]) * np.hanning(SAMPLE_RATE)[:, None])
