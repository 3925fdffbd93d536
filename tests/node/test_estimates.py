"""A rhythm from the pulse and an estimated pressure: marked as such, and deciding nothing."""

from dataclasses import replace

import pytest

from edge.analysis.engine import Engine
from edge.analysis.pulse.pressure import CUFF_LASTS_S
from edge.link.formats.events import Entry, Event
from edge.link.sending.rhythms import HeardRhythms
from edge.offline import analyze_recording
from edge.recordings import Recording
from edge.status import BloodPressure, Quality
from edge_tools.simulated_link import STEADY
from firmware_bridge.simulator import simulate
from tests.link.support import status
from tests.node.test_corrections import One

LOW = replace(STEADY, bp_estimate=BloodPressure(60, 40, 30, 90))
AF = replace(STEADY, rhythm="af", rhythm_source="pulse")


def told(one):
    events = [entry.event for _, entry in one.events]
    return [tuple(event.fields.values()) for event in events if event.kind == "rhythm"]


@pytest.mark.parametrize("restart", [False, True])
def test_a_rhythm_is_sent_once_it_lasts_and_withdrawn_when_it_ends(restart):
    one = One()
    one.after(20, AF)
    one.after(20, replace(STEADY, rhythm="sinus", rhythm_source="ecg"))
    assert told(one) == []
    for rhythm in ["noisy", "af"] * 3:
        assert one.after(15, replace(AF, rhythm=rhythm)) == "P2"
    if restart:
        one.restart()
    one.after(70)
    assert told(one) == [("af", "pulse")]
    for rhythm in ["other", "sinus"] * 5:
        one.after(10, replace(AF, rhythm=rhythm))
    assert told(one) == [("af", "pulse"), ("none",)]


def test_the_far_end_shows_the_newest_and_only_beside_a_good_signal():
    heard = HeardRhythms()
    for number, name in ((5, "af"), (4, "sinus")):
        body = Event("rhythm", 1, 40, {"rhythm": name, "source": "pulse"}).encode()
        heard.note(Entry(1, 7, number, body))
    assert heard.added_to(status()) == status(rhythm="af", rhythm_source="pulse")
    assert heard.added_to(status(quality=Quality.POOR)).rhythm is None
    heard.note(Entry(1, 8, 0, Event("casualty", 1, 0).encode()))
    assert heard.added_to(status()).rhythm is None, "a new journal's number is another person"


def test_a_cuff_calibrates_the_estimate_until_it_is_old_or_struck_out():
    one = One()

    def estimate(seconds):
        one.after(seconds)
        return one.nodes[0].statuses[0].bp_estimate

    assert one.after(15, LOW) == "P2"
    one.enter("cuff", systolic=130, diastolic=85)
    wrong = one.enter("cuff", systolic=180)
    one.enter("correction", event=wrong)
    fresh, older = estimate(2), estimate(200)
    assert (fresh.systolic, fresh.diastolic, fresh.calibrated) == (130, 85, True)
    assert older.low < fresh.low < 130 < fresh.high < older.high
    assert estimate(CUFF_LASTS_S) == LOW.bp_estimate


def test_analyze_gives_a_wide_range_and_none_in_an_arrest():
    engine = Engine()
    well, arrest = (
        analyze_recording(Recording("test", simulate(25, rhythm=rhythm)), engine)
        for rhythm in ("sinus", "vf")
    )
    for estimate in (well["bp_estimate"], well["windows"][-1]["bp_estimate"]):
        low, high = estimate["systolic_range"]
        assert 40 < estimate["diastolic"] < estimate["systolic"] < high < 220
        assert (high - low > 70, estimate["calibrated"]) == (True, False)
    assert arrest["windows"][-1]["bp_estimate"] is None
