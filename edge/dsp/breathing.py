"""What breathing leaves in beats and in a chest wave. native/breathing.h defines each measure."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.dsp.native import as_signal, ffi, floats, lib, packed
from edge.dsp.series import RATES, checked_series
from edge.samples import Signal

SLOW_RATE: int = lib.EDGE_BREATHING_SLOW_RATE  # Hz, of a baseline or a chest wave
WINDOW_S: int = lib.EDGE_BREATHING_WINDOW_S
PAUSE_S: int = lib.EDGE_BREATHING_PAUSE_S
OWN_ROWS: int = lib.EDGE_BREATHING_OWN_ROWS
SHARED_ROWS: int = lib.EDGE_BREATHING_SHARED_ROWS

_TRACK = ffi.typeof("edge_track *")
_flags = partial(ffi.from_buffer, ffi.typeof("bool[]"))


class Track(NamedTuple):
    """One carrier's recent past, oldest first."""

    ages_s: Signal  # of each usable beat
    measures: Signal  # a row a beat; NaN where one is unknown
    heart_rate: float  # a minute, counting the beats that were left out too
    baseline: Signal  # at SLOW_RATE, up to now


class Estimate(NamedTuple):
    rate: float  # a minute
    confidence: float  # that the truth is within 2 a minute, or 12%
    slow: float  # belief in the rates below a limit
    fast: float
    any: float


class MeasuredTrack:
    """`least` has two rows: each measure's least swing, and 1 where that scales with the beat."""

    def __init__(self, track: Track, least: Signal) -> None:
        measures = checked_series(track.measures, len(track.ages_s))
        count, self.width = measures.shape
        if not count or self.width >= lib.EDGE_SERIES_MOST_COLUMNS or least.size != 2 * self.width:
            raise ValueError(f"measures of shape {measures.shape} make no track")
        self.track = track
        arrays = packed(track.ages_s), measures, packed(least), packed(track.baseline)
        self._kept = ages, rows, limits, baseline = tuple(map(floats, arrays))
        fields = ages, rows, count, self.width, limits, baseline, len(baseline), track.heart_rate
        self._struct = ffi.new(_TRACK, fields)

    def is_calm(self) -> bool:
        """Whether the beats are so even that breathing would show in them."""
        return bool(lib.edge_breathing_is_calm(self._struct))

    def depths(self, fastest: float) -> list[float] | None:
        """The logarithm of each measure's swing in the last PAUSE_S, at rates below `fastest`."""
        depths = ffi.new("float[]", self.width)
        return list(depths) if lib.edge_breathing_depths(self._struct, fastest, depths) else None

    def write_rows(self, rows: Signal) -> None:
        if rows.shape != (self.width + OWN_ROWS, len(RATES)) or rows.dtype != np.float32:
            raise ValueError(f"cannot write {self.width} measures to rows of shape {rows.shape}")
        lib.edge_breathing_own_rows(self._struct, floats(rows))


def weigh_rates(
    first: MeasuredTrack | None, second: MeasuredTrack | None, widths: tuple[int, int]
) -> Signal:
    """Each track's rows, zeros if it is missing, then the shared ones. One track is needed."""
    leading = first or second
    assert leading is not None
    evidence = np.zeros((sum(widths) + 2 * OWN_ROWS + SHARED_ROWS, len(RATES)), np.float32)
    if first:
        first.write_rows(evidence[: widths[0] + OWN_ROWS])
    if second:
        second.write_rows(evidence[widths[0] + OWN_ROWS : -SHARED_ROWS])
    lib.edge_breathing_shared_rows(floats(evidence), *widths, leading.track.heart_rate)
    return evidence


def alike_to_sound(measures: Signal, sound: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Marks the sound ECG beats and those that look like them."""
    measures, usable = checked_series(measures, len(sound)), np.array(sound, np.bool_)
    if measures.shape[1] < 4:
        raise ValueError("ECG beats have size, steepness, area and balance")
    lib.edge_breathing_choose(floats(measures), *measures.shape, _flags(usable))
    return usable


def keep_usable(
    ages_s: Signal, measures: Signal, usable: NDArray[np.bool_]
) -> tuple[Signal, Signal]:
    """The ages and measures of those beats. An interval is kept only after another of them."""
    measures, usable = checked_series(measures, len(ages_s)), np.ascontiguousarray(usable, np.bool_)
    if usable.shape != ages_s.shape:
        raise ValueError("`usable` needs one value for each beat")
    ages, rows = np.empty(len(measures), np.float32), np.empty(measures.shape, np.float32)
    series = floats(packed(ages_s)), floats(measures), *measures.shape
    kept = lib.edge_breathing_keep(*series, _flags(usable), floats(ages), floats(rows))
    return ages[:kept], rows[:kept]


def read_belief(belief: Signal, slow: float, fast: float) -> Estimate:
    """The middle of the likeliest cluster of rates: never a mean between two clusters."""
    if belief.shape != RATES.shape:
        raise ValueError(f"expected a belief in each of {len(RATES)} rates, not {belief.shape}")
    found = lib.edge_breathing_read(floats(packed(belief)), slow, fast)
    return Estimate(found.rate, found.confidence, found.slow, found.fast, found.any)


def find_crests(wave: Signal) -> list[int]:
    """The samples at which breaths crest, in up to a minute of a wave at SLOW_RATE."""
    crests = ffi.new("int[]", lib.EDGE_BREATHING_MOST_SLOW)
    found: list[int] = ffi.unpack(crests, lib.edge_chest_crests(*_chest_wave(wave), crests))
    return found


def breath_likeness(wave: Signal, crests: list[int], length: float) -> float:
    """The mean correlation of each breath, `length` samples long, with the mean of the others."""
    return float(lib.edge_chest_likeness(*_chest_wave(wave), crests, len(crests), length))


def _chest_wave(wave: Signal) -> tuple[Any, int]:
    if len(wave) > lib.EDGE_BREATHING_MOST_SLOW:
        raise ValueError(f"{len(wave)} samples are more than a minute")
    return floats(as_signal(wave)), len(wave)
