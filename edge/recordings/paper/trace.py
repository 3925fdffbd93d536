"""The ECG's line on a straight picture: its row in every column."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.recordings.paper.grid import Grid, UnreadableError
from edge.samples import Signal

Rows = NDArray[np.float64]

_FAINTEST = 0.12  # darkness of a trace beyond its grid's
_LEAST_COVER = 0.8  # of the columns between its ends
_SHORTEST_MM = 40
_BRIDGED_MM = 1.0
_MOST_RUNS = 12  # in one column; more is print or dirt
_GAINS = (5.0, 10.0, 20.0)  # mm/mV
_NO_TRACE = (
    "no unbroken trace stands out from the grid. Scan it in colour, sharply and in even light."
)


class _Run(NamedTuple):
    """Ink from one row to another, within one column."""

    top: float
    bottom: float


def find_trace(ink: Signal, grid: Grid) -> tuple[int, Rows]:
    """Its first column, and its row from there on; NaN where it is broken."""
    ink = _without_grid(ink, grid)
    darkest = float(np.median(np.sort(ink.max(axis=0))[ink.shape[1] // 3 :]))
    if darkest < _FAINTEST:
        raise UnreadableError(_NO_TRACE)
    runs = [_runs(column, 0.4 * darkest) for column in np.ascontiguousarray(ink.T)]
    top, bottom = np.array(_follow(runs, grid.px_per_mm_up)).T
    found = np.flatnonzero(np.isfinite(top))
    if len(found) < _SHORTEST_MM * grid.px_per_mm_across or len(found) < _LEAST_COVER * np.ptp(
        found
    ):
        raise UnreadableError(_NO_TRACE)
    _refuse_other_leads(runs, top, bottom, grid)
    span = slice(found[0], found[-1] + 1)
    rows = _centre_line(_bridged(top[span], grid), _bridged(bottom[span], grid), grid)
    if np.nanmedian(np.abs(np.diff(rows))) > 0.6 * grid.px_per_mm_up:
        raise UnreadableError(_NO_TRACE)
    return int(found[0]), rows


def take_calibration_pulse(rows: Rows, grid: Grid) -> tuple[Rows, float | None]:
    """Blanks a square pulse near either end, which would pass for a beat; gives its mm."""
    px, rows, gain = grid.px_per_mm_across, rows.copy(), None
    plateau, reach, margin = round(3 * px), round(20 * px), round(1.5 * px)
    heights_mm = (np.nanmedian(rows) - rows) / grid.px_per_mm_up
    for start in (
        *range(min(reach, len(rows) - plateau)),
        *range(max(0, len(rows) - reach), len(rows) - plateau),
    ):
        top = heights_mm[start : start + plateau]
        if np.ptp(top) < 0.3 and top[0] > 3.5:
            off = np.flatnonzero(~(np.abs(heights_mm - top.mean()) < 0.6))
            first, last = off[off < start].max(initial=-1), off[off > start].min(initial=len(rows))
            sides = heights_mm[
                [max(first - margin // 2, 0), min(last + margin // 2, len(rows) - 1)]
            ]
            height = top.mean() - np.min(sides, initial=np.inf, where=np.isfinite(sides))
            if fitting := [each for each in _GAINS if abs(height / each - 1) < 0.08]:
                rows[max(0, first - margin) : last + margin], gain = np.nan, fitting[0]
    return rows, gain


def _without_grid(ink: Signal, grid: Grid) -> Signal:
    by_column = _grid_profile(np.percentile(ink, 40, axis=0), 5 * grid.px_per_mm_across)
    by_row = _grid_profile(np.median(ink, axis=1), 5 * grid.px_per_mm_up)
    is_outer = np.abs(np.linspace(-1, 1, len(by_row))) > 0.84
    by_row[is_outer & (np.percentile(ink, 5, axis=1) > _FAINTEST + by_row)] = 1  # a frame
    behind = np.maximum(by_column, by_row[:, np.newaxis])
    return np.asarray((ink - behind) / np.maximum(1 - behind, 0.4), np.float32)


def _grid_profile(own: Rows, square: float) -> Rows:
    """The baseline fills its own row, and a tall QRS its column, so other squares count too."""
    places = np.arange(len(own))
    alike = [np.interp(places + n * square, places, own, np.nan, np.nan) for n in range(-3, 4)]
    return np.asarray(np.minimum(own, 1.15 * np.nanmedian(alike, axis=0)), np.float64)


def _runs(column: Signal, threshold: float) -> list[_Run]:
    """Their ends lie between pixels, where the ink crosses the threshold."""
    over = np.concatenate([[-1.0], column - threshold, [-1.0]])
    edges = np.flatnonzero(np.diff(over > 0))
    crossings = edges - 1 + over[edges] / (over[edges] - over[edges + 1])
    runs = [_Run(*pair) for pair in crossings.reshape(-1, 2).tolist()]
    joined: list[_Run] = []
    for run in runs:  # A grid line can cut a steep stroke.
        if joined and run.top - joined[-1].bottom < 2.5:
            run = _Run(joined.pop().top, run.bottom)
        joined.append(run)
    return [run for run in joined if run.bottom - run.top < 0.97 * len(column)][:_MOST_RUNS]


def _follow(runs: list[list[_Run]], px_per_mm: float) -> list[_Run]:
    """The path through the columns that jumps least. It may leave a column out."""
    nothing, skip_cost = _Run(np.nan, np.nan), 0.5 * px_per_mm
    # Each state is a cost, the last run taken, and the chain of runs that led to it.
    states: list[tuple[float, _Run | None, tuple[object, ...]]] = [(0.0, None, ())]
    for place, column in enumerate(runs):
        taken = []
        for run in column:
            cost, chain = min(
                ((c + _apart(last, run), ch) for c, last, ch in states), key=lambda each: each[0]
            )
            taken.append((cost, run, (place, run, chain)))
        skipped = [(cost + skip_cost, last, chain) for cost, last, chain in states]
        states = sorted([*taken, *skipped], key=lambda state: state[0])[: _MOST_RUNS + 8]
    path, chain = [nothing] * len(runs), states[0][2]
    while chain:
        place, run, chain = chain  # type: ignore[assignment]
        path[place] = run
    return path


def _apart(one: _Run | None, other: _Run) -> float:
    return 0.0 if one is None else max(0.0, one.top - other.bottom, other.top - one.bottom)


def _refuse_other_leads(runs: list[list[_Run]], top: Rows, bottom: Rows, grid: Grid) -> None:
    own = [_Run(*ends) for ends in zip(top.tolist(), bottom.tolist(), strict=True)]
    far = 3 * grid.px_per_mm_up
    others = [
        [run for run in column if _apart(mine, run) > far]
        for column, mine in zip(runs, own, strict=True)
    ]
    if (
        np.isfinite(np.array(_follow(others, grid.px_per_mm_up))[:, 0]).mean()
        > 0.7 * np.isfinite(top).mean()
    ):
        raise UnreadableError("it shows more than one trace. Crop it to one lead.")


def _bridged(edge: Rows, grid: Grid) -> Rows:
    places, known = np.arange(len(edge)), np.isfinite(edge)
    filled = np.interp(places, places[known], edge[known])
    for start, stop in np.flatnonzero(np.diff(~known, prepend=False, append=False)).reshape(-1, 2):
        if stop - start > _BRIDGED_MM * grid.px_per_mm_across:
            filled[start:stop] = np.nan
    return filled


def _centre_line(top: Rows, bottom: Rows, grid: Grid) -> Rows:
    """A round pen, rolled along the upper edge, finds the peaks; along the lower, the troughs."""
    radius = max(float(np.nanpercentile(bottom - top, 25)) / 2, 0.5)
    offsets = np.arange(-int(radius), int(radius) + 1)
    disc = np.sqrt(radius**2 - offsets**2)

    def around(edge: Rows, reach: int) -> Rows:
        return np.lib.stride_tricks.sliding_window_view(np.pad(edge, reach, "edge"), 2 * reach + 1)

    upper = (around(top, int(radius)) + disc).max(axis=1)
    lower = (around(bottom, int(radius)) - disc).min(axis=1)
    middle = (upper + lower) / 2
    bulge = around(middle, max(2, round(0.3 * grid.px_per_mm_across))).mean(axis=1) - middle
    upwards = np.clip(0.5 + 2 * bulge / (np.abs(lower - upper) + 1), 0, 1)
    rows = upwards * upper + (1 - upwards) * lower
    # The tip of a spike is narrower than a pixel, and lies one radius inside the ink.
    reach = int(radius) + 2
    peaks = (top == around(top, reach).min(axis=1)) & (
        around(top, reach)[:, [0, -1]].min(axis=1) > top + 2 * radius
    )
    troughs = (bottom == around(bottom, reach).max(axis=1)) & (
        around(bottom, reach)[:, [0, -1]].max(axis=1) < bottom - 2 * radius
    )
    return np.asarray(np.select([peaks, troughs], [top + radius, bottom - radius], rows))
