import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.link.formats.packet import PacketError
from edge.link.formats.scales import HEART_RATE, RESP_RATE, SPO2
from edge.link.formats.status_frame import (
    NO_DETAILS,
    casualties_that_fit,
    decode_statuses,
    encode_statuses,
    packet_bytes,
)
from edge.status import Alarm, Priority, Quality
from tests.link.support import packet, status

FIELDS = st.fixed_dictionaries(
    {
        "priority": st.sampled_from(Priority),
        "provisional": st.booleans(),
        "quality": st.sampled_from(Quality),
        "alarms": st.lists(st.sampled_from(Alarm), unique=True).map(tuple),
        "heart_rate": st.none() | st.integers(0, 300),
        "resp_rate": st.none() | st.integers(0, 63),
        "spo2": st.none() | st.integers(80, 100),
    }
)


def over_the_air(sent):
    return decode_statuses(1, encode_statuses([sent]))[0]


@given(st.dictionaries(st.integers(1, 999), FIELDS, min_size=1, max_size=28))
def test_any_casualties_arrive_within_the_stated_steps(casualties):
    sent = {each.casualty: each for each in (status(n, **f) for n, f in casualties.items())}
    assert len(packet(0, *sent.values())) == packet_bytes(len(sent))
    heard = decode_statuses(1, encode_statuses(sent.values()))
    assert sorted(each.casualty for each in heard) == sorted(sent)
    assert [s.priority.rank for s in heard] == sorted(s.priority.rank for s in heard)
    for got in heard:
        true = sent[got.casualty]
        assert (got.priority, got.quality) == (true.priority, true.quality)
        assert got.provisional == (true.provisional and true.priority in ("P1", "P2"))
        assert got.alarms == tuple(alarm for alarm in Alarm if alarm in true.alarms)[:1]
        assert got.reasons
        for name, error in (("heart_rate", 2), ("resp_rate", 1), ("spo2", 1)):
            assert getattr(got, name) == pytest.approx(getattr(true, name), abs=error)


def test_the_largest_block_fits_51_bytes():
    top = {"heart_rate": 999, "resp_rate": 99, "spo2": 100, "alarms": (Alarm.DETERIORATING,)}
    data = packet(0, *(status(n, provisional=True, **top) for n in range(990, 1000)))
    assert len(data) == 51
    assert [s.casualty for s in decode_statuses(1, data[6:-6])] == [
        f"A-{n}" for n in range(990, 1000)
    ]


@pytest.mark.parametrize("alarm", Alarm)
def test_every_alarm_has_a_code(alarm):
    assert over_the_air(status(alarms=(alarm,))).alarms == (alarm,)


# Each threshold is the lowest value on its upper side.
@pytest.mark.parametrize(
    ("scale", "thresholds", "covered", "error"),
    [
        (HEART_RATE, (1, 40, 41, 51, 91, 100, 111, 120, 121, 131, 141), range(301), 2),
        (RESP_RATE, (1, 6, 9, 10, 11, 12, 15, 21, 24, 25, 30, 31, 46), range(64), 1),
        (SPO2, (84, 86, 88, 90, 92, 93, 94, 95, 96, 97), range(80, 101), 1),
    ],
)
def test_no_step_straddles_a_threshold(scale, thresholds, covered, error):
    for value in range(400):
        shown = scale.value(scale.code(value))
        assert all((value >= limit) == (shown >= limit) for limit in thresholds)
        assert value not in covered or abs(shown - value) <= error


def test_extremes_are_not_passed_off_as_milder():
    assert all(SPO2.value(SPO2.code(value)) <= value for value in range(101))
    heard = over_the_air(status(1, Priority.P1, heart_rate=350, resp_rate=80, spo2=45))
    assert heard.reasons == ("heart rate 301 or more", "breathing 64 or more", "SpO2 30 to 49")


def test_reasons_claim_no_more_than_the_frame_proves():
    assert over_the_air(status(1, Priority.P1, reasons=("bleeding",))).reasons == (NO_DETAILS,)
    heard = over_the_air(status(1, Priority.P3, heart_rate=130))
    assert heard.reasons == ("heart rate 126 to 130", NO_DETAILS)


def test_what_fits_is_the_most_that_fits():
    for size in range(17, 1025):
        count = casualties_that_fit(size)
        assert packet_bytes(count) <= size < packet_bytes(count + 1)


@given(st.binary(max_size=90) | st.binary(min_size=39, max_size=39))
def test_any_body_decodes_or_is_refused(body):
    try:
        heard = decode_statuses(1, body)
    except PacketError:
        return
    assert packet_bytes(len(heard)) == len(body) + 12
    assert len(body) > 39 or encode_statuses(heard) == body


@pytest.mark.parametrize(
    "body", [b"", bytes(6), b"\xff" * 39, encode_statuses(map(status, range(1, 11))) * 2]
)
def test_bad_bodies(body):
    with pytest.raises(PacketError):
        decode_statuses(1, body)


@pytest.mark.parametrize("numbers", [[], [0], [1000], [4, 4]])
def test_callers_mistakes(numbers):
    with pytest.raises(ValueError, match="casualty"):
        encode_statuses(map(status, numbers))
