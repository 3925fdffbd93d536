"""Each table against its chart, written out here as plain code, and each score at its edges."""

from itertools import product

import pytest

from edge.status import Alarm
from edge.triage import priority_for
from tests.triage.support import LOST, Patient

YES_NO = (True, False)
WELL = {
    "catastrophic_bleeding": False,
    "walks": False,
    "breathes": True,
    "pulse": True,
    "slow_refill": False,
    "obeys": True,
    "respiratory_distress": False,
    "minor_injuries_only": False,
}
STILL = {"catastrophic_bleeding": False, "breathes": False}
SHUT = {**STILL, "breathes_after_airway": False}
ROWS = [
    ("sieve", 30, {"catastrophic_bleeding": True, "walks": True}, "P1"),
    ("sieve", 30, {"walks": True}, "P3"),
    ("sieve", 30, {"responds": False}, "P1"),
    ("sieve", 30, SHUT, "P1"),
    ("start", 30, {"walks": True, "catastrophic_bleeding": True}, "P3"),
    ("start", 30, SHUT, "dead"),
    ("start", 30, {**STILL, "breathes_after_airway": True}, "P1"),
    ("start", 30, WELL | {"pulse": False}, "P1"),
    ("start", 30, WELL | {"slow_refill": True}, "P1"),
    ("start", 30, WELL | {"obeys": False}, "P1"),
    ("jumpstart", 5, {"walks": True}, "P3"),
    ("jumpstart", 5, {**STILL, "breathes_after_airway": True}, "P1"),
    ("jumpstart", 5, {**SHUT, "pulse": False}, "dead"),
    ("jumpstart", 5, {**SHUT, "pulse": True}, "P1"),
    ("jumpstart", 5, {**SHUT, "pulse": True, "breathes_after_rescue_breaths": True}, "P1"),
    ("jumpstart", 5, {**SHUT, "pulse": True, "breathes_after_rescue_breaths": False}, "dead"),
    ("jumpstart", 5, WELL | {"pulse": False}, "P1"),
    ("jumpstart", 5, {"avpu": "U"}, "P1"),
    ("jumpstart", 5, {"avpu": "P", "responds_to_pain": True}, "P2"),
    ("salt", 30, {"walks": True}, "P2"),
    ("salt", 30, STILL, "P1"),
    ("salt", 30, SHUT, "dead"),
    *[
        row
        for protocol in ("mptt-24", "mitt")
        for row in (
            (protocol, 30, {"catastrophic_bleeding": True, "walks": True}, "P1"),
            (protocol, 30, {"walks": True}, "P3"),
            (protocol, 30, SHUT, "dead"),
            (protocol, 30, {"breathes_after_airway": False}, "P1"),  # bleeding is still to ask
            (protocol, 30, {"responds": False}, "P1"),
        )
    ],
    ("mitt", 2, WELL, "P1"),
    ("mitt", 3, WELL, "P2"),
    ("mitt", 12, {**SHUT, "submersion_or_smoke": True}, "dead"),
    ("mitt", 11, SHUT, "P1"),
    ("mitt", 11, {**SHUT, "submersion_or_smoke": False}, "dead"),
    ("mitt", 11, {**SHUT, "submersion_or_smoke": True}, "P1"),
    (
        "mitt",
        11,
        {**SHUT, "submersion_or_smoke": True, "breathes_after_rescue_breaths": False},
        "dead",
    ),
    *[(protocol, 8, WELL, "P2") for protocol in ("sieve", "start", "salt", "mptt-24", "mitt")],
]


@pytest.mark.parametrize(("protocol", "age", "answers", "priority"), ROWS)
def test_what_a_person_finds(protocol, age, answers, priority):
    assert Patient(protocol, age).assessed(**answers).priority == priority


def test_salt_in_full():
    for obeys, pulse, calm, dry, likely, minor in product(YES_NO, repeat=6):
        status = Patient("salt").assessed(
            obeys=obeys,
            pulse=pulse,
            respiratory_distress=not calm,
            catastrophic_bleeding=not dry,
            likely_to_survive=likely,
            minor_injuries_only=minor,
        )
        if obeys and pulse and calm and dry:
            assert status.priority == ("P3" if minor else "P2")
        else:
            assert status.priority == ("P1" if likely else "expectant")


@pytest.mark.parametrize(
    ("protocol", "age", "heart", "breathing", "oxygen"),
    [
        ("sieve", None, (40, 119), (11, 29), 90),
        ("start", 9, (1, 250), (1, 30), 50),
        ("start", 8, (1, 250), (15, 45), 50),
        ("start", "child", (1, 250), (15, 45), 50),
        ("jumpstart", 4, (1, 250), (15, 45), 50),
        ("salt", None, (1, 250), (1, 70), 50),
        ("mptt-24", None, (1, 99), (12, 23), 50),
        ("mitt", 5, (1, 99), (12, 23), 50),
    ],
)
def test_the_vitals_that_are_p2(protocol, age, heart, breathing, oxygen):
    def p2(values, vitals):
        return [v for v in values if priority_for(*vitals(v), protocol=protocol, age=age) == "P2"]

    assert p2(range(251), lambda v: (v, 18)) == list(range(heart[0], heart[1] + 1))
    assert p2(range(71), lambda v: (80, v)) == list(range(breathing[0], breathing[1] + 1))
    assert p2(range(50, 101), lambda v: (80, 18, v)) == list(range(oxygen, 101))


def test_priority_for_rounds_and_takes_nan_as_unmeasured():
    assert priority_for(119.6, 16) == "P1"
    assert priority_for(float("nan"), 16) == "unknown"


def test_an_age_given_later_changes_the_table():
    patient = Patient("start")
    assert patient.shows(resp_rate=13).protocol == "start"
    status = patient.assessed(age=6)
    assert (status.protocol, status.priority) == ("jumpstart", "P1")


def test_questions_come_in_the_charts_order_and_sensors_answer_none():
    patient = Patient("start", 30)
    assert patient.shows().asks == ("walks", "breathes", "pulse", "slow_refill", "obeys")
    assert patient.shows(resp_rate=0, alarms=(Alarm.APNOEA,)).asks[0] == "breathes"


def scores(age=None, **answers):
    patient = Patient(age=age)
    patient.shows(**LOST)
    return patient.assessed(**answers).scores


HEALTHY = {"resp_rate": 16, "spo2": 98, "systolic": 120, "heart_rate": 70, "temperature": 37.0}
HEALTHY |= {"on_oxygen": False, "avpu": "A", "gcs": 15}
NEWS2 = {
    "resp_rate": {8: 3, 9: 1, 11: 1, 12: 0, 20: 0, 21: 2, 24: 2, 25: 3},
    "spo2": {91: 3, 92: 2, 93: 2, 94: 1, 95: 1, 96: 0},
    "on_oxygen": {True: 2},
    "systolic": {90: 3, 91: 2, 100: 2, 101: 1, 110: 1, 111: 0, 219: 0, 220: 3},
    "heart_rate": {40: 3, 41: 1, 50: 1, 51: 0, 90: 0, 91: 1, 110: 1, 111: 2, 130: 2, 131: 3},
    "avpu": dict.fromkeys("CVPU", 3),
    "temperature": {35.0: 3, 35.1: 1, 36.0: 1, 36.1: 0, 38.0: 0, 38.1: 1, 39.0: 1, 39.1: 2},
}
RTS = {
    "resp_rate": {0: 0, 1: 1, 5: 1, 6: 2, 9: 2, 10: 4, 29: 4, 30: 3},
    "systolic": {0: 0, 1: 1, 49: 1, 50: 2, 75: 2, 76: 3, 89: 3, 90: 4},
    "gcs": {3: 0, 4: 1, 5: 1, 6: 2, 8: 2, 9: 3, 12: 3, 13: 4},
}


@pytest.mark.parametrize("name", NEWS2)
def test_news2(name):
    assert {v: scores(**HEALTHY | {name: v}).news2 for v in NEWS2[name]} == NEWS2[name]
    assert scores(**HEALTHY | {name: None}).news2 is None


@pytest.mark.parametrize("name", RTS)
def test_triage_rts(name):
    assert {v: scores(**HEALTHY | {name: v}).rts - 8 for v in RTS[name]} == RTS[name]
    assert scores(**HEALTHY | {name: None}).rts is None


def test_news2_is_a_lower_bound_with_inputs_missing_and_not_for_children():
    assert scores(heart_rate=135, resp_rate=22).news2_at_least == 5
    assert scores(15, **HEALTHY).news2_at_least is None


def test_the_shock_index_needs_a_fresh_cuff_pressure():
    patient = Patient()
    assert patient.shows(heart_rate=110).scores.shock_index is None
    assert patient.assessed(systolic=88).scores.shock_index == 1.25
    assert patient.shows(900).scores.shock_index is None
