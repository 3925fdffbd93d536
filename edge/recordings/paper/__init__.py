"""A scan or straight photograph of a one-lead strip, digitised (docs/reference/recordings.md)."""

from __future__ import annotations

import io
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from edge.dsp import resample
from edge.errors import EdgeError, Notice, import_extra
from edge.recordings.paper.grid import UnreadableError, find_grid, find_tilt
from edge.recordings.paper.ink import darkness
from edge.recordings.paper.trace import find_trace, take_calibration_pulse
from edge.recordings.recording import Hints, Picture, Recording
from edge.samples import Samples

_MOST_PIXELS = 80_000_000
_WORKING_PIXELS = 6_000_000
_SMALLEST = (200, 40)  # px
_USUAL_GAIN = 10.0  # mm/mV


def read(path: Path, hints: Hints) -> Recording:
    image = _open(path)
    try:
        return replace(_digitise(image, hints), name=path.stem)
    except UnreadableError as error:
        raise EdgeError(f"{path} cannot be read as an ECG strip: {error}") from None


def _open(path: Path) -> Any:
    pictures, operations = (import_extra(f"PIL.{name}", "paper") for name in ("Image", "ImageOps"))
    try:
        with warnings.catch_warnings(action="ignore"), pictures.open(path) as file:
            if file.width * file.height > _MOST_PIXELS:
                raise pictures.DecompressionBombError
            image = operations.exif_transpose(file)
            if image.mode.startswith("I;16"):
                image = pictures.fromarray((np.asarray(image) >> 8).astype(np.uint8))
            if image.has_transparency_data:
                image = pictures.alpha_composite(
                    pictures.new("RGBA", image.size, "white"), image.convert("RGBA")
                )
            image = image.convert("RGB")
    except pictures.DecompressionBombError:
        raise EdgeError(f"{path} has over 80 million pixels. Crop it to the strip.") from None
    except (OSError, ValueError, SyntaxError) as error:
        raise EdgeError(f"{path} is a damaged picture, or is cut short. Save it again.") from error
    shrink = min(1, (_WORKING_PIXELS / (image.width * image.height)) ** 0.5)
    return image.resize(
        (max(1, round(image.width * shrink)), max(1, round(image.height * shrink))),
        pictures.LANCZOS,
    )


def _digitise(image: Any, hints: Hints) -> Recording:
    if image.width < _SMALLEST[0] or image.height < _SMALLEST[1]:
        raise UnreadableError(
            f"it has only {image.width} by {image.height} pixels. Scan it at 150 dpi or more."
        )
    pictures = import_extra("PIL.Image", "paper")
    lines, ink = darkness(image)
    degrees = find_tilt(lines)

    def straight(picture: Any, **fill: Any) -> Any:
        return picture.rotate(degrees, pictures.BICUBIC, expand=True, **fill)

    lines, ink = (np.asarray(straight(pictures.fromarray(each))) for each in (lines, ink))
    grid = find_grid(lines)
    start, rows = find_trace(ink[grid.box], grid)
    rows, pulse_mm = take_calibration_pulse(rows, grid)
    gain = hints.paper_gain or pulse_mm or _USUAL_GAIN
    px_per_s, px_per_mv = grid.px_per_mm_across * hints.paper_speed, grid.px_per_mm_up * gain
    zero = float(np.nanmedian(rows))
    ecg = resample((zero - rows) / px_per_mv, px_per_s)

    (top, bottom), (left, right) = ((side.start, side.stop) for side in grid.box)
    shown = straight(image, fillcolor="white").crop((left, top, right, bottom))
    shown.save(jpeg := io.BytesIO(), "JPEG", quality=80)
    picture = Picture(
        jpeg.getvalue(), shown.width, shown.height, start + 0.5, zero + 0.5, px_per_s, px_per_mv
    )
    source = ", as its calibration pulse shows" * bool(pulse_mm and not hints.paper_gain)
    assumed = Notice(
        f"The paper is taken to run at {hints.paper_speed:g} mm/s, with {gain:g} mm for 1 mV"
        f"{source}. If it says otherwise, give --paper-speed or --paper-gain."
    )
    return Recording("", Samples(len(ecg), ecg=ecg), "paper", (assumed,), picture=picture)
