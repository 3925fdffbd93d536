import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image, ImageOps

from edge.dsp import resample
from edge.errors import EdgeError
from edge.recordings import Hints, read_recording
from edge_tools.data.paper_strips import Look, draw_strip
from edge_tools.evaluation.paper import compare, read_back
from firmware_bridge.simulator import simulate

ECG = resample(simulate(6, heart_rate=84, ventricular_ectopics=0.2).ecg, 125, 500)
SMALL = Look(dpi=130)


def picture(look=SMALL):
    return Image.open(io.BytesIO(draw_strip(ECG, 500, look)))


def read(tmp_path, image, **hints):
    image.save(tmp_path / "strip.png")
    return read_recording(tmp_path / "strip.png", Hints(**hints))


@pytest.mark.parametrize(
    "look",
    [
        SMALL,
        Look(grid="grey", degrees=-4, blur_px=1, quality=45, label=True),
        Look(dpi=150, grid="green", degrees=7, shade=0.5, pulse=True, gain=5),
    ],
    ids=["clean", "copy", "photograph"],
)
def test_a_strip_is_read_back_to_scale(look):
    likeness, rate_error, size = read_back(ECG, 500, look)
    assert (likeness > 0.97, rate_error < 1) == (True, True)
    assert size == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("fine_lines", [True, False])
def test_one_that_another_program_drew_with_its_axes(tmp_path, fine_lines):
    axes = (figure := Figure((8, 2.8), dpi=150)).add_subplot(
        xlim=(0, 6), ylim=(-2.5, 2), aspect=0.4
    )
    for step, width in ((0.04, 0.3 * fine_lines), (0.2, 0.8)):
        axes.vlines(np.arange(0, 6, step), -2.5, 2, "r", lw=width, alpha=0.5)
        axes.hlines(np.arange(-2.5, 2, 2.5 * step), 0, 6, "r", lw=width, alpha=0.5)
    axes.plot(np.arange(len(ECG)) / 500, ECG, "navy", lw=1)
    axes.set(title="Lead II", xlabel="seconds")
    figure.savefig(tmp_path / "plot.png", transparent=True)
    likeness, size = compare(resample(ECG, 500), read_recording(tmp_path / "plot.png").samples.ecg)
    assert (likeness > 0.97, size) == (True, pytest.approx(1, abs=0.15))


def test_a_strip_on_a_dark_table_at_another_speed(tmp_path):
    photograph = ImageOps.expand(picture(), 90, (70, 50, 40)).rotate(
        3, Image.BICUBIC, fillcolor=(70, 50, 40)
    )
    assert compare(resample(ECG, 500), read(tmp_path, photograph).samples.ecg)[0] > 0.95
    assert read(tmp_path, photograph, paper_speed=50).duration_s == pytest.approx(3, abs=0.1)


def two_leads():
    one = picture(replace(SMALL, margin_mm=0))
    return Image.fromarray(np.vstack([one, one]))


def from_the_side():
    width = (one := picture()).width
    return one.transform(
        one.size,
        Image.PERSPECTIVE,
        (1, 0, 0, 0, 1, 0, 0.15 / width, 0),
        Image.BICUBIC,
        fillcolor="white",
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Image.new("RGB", (900, 250), "white"), "no grid"),
        (
            lambda: Image.fromarray(
                np.random.default_rng(0).integers(0, 255, (250, 900, 3), np.uint8)
            ),
            "no grid",
        ),
        (lambda: picture().getchannel("R").point(lambda level: 255 * (level > 128)), "no grid"),
        (
            lambda: Image.open(io.BytesIO(draw_strip(ECG, 500, replace(SMALL, pen_mm=0)))).point(
                lambda v: max(v, 225)
            ),
            "no unbroken trace",
        ),
        (two_leads, "more than one trace"),
        (from_the_side, "straight"),
        (lambda: picture().rotate(90, expand=True), "taller than it is wide"),
        (lambda: picture().resize((150, 40)), "only 150 by 40 pixels"),
    ],
    ids=[
        "blank",
        "noise",
        "no grid",
        "no trace",
        "two leads",
        "perspective",
        "on its side",
        "tiny",
    ],
)
def test_what_cannot_be_read_is_refused_with_the_reason(tmp_path, make, words):
    with pytest.raises(EdgeError, match=words):
        read(tmp_path, make())


def test_a_picture_that_is_cut_short(tmp_path):
    (tmp_path / "a.jpg").write_bytes(draw_strip(ECG, 500, SMALL)[:5000])
    with pytest.raises(EdgeError, match="cut short"):
        read_recording(tmp_path / "a.jpg")
