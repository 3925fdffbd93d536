"""The docs are the specification: their vectors and tables must be what the code does."""

import hmac
import re
from math import comb
from pathlib import Path

import pytest

from edge.link.budget import Budget
from edge.link.formats import ax25, kiss
from edge.link.formats.events import KINDS
from edge.link.formats.reply import Reply, open_reply
from edge.link.formats.scales import HEART_RATE, RESP_RATE, SPO2
from edge.link.formats.status_frame import casualties_that_fit
from edge.link.keys import read_key
from edge.link.profiles import PROFILES
from edge.link.receiving.receiver import Reception
from edge.status import Alarm, Priority, Quality, Status, casualty_name
from tests.link.support import INCIDENT, NODE, far_end, packet, statuses_in

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "reference/packets.md").read_text()
VECTORS = re.findall(r"```vector\nnode (\d+) counter (\d+)\n(.*?)\npacket\n(.*?)```", PAGE, re.S)


def cells(first, page=PAGE):
    line = re.search(rf"^\| {first} \|(.*)\|$", page, re.M)[1]
    return [cell.strip() for cell in line.split("|")]


def codes(code):
    return cells(code, PAGE.partition("| Code |")[2])


def starts(field):
    return [int(word) for word in cells(field)[0].split()]


def status_of(node, line):
    number, code, quality, alarm, *vitals = line.split()
    priority, *provisional = codes(code)[0].split()
    heart, breathing, spo2 = (None if word == "-" else int(word) for word in vitals)
    return Status(
        casualty=casualty_name(node, int(number)),
        priority=Priority(priority),
        provisional=bool(provisional),
        quality=Quality(quality),
        alarms=() if alarm == "-" else (Alarm(alarm),),
        heart_rate=heart,
        resp_rate=breathing,
        spo2=spo2,
    )


def test_the_page_has_its_vectors_and_the_real_steps():
    assert [len(bytes.fromhex(vector[3])) for vector in VECTORS] == [17, 51]
    for field, scale in (("heart", HEART_RATE), ("breathing", RESP_RATE), ("spo2", SPO2)):
        assert tuple(starts(field)) == scale.starts


@pytest.mark.parametrize("vector", VECTORS, ids=["one", "ten"])
def test_vectors_encode_and_decode(vector):
    node, counter, data = int(vector[0]), int(vector[1]), bytes.fromhex(vector[3])
    statuses = [status_of(node, line) for line in vector[2].splitlines()]
    assert packet(counter, *statuses, key=INCIDENT.for_node(node)) == data
    decoded = {Status(**vars(each) | {"reasons": ()}) for each in statuses_in(data)}
    assert decoded == set(statuses)


@pytest.mark.parametrize("vector", VECTORS, ids=["one", "ten"])
def test_vectors_decode_from_the_page_alone(vector):
    data = bytes.fromhex(vector[3])
    assert (data[0], data[1], int.from_bytes(data[2:6])) == (32, int(vector[0]), int(vector[1]))
    secret = hmac.digest(bytes(range(32)), f"edge-triage 1 node {data[1]}\x01".encode(), "sha256")
    tag_key = hmac.digest(secret, b"edge-triage 1 uplink mac\x01", "sha256")
    assert hmac.digest(tag_key, data[:-6], "sha256")[:6] == data[-6:]

    lengths = re.findall(r"^\| Bytes \| (5 .*)\|$", PAGE, re.M)[0].replace("|", "").split()
    count = lengths.index(str(len(data) - 12)) + 1
    value, records = int.from_bytes(data[6:-6]), []
    for _ in range(count):
        record = []
        for radix in (21, 28, 66, 9, 4, 8):
            value, digit = divmod(value, radix)
            record.insert(0, digit)
        records.append(record)
    lines = vector[2].splitlines()
    for place, record in zip(range(count, 0, -1), records, strict=True):
        number = max(n for n in range(1, 1000) if comb(n - 1, place) <= value)
        value -= comb(number - 1, place)
        expected = lines[place - 1].split()
        alarm = codes(record[2])[2].replace("none", "-")
        assert expected[:4] == [str(number), str(record[0]), codes(record[1])[1], alarm]
        fields = ("heart", "breathing", "spo2")
        for field, code, word in zip(fields, record[3:], expected[4:], strict=True):
            assert code == (0 if word == "-" else sum(low <= int(word) for low in starts(field)))


def test_an_event_and_its_reply():
    lines = re.search(r"```exchange\n(.*?)```", PAGE, re.S)[1].splitlines()
    clear, encrypted, reply = map(bytes.fromhex, lines)
    for data in (encrypted, clear):
        receiver, reception = far_end(), Reception()
        receiver.hear(0, 0, data, reception)
        (entry,) = reception.events
        assert (entry.id, entry.casualty, entry.event.time_s) == ("1-abcdef-5", "A-003", 31)
        assert entry.event.fields["reasons"] == ["heart rate 128 is 120 or more", "adult assumed"]
    assert open_reply(NODE, reply) == (None, Reply(2, None, 0xABCDEF, (range(6),)))


def test_the_kinds_of_event_are_those_of_the_page():
    page = (DOCS / "reference/events.md").read_text()
    for code, (kind, schema) in enumerate(KINDS.items()):
        named = re.findall(r"`(\w+)`", cells(f"{code} \\| `{kind}`", page)[0])
        assert named == [*schema.required, *schema.optional]


def test_kiss_vector():
    wrapped = ax25.ui_header("n0call-1") + bytes.fromhex(VECTORS[0][3])
    assert kiss.encode_frame(wrapped) == bytes.fromhex(re.search(r"```kiss(.*?)```", PAGE, re.S)[1])


def test_key_file_example(tmp_path):
    page = (DOCS / "reference/keys.md").read_text()
    example = re.search(r"```\n(edge-triage key 1.*?)```", page, re.S)
    (tmp_path / "key").write_text(example[1])
    assert read_key(tmp_path / "key") == INCIDENT.for_node(3)


@pytest.mark.parametrize("name", PROFILES)
def test_table_of_profiles(name):
    profile = PROFILES[name]
    ten = Budget(10, profile)
    assert cells(f"`{name}`", (DOCS / "radio.md").read_text())[1:] == [
        f"{profile.frame_bytes} B",
        str(casualties_that_fit(profile.frame_bytes)),
        f"{ten.airtime_s:.1f} s",
        f"{ten.update_interval_s:.1f} s",
        str(max(n for n in range(1, 1000) if Budget(n, profile).carries_load)),
    ]
