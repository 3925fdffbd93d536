"""How dark each pixel is beside the paper around it, whatever the light."""

from __future__ import annotations

from typing import Any

import numpy as np

from edge.errors import import_extra
from edge.samples import Signal

_CELLS_ACROSS = 150  # of the longer side, in each of which there is some bare paper


def darkness(image: Any) -> tuple[Signal, Signal]:
    """From 0 to 1: in the colour that shows the grid best, and in the one that hides it."""
    pictures = import_extra("PIL.Image", "paper")
    cell = max(8, max(image.size) // _CELLS_ACROSS)
    most, least = np.zeros((image.height, image.width), np.float32), None
    for band in map(np.asarray, image.split()):
        padded = np.pad(band, [(0, -size % cell) for size in band.shape], "edge")
        brightest = padded.reshape(len(padded) // cell, cell, -1, cell).max(axis=(1, 3))
        paper = pictures.fromarray(_widened(brightest)).resize(
            padded.shape[::-1], pictures.BILINEAR
        )
        dark = 1 - band / np.maximum(
            np.asarray(paper, np.float32)[: len(band), : band.shape[1]], 16
        )
        most, least = np.maximum(most, dark), dark if least is None else np.minimum(least, dark)
    assert least is not None
    return most.clip(0, 1), least.clip(0, 1)


def _widened(cells: Any) -> Any:
    """The brightest of each cell's neighbours, and then the darkest of those: edges stay put."""
    for choose in (np.max, np.min):
        around = np.lib.stride_tricks.sliding_window_view(np.pad(cells, 1, "edge"), (3, 3))
        cells = choose(around, axis=(2, 3))
    return cells
