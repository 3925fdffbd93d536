"""All that a radio brings. Sealed targets change what lies behind a tag, and then make the tag."""

import itertools
import json
import random
import re
from functools import cache
from types import SimpleNamespace

from edge.link.budget import Budget
from edge.link.chart import Chart
from edge.link.formats import ax25, reply
from edge.link.formats.contents import Chunk, Contents, Piece
from edge.link.formats.events import KINDS, UNREADABLE, Entry, Event, checked_fields, decode_event
from edge.link.formats.fields import Blob, Choice, Flag, Lines, Number, Text
from edge.link.formats.kiss import KissDecoder, encode_frame
from edge.link.formats.packet import Drop, Kind, PacketError, protect, seal, unseal
from edge.link.formats.reply import Addressed, Message, Reply, Schedule, open_reply, seal_replies
from edge.link.formats.status_frame import decode_statuses, encode_statuses
from edge.link.profiles import PROFILES
from edge.link.receiving.receiver import Receiver, Reception
from edge.link.receiving.store import MemoryStore
from edge.link.sending.outbox import Outbox, Pending
from edge.link.sending.sender import Heard, Options, Sender
from edge.link.strip import encode_strip
from edge.status import Alarm, Priority
from firmware_bridge.simulator import simulate
from tests.fuzz.mutation import CUT
from tests.fuzz.target import Target, in_pieces
from tests.link.support import INCIDENT, NODE, status

JOURNAL = 0xABCDEF
BUDGETS = [Budget(10, PROFILES[name]) for name in ("hf-weak", "hf-packet")]
MOST_PACKETS = 40
KISS_BUFFER = 300
ENCRYPTS, INVITES, SECOND_LINK, SECOND_NODE = 4, 8, 16, 32  # above the kind, in a part's first byte


def example_of(field):
    match field:
        case Flag():
            return True
        case Number():
            return field.high
        case Choice():
            return field.choices[1]
        case Text():
            return "Zoë 5 mg"
        case Lines():
            return ["heart rate 130 is 120 or more", "adult assumed"]
        case Blob():
            return small_strip()


@cache
def small_strip():
    return encode_strip(simulate(1).ecg, 30)


@cache
def event_bodies():
    def body(kind, fields):
        given = {name: example_of(field) for name, field in fields.items()}
        return Event(kind, 3, 200, checked_fields(kind, given)).encode()

    return [body(kind, {**each.required, **each.optional}) for kind, each in KINDS.items()]


def status_bodies():
    worst = status(999, Priority.P1, heart_rate=190, spo2=70, alarms=(Alarm.VT,))
    return [encode_statuses([worst, *map(status, range(1, count))]) for count in (1, 4, 10, 23)]


def conversations():
    """Each is the contents of some packets in turn."""
    statuses, bodies = status_bodies(), event_bodies()
    whole = [Piece(number, 0, body, True, 5) for number, body in enumerate(bodies)]
    long = max(bodies, key=len)
    torn = [Piece(40, at, long[at : at + 9], at + 9 >= len(long)) for at in range(0, len(long), 9)]
    return [
        [Contents(each) for each in statuses],
        *([Contents(b"", JOURNAL, whole[at : at + 3])] * 2 for at in range(0, len(whole), 3)),
        [Contents(b"", JOURNAL, [piece]) for piece in reversed(torn)],
        [Contents(statuses[1], n, whole[:2], [Chunk(3, 10 + n, small_strip())]) for n in (1, 2)],
    ]


def unsealed_packets(_):
    flags = itertools.cycle([INVITES, ENCRYPTS, INVITES | SECOND_LINK, INVITES, SECOND_NODE])
    return [
        CUT.join(bytes([kind | next(flags)]) + body for kind, body in map(Contents.encode, each))
        for each in conversations()
    ]


def sealed_packets(data):
    """Each with the number of its link."""
    for counter, part in enumerate(filter(None, data.split(CUT)[:MOST_PACKETS])):
        form, key = part[0], INCIDENT.for_node(2 if part[0] & SECOND_NODE else 1)
        flags = {"invites": bool(form & INVITES), "encrypt": bool(form & ENCRYPTS)}
        packet = seal(key, Kind((form & 3) % 3), counter, part[1:], **flags)
        yield int(bool(form & SECOND_LINK)), packet


def hear_all(packets, store):
    """The far end takes or counts each, can show what it took, and its answers can be read."""
    receiver, reception, count = Receiver(INCIDENT, store, BUDGETS), Reception(), 0
    for count, (link, packet) in enumerate(packets, 1):
        receiver.hear(20 * count, link, packet, reception)
        if frame := receiver.frame(20 * count, link):
            assert len(ax25.unwrap(frame)) <= BUDGETS[link].profile.frame_bytes
            assert any(open_reply(INCIDENT.for_node(n), ax25.unwrap(frame))[1] for n in (1, 2))
    assert receiver.frames_received + receiver.dropped.total() <= count
    assert len({(e.node, e.journal, e.number) for e in reception.events}) == len(reception.events)
    for each in [*reception.statuses, *reception.events, *reception.ecg]:
        json.dumps(each.as_json(), allow_nan=False)
    return receiver


def check_sealed_packets(data, _):
    return not hear_all(sealed_packets(data), MemoryStore()).dropped


@cache
def true_packets():
    return [packet for each in unsealed_packets(None) for _, packet in sealed_packets(each)]


def on_air(_):
    header = ax25.ui_header("N0CALL-7")
    repeated = header[:13] + bytes([header[13] & 0xFE]) + header[7:]
    return [start + packet for packet in true_packets() for start in (b"", header, repeated)]


def check_packet(data, _):
    """Nothing is believed that a node did not send."""
    assert data.endswith(packet := ax25.unwrap(data))
    assert len(data) - len(packet) <= ax25.MAX_HEADER_BYTES
    taken = hear_all([(0, data)], MemoryStore()).frames_received
    assert taken == (packet in true_packets())
    return bool(taken)


def kiss_streams(_):
    payloads = [*true_packets()[:6], bytes(2 * KISS_BUFFER), b"\xc0\xdb\xdc\xdb\xdd\xc0"]
    return [b"".join(map(encode_frame, payloads[start:])) for start in (0, 4, 6)]


def plainly_unframed(data):
    """The format as it reads with the whole stream at hand."""
    for escaped in data.split(b"\xc0")[:-1]:
        if 0 < len(escaped) <= KISS_BUFFER and not re.search(rb"\xdb(?![\xdc\xdd])", escaped):
            frame = escaped.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")
            if frame[0] % 16 == 0:
                yield frame[1:]


def check_kiss(data, _):
    whole, decoder = KissDecoder(KISS_BUFFER).feed(data), KissDecoder(KISS_BUFFER)
    assert [frame for piece in in_pieces(data) for frame in decoder.feed(piece)] == whole
    assert len(decoder._frame) <= KISS_BUFFER
    assert decoder.feed(encode_frame(b"next"))[-1] == b"next"
    payloads = [frame for frame in whole if not isinstance(frame, Drop)]
    assert payloads == list(plainly_unframed(data))
    return bool(payloads)


def check_statuses(data, _):
    """No two bodies of one block mean the same, and no casualty is listed twice."""
    try:
        statuses = decode_statuses(1, data)
    except PacketError:
        return False
    assert len({each.casualty for each in statuses}) == len(statuses)
    assert all(each.reasons for each in statuses)
    assert decode_statuses(1, again := encode_statuses(statuses)) == statuses
    assert again == data or len(statuses) > 10
    return True


def check_event(data, _):
    entry = Entry(1, JOURNAL, 0, data)
    json.dumps([entry.as_json(), Chart([entry]).line(entry)], allow_nan=False)
    if entry.event.kind == UNREADABLE:
        assert entry.event.fields == {"hex": data.hex()}
        return False
    again, schema = entry.event.encode(), KINDS[entry.event.kind]
    assert decode_event(again) == entry.event
    # Text can be spelled in several ways, and a number padded. Other bytes have one meaning each.
    if not any(isinstance(f, Text | Lines) for f in (schema.required | schema.optional).values()):
        assert again == data or len(again) < len(data)
    return True


REPLIES = [
    Reply(0),
    Reply(0, None, JOURNAL, (range(2), range(5, 300)), (0,), Message(7, 1, 3, b"St Mary")),
    Reply(0, 1, JOURNAL, (range(3, 4),), (0, 0)),
]
SCHEDULE = Schedule(1.5, BUDGETS[0].slot_s, 2, 1)


@cache
def true_replies():
    return [
        seal_replies([Addressed(INCIDENT.for_node(2), each), Addressed(NODE, each, hide)], schedule)
        + reply.call_sign_entry(b"DE N0CALL")
        for each in REPLIES
        for hide in (False, True)
        for schedule in [None if each.slot is None else SCHEDULE]
    ]


def node_hears(frame):
    """Afterwards it still gets a turn, and sends a sound packet."""
    outbox, heard = Outbox(JOURNAL), Heard()
    for number, body in enumerate(event_bodies()[:4]):
        outbox.add(Pending(Entry(1, JOURNAL, number, body), 0))
    counters = SimpleNamespace(take=itertools.count().__next__, pass_over=lambda _: False)
    sender = Sender(NODE, BUDGETS[0], counters, outbox, {}, Options(), random.Random(0))
    sender.frame(0, [])
    sender.hear(10, frame, heard)
    assert len(outbox) + len(heard.confirmed) == 4
    sender.due(20)
    assert unseal(INCIDENT, sender.frame(20, [status()]))
    try:
        return open_reply(NODE, frame) if reply.is_from_far_end(frame) else (None, None)
    except PacketError:
        assert sender.dropped
        return None, None


def check_reply(data, _):
    schedule, heard = node_hears(data)
    assert heard is None or (schedule, heard) in [open_reply(NODE, t) for t in true_replies()]
    return heard is not None


def unsealed_replies(_):
    return [
        seal_replies([], None if each.slot is None else SCHEDULE) + each.encode()
        for each in REPLIES
    ]


def check_sealed_reply(data, _):
    size = reply.BEACON_HEADER_BYTES if data[:1] == bytes([reply._BEACON]) else 1
    body = data[size:][:127]
    head = data[:size] + reply._ADDRESS.pack(NODE.node, len(body), 0)
    schedule, heard = node_hears(head + protect(NODE.downlink, head, body, encrypt=False))
    if heard:
        assert open_reply(NODE, seal_replies([Addressed(NODE, heard)], schedule))[1] == heard
        assert schedule is None or heard.slot < schedule.nodes
    return heard is not None


TARGETS = [
    Target("kiss", check_kiss, kiss_streams, 150, [b"\xc0", b"\xdb", b"\xdb\xdc", b"\xc0\x00"]),
    Target("packets", check_packet, on_air, 150, [b"DE N0CALL", b"\x03\xf0"]),
    Target("packets-sealed", check_sealed_packets, unsealed_packets, 80, [CUT]),
    Target("statuses", check_statuses, lambda _: status_bodies(), 60),
    Target("events", check_event, lambda _: event_bodies(), 400),
    Target("replies", check_reply, lambda _: true_replies(), 100),
    Target("replies-sealed", check_sealed_reply, unsealed_replies, 150),
]
