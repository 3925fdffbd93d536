"""The medic's page in Chromium, served by the `run` command."""

import shlex
import signal
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from edge.link.keys import write_key
from tests.commands import Live
from tests.link.support import INCIDENT
from tests.pages.looks import DESKTOP, MARKUP, PHONE, check_layout, tap

GLOVE_PX = 48


@contextmanager
def running(folder, *options):
    write_key(folder / "key", INCIDENT)
    own = ["--key", folder / "key", "--state", folder, "--link", f"kiss+serial://{folder}/radio"]
    with Live("run", "--page", "127.0.0.1:0", *own, *options) as node:
        node.url = node.wait_for(lambda line: line["type"] == "ready")["url"]
        yield node


def answer(page, question, word):
    group = page.get_by_role("group", name=question)
    tap(page, word, group)
    expect(group.get_by_role("button", name=word)).to_have_attribute("aria-pressed", "true")


def priority(page):
    return page.locator("header .badge")


@pytest.mark.parametrize(
    ("protocol", "answers"),
    [
        ("sieve", {"bleeding": "No", "walk": "No", "voice": "Yes"}),
        ("start", {"walk": "No", "obey": "Yes", "peripheral": "Yes", "refill": "No"}),
        ("salt", {"No danger sign": None, "minor": "No"}),
    ],
)
def test_the_longest_way_through_a_protocol_takes_five_taps(open_page, tmp_path, protocol, answers):
    with running(tmp_path, "--protocol", protocol) as node:
        page = open_page(node.url, PHONE)
        tap(page, "+ New casualty")
        for question, word in answers.items():
            if word:
                answer(page, question, word)
            else:
                page.get_by_role("button", name=question).click()
        expect(priority(page)).to_contain_text("P2")
        expect(page.locator(".question.asked")).to_have_count(0)


@pytest.mark.parametrize("size", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_a_whole_record_is_entered_and_a_mistake_corrected(open_page, tmp_path, size):
    with running(tmp_path) as node:
        page = open_page(node.url, size)

        def tab(name):
            tap(page, name)
            expect(page.locator("[aria-current=true]")).to_have_text(name)
            check_layout(page, GLOVE_PX)

        def fill(values):
            for label, value in values.items():
                page.get_by_label(label, exact=True).fill(value)
            page.keyboard.press("Enter")
            expect(page.locator(".toast")).to_contain_text(value)

        tap(page, "+ New casualty")
        tap(page, "Set dead")
        expect(priority(page)).to_contain_text("Dead")
        tap(page, "Undo")
        expect(priority(page)).to_contain_text("Unknown")
        page.get_by_role("button", name="Child").click()
        tab("Measure")
        fill({"Systolic": "900"})
        expect(page.get_by_role("alert")).to_contain_text("from 0 to 350")
        fill({"Systolic": "85", "Diastolic": "50"})
        for scale, step in {"Eyes": "2", "Verbal": "1", "Motor": "4"}.items():
            page.get_by_role("group", name=scale).get_by_role("button", name=step).click()
        tap(page, "Save GCS 7")
        expect(priority(page)).to_contain_text("P1")
        tab("Injuries")
        tap(page, "Burn")
        tap(page, "chest")
        tab("Treat")
        page.get_by_label("When").first.select_option("10")
        tap(page, "Left leg")
        expect(page.get_by_text("Tourniquet, left leg: 10 min")).to_be_visible()
        tap(page, "Ketamine")
        fill({"Dose, with its unit": "20 mg"})
        tab("Details")
        for label, value in {
            "Name": MARKUP,
            "Pre-printed tag number": "104522",
            "Hospital": "City",
        }.items():
            fill({label: value})
        expect(page.get_by_role("img", name="QR code of A-001.")).to_be_visible()
        tab("History")
        tap(page, "Wrong", page.locator("li", has_text="assessment: GCS 7"))
        expect(page.locator("li.struck")).to_have_count(2)
        expect(priority(page)).not_to_contain_text("P1")
        page.get_by_role("link", name="All casualties").click()
        expect(page.locator(".card")).to_contain_text(f"Tag 104522 · {MARKUP}")
        check_layout(page, GLOVE_PX)
        node.wait_for(lambda line: line.get("kind") == "destination")
    told = {line["kind"]: line for line in node.lines if line["type"] == "event"}
    assert (told["injury"]["site"], told["injury"]["injury"]) == ("chest", "burn")
    assert (told["drug"]["drug"], told["cuff"]["diastolic"]) == ("ketamine", 50)


def test_pairing_an_alarm_and_a_lost_node(open_page, tmp_path):
    with Live("emulate", "--heart-rate", 150, "--speed", 4) as emulator:
        sensors = shlex.split(emulator.wait_for(lambda line: line["type"] == "ready")["command"])[
            2:
        ]
        with running(tmp_path, *sensors, "--pairing-code", "1234 5678") as node:
            page = open_page(node.url.partition("#")[0], PHONE)
            page.evaluate("""() => {
                const start = OscillatorNode.prototype.start;
                OscillatorNode.prototype.start = function (at) {
                    window.beeped = true;
                    start.call(this, at);
                };
            }""")
            for code, then in (("00000000", "not this node's code"), ("1234-5678", "Site A")):
                page.get_by_label("Pairing code").fill(code)
                tap(page, "Connect")
                expect(page.get_by_text(then)).to_be_visible()

            expect(page.locator(".sounding")).to_contain_text("tachycardia")
            assert page.evaluate("window.beeped")
            tap(page, "Acknowledge")
            expect(page.locator(".sounding")).not_to_be_visible()
            page.locator(".card").click()
            expect(page.locator(".vital.heart_rate b")).to_contain_text("1")
            assert len(page.locator(".ecg .trace").get_attribute("d")) > 5000

            node.process.send_signal(signal.SIGSTOP)  # as when the Wi-Fi goes, no socket closes
            try:
                expect(page.get_by_text("NODE LOST")).to_be_visible()
                expect(page.locator(".vital.heart_rate small")).to_have_text("not known")
                expect(priority(page)).to_contain_text("P1")
            finally:
                node.process.send_signal(signal.SIGCONT)
            expect(page.get_by_text("NODE LOST")).not_to_be_visible()
        expect(page.get_by_text("NODE LOST")).to_be_visible()
