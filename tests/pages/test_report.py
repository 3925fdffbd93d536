"""The report in Chromium, and the other files that `analyze` writes."""

import csv
import json
import re

import numpy as np
import pytest
import wfdb
from playwright.sync_api import expect

from edge.dsp import resample
from edge_tools.data.paper_strips import Look, draw_strip
from firmware_bridge.simulator import Condition, SimulatedPatient
from tests.commands import run
from tests.pages.looks import DESKTOP, PHONE, check_layout, tap

NAME = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    script = [
        Condition(ventricular_ectopics=0.1),
        Condition(start_s=130, rhythm="vt", heart_rate=170),
    ]
    ecg = resample(SimulatedPatient(script, 0).read(145 * 125).ecg, 125, 250)
    np.savetxt(folder / f"{NAME}.csv", ecg, "%.3f", header="ECG (mV)")
    (folder / "strip.jpg").write_bytes(draw_strip(ecg[:1500], 250, Look(dpi=130, degrees=2)))
    (folder / "flat.csv").write_text("0\n" * 2500)
    outputs = ["--report", "out/r.html", "--csv", "out/b.csv", "--annotations", "out/a.edge"]
    result = run(
        "analyze",
        f"{NAME}.csv",
        "strip.jpg",
        "flat.csv",
        "--rate",
        250,
        *outputs,
        "--jsonl",
        cwd=folder,
    )
    assert result.returncode == 0, result.stderr
    (folder / "lines").write_text(result.stdout)
    return folder


def test_the_tables_and_annotations_hold_the_beats(folder):
    beats = json.loads((folder / "lines").read_text().splitlines()[0])["beats"]
    (table,), (marks,) = folder.glob("out/b-_img*"), folder.glob("out/a-_img*")
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [(row["class"], row["qrs_on"]) for row in rows] == [
        (b["class"], str(b["waves"]["qrs_on"] or "")) for b in beats
    ]
    annotations = wfdb.rdann(str(marks.with_suffix("")), "edge")
    assert annotations.symbol == [beat["class"] for beat in beats]
    assert annotations.sample.tolist() == [round(250 * beat["time_s"]) for beat in beats]
    assert not len(wfdb.rdann(str(folder / "out/a-flat"), "edge").sample)


@pytest.mark.parametrize("option", [["--csv", "flat.csv"], ["--annotations", "flat.atr"]])
def test_no_input_is_overwritten(folder, option):
    assert run("analyze", "flat.csv", "--rate", 250, *option, cwd=folder).returncode == 1
    assert (folder / "flat.csv").read_text() == "0\n" * 2500


def painted(page):
    return page.locator("canvas").evaluate("canvas => canvas.toDataURL()")


@pytest.mark.parametrize("size", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_a_beat_its_signs_an_episode_and_the_callipers(open_page, folder, size):
    page = open_page(next(folder.glob("out/r-_img*")).as_uri(), size)
    expect(page.get_by_role("heading", level=1)).to_contain_text(NAME)
    expect(page.get_by_text("Found once").first).to_contain_text("ventricular tachycardia")
    check_layout(page, 24)

    page.locator(".shapes a", has_text=re.compile(r"\d V")).first.click()
    expect(page.get_by_text("V: ventricular")).to_be_visible()
    before = painted(page)
    sign = page.get_by_role("button", name="The QRS is 120 ms or more")
    expect(sign).to_contain_text(re.compile(r"confirmed · \d+ ms"))
    sign.click()
    page.wait_for_timeout(200)
    assert painted(page) != before

    tap(page, "Callipers")
    page.locator("canvas").scroll_into_view_if_needed()
    box = page.locator("canvas").bounding_box()
    page.mouse.move(box["x"] + 50, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 150, box["y"] + 150)
    page.mouse.up()
    expect(page.locator("output")).to_have_text("800 ms, 75 a minute, 1.00 mV")
    tap(page, "Callipers")
    page.get_by_role("link", name="Five beats run above 100").click()
    expect(page.locator("output")).to_contain_text(re.compile(r"0:02:\d\d of 0:02:25"))


def test_it_prints_with_a_trace_and_shows_a_picture_under_its_reading(open_page, folder):
    page = open_page((folder / "out/r-strip.html").as_uri(), DESKTOP)
    expect(page.locator(".picture image")).to_be_visible()
    assert page.locator(".picture text").count() >= 6
    page.emulate_media(media="print")
    expect(page.locator("canvas")).not_to_be_visible()
    assert page.locator(".print .paper").bounding_box()["width"] == pytest.approx(
        180 / 25.4 * 96, abs=1
    )
    expect(
        open_page((folder / "out/r-flat.html").as_uri(), DESKTOP).get_by_text("No beat was found")
    ).to_be_visible()
