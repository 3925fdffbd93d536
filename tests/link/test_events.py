import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.errors import EdgeError
from edge.link.formats.events import KINDS, UNREADABLE, Entry, Event, checked_fields, decode_event
from edge.link.formats.fields import Blob, Choice, Flag, Lines, Number, Text
from edge.link.formats.phrases import PHRASES, pack_text, unpack_text

WORDS = st.text(st.characters(exclude_categories=["Cc", "Cs", "Z"]), min_size=1, max_size=16)


def values(field):
    match field:
        case Number():
            return st.integers(field.low, field.high)
        case Choice():
            return st.sampled_from(field.choices)
        case Flag():
            return st.booleans()
        case Text():
            return WORDS
        case Lines():
            return st.lists(WORDS | st.sampled_from(PHRASES[:3]), max_size=4)
        case Blob():
            return st.binary()


@pytest.mark.parametrize("kind", KINDS)
@given(st.data(), st.integers(1, 999), st.integers(0, 10**7))
def test_every_kind_arrives_as_it_was_checked(kind, data, casualty, time_s):
    schema = KINDS[kind]
    required, optional = (
        {n: values(f) for n, f in each.items()} for each in (schema.required, schema.optional)
    )
    given = data.draw(st.fixed_dictionaries(required, optional=optional))
    if given or not optional:
        event = Event(kind, casualty, time_s, checked_fields(kind, given))
        assert decode_event(event.encode()) == event


@given(st.binary(max_size=60))
def test_any_bytes_are_an_event_that_can_be_shown(body):
    line = Entry(1, 0, 0, body).as_json()
    assert line["kind"] in KINDS or line["hex"] == body.hex()


def test_a_flag_that_is_neither_yes_nor_no_is_not_read_as_yes():
    body = Event("tourniquet", 3, 9, {"limb": "left leg", "removed": False}).encode()
    assert decode_event(body[:-1] + b"\1").fields["removed"] is True
    assert decode_event(body[:-1] + b"\2").kind == UNREADABLE


def test_a_later_releases_event_is_kept_with_its_casualty():
    assert decode_event(bytes([200, 3, 9, 1])) == Event(UNREADABLE, 3, 9, {"hex": "c8030901"})


@given(st.lists(st.text() | st.sampled_from(PHRASES)).map("".join))
def test_any_text_survives(text):
    assert unpack_text(pack_text(text)) == text


def test_a_usual_p1_fits_one_weak_frame():
    reasons = ["heart rate 128 is 120 or more", "adult assumed"]
    fields = {"priority": "P1", "provisional": False, "reasons": reasons}
    assert len(Event("priority", 999, 86_400, fields).encode()) <= 20


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("cuff", {"systolic": 900}, "from 0 to 350"),
        ("cuff", {"systolic": "nan"}, "from 0 to 350"),
        ("cuff", {"diastolic": 70}, "needs systolic"),
        ("drug", {"drug": "a\x1b[2J"}, "one line of text"),
        ("drug", {"drug": "x", "colour": "red"}, "not a field"),
        ("assessment", {"walks": "maybe"}, "yes or no"),
        ("assessment", {}, "at least one"),
    ],
)
def test_what_is_impossible_is_refused_with_the_reason(kind, fields, words):
    with pytest.raises(EdgeError, match=words):
        checked_fields(kind, fields)
