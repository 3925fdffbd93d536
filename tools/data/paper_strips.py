"""An ECG drawn on paper, and spoilt as a scanner or a camera would."""

from __future__ import annotations

import io
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.errors import import_extra

GRIDS = {
    "red": (235, 90, 90),
    "orange": (240, 150, 70),
    "green": (70, 175, 110),
    "grey": (135, 135, 135),
}

_FINER = 3  # it is drawn this much larger, and shrunk
_HEIGHT_MM = 40
_LEAD_IN_MM = 12


@dataclass(frozen=True, kw_only=True)
class Look:
    dpi: float = 200
    grid: str = "red"
    pen_mm: float = 0.3
    gain: float = 10  # mm/mV
    margin_mm: float = 3
    pulse: bool = False  # for calibration
    label: bool = False
    degrees: float = 0
    blur_px: float = 0
    shade: float = 0  # by which the darkest corner is darker
    quality: int = 95  # of the JPEG


def draw_strip(ecg: NDArray[Any], rate: float, look: Look) -> bytes:
    pictures, drawing, filters = (
        import_extra(f"PIL.{name}", "paper") for name in ("Image", "ImageDraw", "ImageFilter")
    )
    mm, lead_in = _FINER * look.dpi / 25.4, _LEAD_IN_MM * look.pulse
    width_mm, margin = int(25 * len(ecg) / rate) + lead_in, look.margin_mm * mm
    size = [round((side + 2 * look.margin_mm) * mm / _FINER) for side in (width_mm, _HEIGHT_MM)]
    image = pictures.new("RGB", [_FINER * side for side in size], "white")
    pen = drawing.Draw(image)

    def line(points_mm: Any, colour: Any, thick_mm: float) -> None:
        pen.line(
            (margin + mm * np.asarray(points_mm)).ravel().tolist(),
            colour,
            max(1, round(thick_mm * mm)),
            "curve",
        )

    bold = GRIDS[look.grid]
    for step, colour, thick_mm in (
        (1, tuple((255 + each) // 2 for each in bold), 0.1),
        (5, bold, 0.2),
    ):
        for x in range(0, width_mm + 1, step):
            line([(x, 0), (x, _HEIGHT_MM)], colour, thick_mm)
        for y in range(0, _HEIGHT_MM + 1, step):
            line([(0, y), (width_mm, y)], colour, thick_mm)
    heights = look.gain * (ecg - np.median(ecg))
    zero = _HEIGHT_MM / 2 + (max(heights.max(), look.gain * look.pulse) + heights.min()) / 2
    line(
        np.column_stack([lead_in + 25 * np.arange(len(ecg)) / rate, zero - heights]),
        (20, 20, 30),
        look.pen_mm,
    )
    if look.pulse:
        top = zero - look.gain
        line(
            [(1, zero), (3, zero), (3, top), (8, top), (8, zero), (11.5, zero)],
            (20, 20, 30),
            look.pen_mm,
        )
    if look.label:
        pen.text(
            (margin + 16 * mm, margin + mm), "II   25 mm/s   0.5-40 Hz", "black", font_size=2.6 * mm
        )
    image = image.resize(size, pictures.LANCZOS).rotate(
        look.degrees, pictures.BICUBIC, expand=True, fillcolor="white"
    )
    light = 1 - look.shade * np.add.outer(
        np.linspace(0, 0.3, image.height), np.linspace(0, 0.7, image.width)
    )
    lit = np.asarray(image.filter(filters.GaussianBlur(look.blur_px))) * light[..., np.newaxis]
    pictures.fromarray(lit.astype(np.uint8)).save(
        jpeg := io.BytesIO(), "JPEG", quality=look.quality
    )
    return jpeg.getvalue()
