"""The rules of docs/limits-and-safety.md, in its order."""

from itertools import groupby

import pytest

from edge.errors import EdgeError
from edge.status import Alarm, Priority, Quality
from edge.triage import PROTOCOLS, Assessment
from tests.triage.support import LOST, UNREAD, Patient, told

ARRESTS = (Alarm.ASYSTOLE, Alarm.VF, Alarm.VT)
FAULTS = (Quality.POOR, Quality.LEAD_OFF, Quality.NO_SIGNAL)
every_protocol = pytest.mark.parametrize("protocol", PROTOCOLS)


@every_protocol
def test_sensors_never_declare_death(protocol):
    stopped = {"heart_rate": 0, "resp_rate": 0, "alarms": (Alarm.ASYSTOLE, Alarm.APNOEA)}
    status = Patient(protocol).shows(900, **stopped)
    assert status.priority == "P1"
    assert {"look", "breathes"} <= set(status.asks)


def test_an_old_airway_check_does_not_join_a_new_one_to_make_a_death():
    patient = Patient("start")
    assert patient.assessed(breathes_after_airway=False).priority == "dead"
    assert patient.assessed(breathes=True).priority == "P2"
    status = patient.assessed(breathes=False)
    assert (status.priority, status.asks[0]) == ("P1", "breathes_after_airway")


@every_protocol
@pytest.mark.parametrize("quality", FAULTS)
def test_an_unreadable_signal_is_unknown_and_shows_no_old_number(protocol, quality):
    patient = Patient(protocol)
    patient.shows(60)
    status = patient.shows(quality=quality, **UNREAD)
    assert status.priority == "unknown"
    assert (status.heart_rate, status.resp_rate, status.spo2) == (None, None, None)
    assert status.scores.news2_at_least is None


def test_a_medics_count_shows_its_age_and_expires():
    patient = Patient()
    patient.shows(**LOST)
    assert patient.assessed(heart_rate=80, resp_rate=16).priority == "P2"
    status = patient.shows(200, **LOST)
    assert "3 min ago: a medic found heart rate 80" in status.reasons
    status = patient.shows(100, **LOST)
    assert (status.priority, status.asks[0]) == ("unknown", "heart_rate")


def test_lead_off_loss_noise_and_asystole_read_differently():
    statuses = [Patient().shows(quality=quality, **UNREAD) for quality in FAULTS]
    statuses.append(Patient().shows(alarms=(Alarm.ASYSTOLE,), **UNREAD))
    assert len({status.reasons[0] for status in statuses}) == 4
    assert [status.priority for status in statuses] == ["unknown"] * 3 + ["P1"]


@pytest.mark.parametrize("quality", FAULTS)
def test_losing_the_signal_keeps_a_p1_and_dates_its_reason(quality):
    patient = Patient()
    patient.shows(heart_rate=128)
    status = patient.shows(600, quality=quality, **UNREAD)
    assert status.priority == "P1"
    assert status.reasons[0] == "10 min ago: heart rate 128 is 120 or more"


@pytest.mark.parametrize(("vital", "value"), [("resp_rate", 35), ("spo2", 85)])
def test_a_p1_outlasts_the_loss_of_the_one_vital_that_gave_it(vital, value):
    patient = Patient()
    patient.shows(**{vital: value})
    assert patient.shows(600, **{vital: None}).priority == "P1"


@every_protocol
def test_normal_vitals_give_p2_and_walking_is_asked_for(protocol):
    status = Patient(protocol).shows(300)
    assert status.priority == "P2"
    assert ("minor_injuries_only" if protocol == "salt" else "walks") in status.asks
    assert "adult assumed" in status.reasons
    assert "age" in status.asks


def test_unmeasured_breathing_is_provisional_until_it_is_counted():
    patient = Patient(age=30)
    limit = "the heart is too slow to show fast breathing"
    status = patient.shows(heart_rate=48, resp_rate=None, breathing_limit=limit)
    assert (status.priority, status.provisional, status.asks[0]) == ("P2", True, "resp_rate")
    assert limit in status.reasons
    assert "adult assumed" not in status.reasons
    status = patient.assessed(resp_rate=16)
    assert (status.priority, status.provisional) == ("P2", False)
    assert patient.assessed(resp_rate=34).priority == "P1"


@every_protocol
def test_breathing_that_leans_abnormal_is_p1_until_it_is_counted(protocol):
    patient = Patient(protocol)
    doubt = {"resp_rate": None, "breathing_doubt": "breathing seems slow"}
    status = patient.shows(breathing_limit="the heart is too slow", **doubt)
    assert (status.priority, status.provisional, status.asks[0]) == ("P1", True, "resp_rate")
    assert status.reasons[0] == "breathing seems slow: count the breaths"
    assert "the heart is too slow" in status.reasons
    assert patient.assessed(resp_rate=16).priority == "P2"
    assert patient.shows(300, **doubt).priority == "P1"


def test_an_adults_limits_give_a_child_no_firm_p2():
    status = Patient(age="infant").shows(heart_rate=55, resp_rate=12)
    assert (status.priority, status.provisional) == ("P2", True)
    assert "Sieve is meant for ages 16+, not 0-2" in status.reasons


def test_what_a_protocol_does_not_score_is_told():
    status = Patient("mitt").shows(heart_rate=32)
    assert (status.priority, status.provisional, status.asks[0]) == ("P2", True, "look")
    assert "heart rate 32 is below 40, which MITT does not score" in status.reasons


def test_an_override_hides_no_later_finding():
    patient = Patient()
    patient.assessed(priority=Priority.P2)
    assert "no peripheral pulse" in told(patient.assessed(pulse=False))
    assert patient.assessed(catastrophic_bleeding=True).priority == "P1"


@every_protocol
@pytest.mark.parametrize("change", [{"heart_rate": 135}, {"resp_rate": 6}, {"spo2": 84}])
def test_deterioration_raises_a_medics_priority_and_asks_for_a_look(protocol, change):
    patient = Patient(protocol)
    patient.shows(10)
    assert patient.assessed(priority=Priority.P3).priority == "P3"
    status = patient.shows(**change)
    assert (status.priority, status.asks[0]) == ("P1", "look")
    status = patient.shows(121)
    assert (status.priority, status.asks[0]) == ("P3", "look")
    assert "look" not in patient.assessed(priority=Priority.P3).asks


def test_a_medic_outranks_what_they_saw_but_not_what_gets_worse():
    patient = Patient()
    patient.shows(5, heart_rate=124)
    status = patient.assessed(walks=True)
    assert status.priority == "P3"
    assert "heart rate 124 is 120 or more, as at the medic's look" in status.reasons
    assert patient.shows(60, heart_rate=130).priority == "P3"
    assert patient.shows(heart_rate=144).priority == "P1"


def test_earlier_walking_hides_no_later_finding():
    for finding in ({"responds": False}, {"resp_rate": 36}, {"gcs": 6}, {"breathes": False}):
        patient = Patient()
        patient.assessed(walks=True)
        assert patient.assessed(**finding).priority == "P1"


def test_a_p1_falls_back_after_two_normal_minutes_and_stays_in_the_history():
    patient = Patient()
    patient.shows(heart_rate=125)
    patient.shows(100)
    patient.shows(11, **LOST)
    assert patient.shows(120).priority == "P1"
    assert patient.shows().priority == "P2"
    for _ in range(100):
        patient.shows(**LOST)
        patient.shows()
    assert patient.casualty.history[0][:2] == (1, "P1")


def test_no_flicker_at_a_threshold():
    patient = Patient()
    rates = [119] * 5 + ([120] + [119] * 40) * 10
    priorities = [patient.shows(heart_rate=rate).priority for rate in rates]
    assert [priority for priority, _ in groupby(priorities)] == ["P2", "P1"]


@every_protocol
@pytest.mark.parametrize("arrest", ARRESTS)
def test_an_arrest_outranks_a_medic_and_holds_until_a_look(protocol, arrest):
    patient = Patient(protocol)
    patient.shows(alarms=(arrest,))
    assert patient.assessed(priority=Priority.P3).priority == "P1"
    status = patient.shows(300)
    assert (status.priority, status.alarms, status.asks[0]) == ("P1", (), "look")
    assert patient.assessed(age=40).priority == "P1"
    assert patient.assessed(responds=True).priority == "P3"


@pytest.mark.parametrize("final", [Priority.DEAD, Priority.EXPECTANT])
def test_on_dead_or_expectant_sensors_only_prompt(final):
    patient = Patient()
    patient.shows(**LOST)
    assert "look" not in patient.assessed(priority=final).asks
    status = patient.shows(heart_rate=190, alarms=(Alarm.VT,))
    assert (status.priority, status.asks[0]) == (final, "look")


def test_scores_and_a_trend_change_no_priority():
    patient = Patient()
    status = patient.assessed(systolic=95, temperature=33.0, on_oxygen=True, avpu="C")
    assert (status.priority, status.scores.news2) == ("P2", 10)
    status = patient.shows(alarms=(Alarm.DETERIORATING,), decline="SpO2 fell")
    assert (status.priority, status.asks[0]) == ("P2", "look")
    assert told(status).index("deteriorating: SpO2 fell") < told(status).index("not yet answered")


def test_the_order_of_a_list():
    assert sorted(Priority, key=lambda p: p.rank)[:4] == ["P1", "unknown", "P2", "P3"]


@pytest.mark.parametrize(
    "answer",
    [
        {"walks": "no"},
        {"resp_rate": -1},
        {"resp_rate": True},
        {"heart_rate": float("nan")},
        {"gcs": 7.5},
        {"temperature": 98.6},
        {"avpu": "X"},
        {"age": "old"},
        {"priority": "P4"},
    ],
)
def test_an_impossible_answer_is_refused(answer):
    with pytest.raises(EdgeError, match=next(iter(answer))):
        Assessment(**answer)
