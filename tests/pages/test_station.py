"""The station's page in Chromium."""

import numpy as np
import pytest
from playwright.sync_api import expect

from edge.link.strip import encode_strip
from firmware_bridge.simulator import Condition, SimulatedPatient
from tests.link.support import until
from tests.pages.looks import DESKTOP, MARKUP, PHONE, check_layout, tap
from tests.station.support import PASSWORD, Bench

FINGER_PX = 24  # the least of WCAG 2.2; the body map's parts are no buttons here


def log_in(page, name, password):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    tap(page, "Log in")


def visit(page, view, then):
    page.get_by_role("link", name=view, exact=True).click()
    expect(page.get_by_text(then).first).to_be_visible()
    check_layout(page, FINGER_PX)


@pytest.mark.parametrize("size", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_from_the_board_to_a_hospitals_hand_over(open_page, tmp_path, size):
    with Bench(f"sqlite:///{tmp_path}/station.db") as bench:
        node, page = bench.node(), open_page(bench.url, size)
        log_in(page, "chief", PASSWORD)
        visit(page, "Hospitals", "Add a hospital")
        page.get_by_label("Name").fill("City")
        page.get_by_label("Places for P1").fill("2")
        tap(page, "Save")
        expect(page.get_by_text("2 / 2")).to_be_visible()
        visit(page, "Users", "Add a user")
        page.get_by_label("Name").fill("nurse")
        page.get_by_label("City").select_option("manage")
        tap(page, "Add")
        password = page.locator(".secret code").inner_text()

        node.send(node.event("name", 2, name=MARKUP), statuses={1: {}, 2: {}})
        node.send(statuses={2: {"priority": "P1", "alarms": ["vf"]}})
        visit(page, "Sites", "Node 1")
        visit(page, "Board", "↑ A-002")
        expect(page.locator("a.line").first).to_contain_text(MARKUP)
        page.locator("a.line").first.click()
        tap(page, "Ask for a strip")
        ((asked, *_),) = until(lambda: node.send()["messages"])
        strip = encode_strip(SimulatedPatient([Condition()], 0).read(1250).ecg, 240)
        node.send(
            node.event("receipt", 2, message=asked, done=True),
            node.event("strip", 2, cause="request", strip=strip),
        )
        expect(page.get_by_text("of 0:00:10")).to_be_visible()
        page.locator("canvas").click()
        expect(page.get_by_text("N: normal")).to_be_visible()
        tap(page, "Confirm")
        expect(page.get_by_text("The node has not heard yet")).to_be_visible()
        check_layout(page, FINGER_PX)
        visit(page, "Analyse", "Analyse a recording")
        np.savetxt(tmp_path / "mine.csv", SimulatedPatient([Condition()], 0).read(2500).ecg)
        page.get_by_label("An ECG").set_input_files(tmp_path / "mine.csv")
        tap(page, "Make the report")
        expect(page.get_by_role("alert")).to_contain_text("does not say its sample rate")
        page.get_by_label("Rate").fill("125")
        with page.expect_download() as download:
            tap(page, "Make the report")
        assert "normal sinus rhythm" in download.value.path().read_text()
        visit(page, "Audit", "asked for a strip")
        visit(page, "Account", "API tokens")
        tap(page, "Log out")

        log_in(page, "nurse", password)
        visit(page, "Board", "A-002")
        expect(page.locator("a.line")).to_have_count(1)
        page.locator("a.line").click()
        page.get_by_text("Add a drug").click()
        page.get_by_label("Drug", exact=True).fill("adrenaline")
        page.keyboard.press("Enter")
        expect(page.locator(".history").last).to_contain_text("drug: adrenaline")
        with page.expect_popup() as opened:
            page.get_by_role("link", name="ATMIST sheet").click()
        expect(opened.value.get_by_role("heading")).to_contain_text(MARKUP)
        expect(opened.value.get_by_role("row", name="Treatment")).to_contain_text("adrenaline")
        check_layout(opened.value, FINGER_PX)

        bench.change("credentials", expires_at=0)
        expect(page.get_by_label("Password")).to_be_visible()
        assert "A-002" not in page.content()
        log_in(page, "chief", PASSWORD)
        expect(page.get_by_text("Timeline")).to_be_visible()
    expect(page.get_by_text("STATION LOST")).to_be_visible()
