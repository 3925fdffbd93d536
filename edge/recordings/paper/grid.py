"""The tilt, the scale and the extent of the paper's grid."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.samples import Signal

Profile = NDArray[np.float64]

MOST_TILT = 10.0  # degrees

_LEAST_PX_PER_MM = 2.5
_CLEAR = 6.0  # a grid's spectral line over the spectrum around it
_FAINTEST = 0.015  # darkness of a bold line
_MOST_PERSPECTIVE = 0.04  # between the squares at the two ends
_FEWEST_SQUARES = 10  # of 5 mm, across: 2 s
_FEWEST_SQUARES_UP = 2
_NO_GRID = "no grid of 5 mm squares is found, so it has no scale. Scan it straight and sharp."


class UnreadableError(Exception):
    """Its words give the reason and the remedy."""


class Grid(NamedTuple):
    px_per_mm_across: float
    px_per_mm_up: float
    box: tuple[slice, slice]  # the rows and columns that it covers


def find_tilt(lines: Signal) -> float:
    """Degrees by which to turn the picture anticlockwise: where its lines add up most sharply."""
    lines = np.minimum(lines, np.percentile(lines[::3, ::3], 93))  # so that the trace counts little
    across, down = _fine(lines, axis=1), _fine(lines, axis=0)

    def sharpness(degrees: float) -> float:
        slope = np.tan(np.radians(degrees))
        return _sheared_power(across, slope) + _sheared_power(down.T, -slope)

    coarse = np.arange(-MOST_TILT, MOST_TILT + 0.1, 0.1)
    powers = np.array([_sheared_power(across, np.tan(np.radians(each))) for each in coarse])
    best = coarse[powers.argmax()]
    for step in (0.04, 0.008):
        best = max(best + step * np.arange(-6, 7), key=sharpness)
    return float(best) if abs(best) > 0.01 else 0.0


def find_grid(lines: Signal) -> Grid:
    """Of a picture that is straight."""
    lines = np.minimum(lines, np.percentile(lines[::3, ::3], 97))
    box = (
        _extent(np.abs(_fine(lines, 1)).mean(axis=1)),
        _extent(np.abs(_fine(lines, 0)).mean(axis=0)),
    )
    # The lighter half of each row and column, in which the trace, with its own period, is not.
    across, up = (_lighter_half(lines[box], axis) for axis in (0, 1))
    if len(up) > len(across):
        raise UnreadableError(
            "it is taller than it is wide. Turn it so that time runs to the right, and crop it "
            "to one lead."
        )
    square = _large_square(across, len(up))
    upright = _refined(up, square, 0.12)
    # A steady heart repeats too, but only in one direction.
    if min(_depth(across, square), _depth(up, upright)) < _FAINTEST:
        raise UnreadableError(_NO_GRID)
    if square / 5 < _LEAST_PX_PER_MM:
        raise UnreadableError(
            f"it has only {square / 5:.1f} pixels a millimetre. Scan it at 150 dpi or more."
        )
    third = len(across) // 3
    if third > 4 * square:
        left, right = (_refined(part, square, 0.15) for part in (across[:third], across[-third:]))
        if abs(left / right - 1) > _MOST_PERSPECTIVE:
            raise UnreadableError(
                "its squares grow from one end to the other. Photograph it from straight above."
            )
    # Few squares fit the height, so a small difference is only an error of measurement.
    return Grid(square / 5, (upright if abs(upright / square - 1) > 0.03 else square) / 5, box)


def _fine(lines: Signal, axis: int) -> Signal:
    """What changes within a few pixels along that axis."""
    return np.asarray(2 * lines - np.roll(lines, 2, axis) - np.roll(lines, -2, axis))


def _sheared_power(image: Signal, slope: float) -> float:
    """Of the sum of the rows, each moved along by its height."""
    height, width = image.shape
    rows = np.arange(0, height, max(1, height // 200))
    shifts = np.rint(slope * (rows - height / 2)).astype(int)
    total = np.zeros(width + 2 * (reach := int(np.abs(shifts).max())), np.float32)
    for row, shift in zip(rows.tolist(), (shifts + reach).tolist(), strict=True):
        total[shift : shift + width] += image[row]
    return float(total @ total / len(rows) ** 2 * height)


def _lighter_half(lines: Signal, axis: int) -> Profile:
    ranked = np.sort(lines, axis=axis)
    return np.asarray(ranked.take(range(lines.shape[axis] * 3 // 5), axis).mean(axis, np.float64))


def _extent(texture: Signal) -> slice:
    span = max(3, len(texture) // 100)
    smooth = np.convolve(texture, np.ones(span) / span, "same")
    inside = np.flatnonzero(smooth > 0.4 * np.percentile(smooth, 75))
    if len(inside) < 30:
        raise UnreadableError(_NO_GRID)
    return slice(int(inside[0]), int(inside[-1]) + 1)


def _spectrum(profile: Profile, size: int) -> Profile:
    span = max(3, len(profile) // 5) | 1
    level = np.convolve(np.pad(profile, span // 2, "reflect"), np.ones(span) / span, "valid")
    return np.abs(np.fft.rfft((profile - level) * np.hanning(len(profile)), size))


def _large_square(across: Profile, height: int) -> float:
    """In pixels. The bold lines repeat at the lowest of a family of spectral lines."""
    size = 8 * len(across)
    spectrum = _spectrum(across, size)

    def strength(place: float) -> float:
        """Of the line that is there, if it stands clear; otherwise 0."""
        at, reach = round(place), max(4, round(0.004 * place))
        peak = spectrum[at - reach : at + reach + 1].max(initial=0)
        around = spectrum[max(at - 200, 8) : at + 200]
        return float(peak) if len(around) and peak > _CLEAR * np.median(around) else 0.0

    lowest = 8 * _FEWEST_SQUARES
    top = lowest + int(spectrum[lowest:].argmax())
    if not strength(top):
        raise UnreadableError(_NO_GRID)

    def is_family(order: int) -> bool:
        """Thin lines give overtones that fade slowly, and the fine lines raise only the fifth."""
        first, *others = (strength(top * n / order) for n in range(1, 5))
        is_led = first > 0.5 * max(others) and first > 0.05 * spectrum[top]
        return bool(top / order >= lowest and is_led and others[0] > 0.15 * first)

    period = (
        size / top * max(order for order in (1, 2, 3, 4, 5, 10) if order == 1 or is_family(order))
    )
    fourth, fifth, sixth = (strength(n * size / period) for n in (4, 5, 6))
    has_fine_lines = fifth > 1.3 * (fourth + sixth) / 2 and (fourth or strength(2 * size / period))
    if not has_fine_lines and height / period > 16:  # No strip is over 80 mm high.
        raise UnreadableError(
            "its grid shows one size of square, which may be 1 mm or 5 mm. Scan it more sharply, "
            "in colour, and crop it to one lead."
        )
    return _refined(across, period, 0.01)


def _refined(profile: Profile, period: float, latitude: float) -> float:
    """The period near this one whose harmonics are strongest."""
    size = 1 << 17
    spectrum = _spectrum(profile, size)
    periods = period * (1 + np.linspace(-latitude, latitude, 801))
    places = np.rint(size * np.arange(1, 6)[:, np.newaxis] / periods).astype(int)
    return float(periods[spectrum.take(places, mode="clip").sum(axis=0).argmax()])


def _depth(profile: Profile, period: float) -> float:
    """How much darker the usual square is on its bold line than elsewhere."""
    starts = np.arange(0, len(profile) - period, period)[:, np.newaxis]
    if len(starts) < _FEWEST_SQUARES_UP:
        return 0.0
    usual = np.median(
        np.interp(starts + np.arange(0, period, 0.5), np.arange(len(profile)), profile), axis=0
    )
    return float(usual.max() - np.median(usual))
