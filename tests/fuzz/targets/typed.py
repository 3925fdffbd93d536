"""Single values that people type. They are only parsed: no link or port is opened."""

import contextlib
import json
import math
from functools import partial

from edge.errors import EdgeError
from edge.link.budget import Budget
from edge.link.formats import ax25
from edge.link.formats.events import KINDS, Event, checked_fields, decode_event
from edge.link.formats.fields import Blob, Lines
from edge.link.formats.status_frame import parse_casualty
from edge.link.profiles import parse_profile
from edge.link.radio.ports import parse_link
from edge.sensors import parser_for
from edge.status import casualty_name
from edge.triage.age import OLDEST, Age
from tests.fuzz.target import Target
from tests.fuzz.targets.radio import example_of

FIELDS = {
    (kind, name): field
    for kind, schema in KINDS.items()
    for name, field in (schema.required | schema.optional).items()
    if not isinstance(field, Blob | Lines)
}


def profile(text):
    assert 0 < Budget(10, parse_profile(text)).slot_s < math.inf


def link(text):
    place, number = parse_link(text).args
    assert place
    assert "\0" not in place
    assert 0 < number <= 4_000_000


def sensor_kind(text):
    assert 0 < parser_for(text).rate_hz <= 20_000


def call_sign(text):
    assert ax25.unwrap(ax25.ui_header(text) + b"packet") == b"packet"


def casualty(text):
    assert parse_casualty(casualty_name(*(parsed := parse_casualty(text)))) == parsed


def age(text):
    assert 0 <= (parsed := Age.parse(text)).youngest <= parsed.oldest <= OLDEST


def event_field(text):
    """Whatever a field takes arrives as it was taken."""
    kind, _, rest = text.partition(" ")
    name, _, value = rest.partition(" ")
    if (kind, name) not in FIELDS:
        raise EdgeError("no such field")
    with contextlib.suppress(ValueError, RecursionError):
        value = json.loads(value)  # The medic's page can send any type.
    required = {key: example_of(field) for key, field in KINDS[kind].required.items()}
    event = Event(kind, 3, 200, checked_fields(kind, required | {name: value}))
    assert decode_event(event.encode()) == event


EXAMPLES = {
    profile: ["hf-weak", "bytes=51,seconds=5.8", "bytes=200,bitrate=1200,seconds=0.4,ax25=1"],
    link: ["kiss+tcp://tnc.invalid:8001", "kiss+tcp://[::1]", "kiss+serial://tnc?baud=9600"],
    sensor_kind: ["bridge", "lines@250"],
    call_sign: ["N0CALL-7"],
    casualty: ["A-003", "ab12"],
    age: ["4.5", "child"],
    event_field: [f"{kind} {name} {example_of(field)}" for (kind, name), field in FIELDS.items()],
}


def check(parse, data, _):
    try:
        parse(data.decode(errors="surrogateescape"))  # as Python reads a command line
    except EdgeError:
        return False
    return True


def target(parse, examples):
    name = f"typed-{parse.__name__.replace('_', '-')}"
    return Target(name, partial(check, parse), lambda _: [text.encode() for text in examples], 40)


TARGETS = [target(parse, examples) for parse, examples in EXAMPLES.items()]
