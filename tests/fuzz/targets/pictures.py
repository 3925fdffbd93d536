"""A paper strip: its file, and its pixels, which damage to a compressed file never reaches."""

import io
import struct
from functools import cache

import numpy as np
from PIL import Image

from edge.dsp import resample
from edge_tools.data.paper_strips import Look, draw_strip
from firmware_bridge.simulator import simulate
from tests.fuzz.target import Target
from tests.fuzz.targets.recordings import check_file

BOX = struct.Struct("5B")  # two corners, as shares of 255 of the picture, and a grey
MOST_BLOTS = 8


@cache
def strip():
    ecg = resample(simulate(2, heart_rate=100).ecg, 125, 500)
    return Image.open(io.BytesIO(draw_strip(ecg, 500, Look(dpi=100, pulse=True))))


def saved(image, form, **options):
    image.save(file := io.BytesIO(), form, **options)
    return file.getvalue()


def check_pixels(data, folder):
    """The last box crops the picture, and those before it are blots."""
    boxes = list(BOX.iter_unpack(data[: min(len(data) // BOX.size, MOST_BLOTS) * BOX.size]))
    if not boxes:
        return False
    pixels = np.array(strip())

    def within(box):
        ends = zip((sorted(box[:2]), sorted(box[2:4])), pixels.shape, strict=False)
        return tuple(slice(low * size // 256, high * size // 255 + 1) for (low, high), size in ends)

    for box in boxes[:-1]:
        pixels[within(box)] = box[4]
    return check_file(saved(Image.fromarray(pixels[within(boxes[-1])]), "TIFF"), folder)


def files(_):
    return [saved(strip(), form) for form in ("PNG", "JPEG", "WEBP")] + [
        saved(strip(), "TIFF", compression="tiff_deflate")
    ]


def blots(_):
    whole = BOX.pack(0, 255, 0, 255, 0)
    return [whole, BOX.pack(20, 30, 100, 110, 0) + BOX.pack(0, 255, 200, 201, 255) + whole]


TARGETS = [
    Target("paper", check_file, files, 4),
    Target("paper-pixels", check_pixels, blots, 5),
]
