"""What goes over the radio, and the keys, counters and log that its two ends keep."""

import contextlib
from dataclasses import asdict

import numpy as np

from edge.link.counters import CounterFile, SendCounter
from edge.link.formats import ax25, fields
from edge.link.formats.contents import Chunk, Contents, Piece
from edge.link.formats.events import KINDS, Entry, Event, decode_event
from edge.link.formats.kiss import KissDecoder, encode_frame
from edge.link.formats.packet import seal
from edge.link.formats.phrases import PHRASES
from edge.link.formats.reply import (
    Addressed,
    Message,
    MessageKind,
    Reply,
    Schedule,
    call_sign_entry,
    open_reply,
    seal_replies,
)
from edge.link.formats.status_frame import encode_statuses
from edge.link.keys import read_key, read_node_key, write_key
from edge.link.receiving.file_store import FileStore, stored_events
from edge.link.receiving.receiver import Reception
from edge.link.receiving.store import Load
from edge.link.strip import decode_strip, encode_strip
from edge.status import Alarm, Priority, Quality
from firmware_bridge.simulator import simulate
from tests.compatibility.formats.scene import outline, told
from tests.link.support import INCIDENT, NODE, far_end, status

_JOURNAL = 0xABCDEF
_CARRIED = ("casualty", "heart_rate", "resp_rate", "spo2", "quality", "alarms", "priority")
_DRUG = Event("drug", 1, 300, {"drug": "ketamine", "dose": "20 mg"}).encode()
_NAME = Event("name", 2, 310, {"name": "Ана Example"}).encode()
_ASKING = Message(0x01020304, MessageKind.STRIP, 1, b"\x64")


def write_keys(folder):
    write_key(folder / "incident.txt", INCIDENT)
    write_key(folder / "node.txt", INCIDENT.for_node(7))


def read_keys(folder):
    """With what is derived from them, which names journals and signs packets."""
    incident, node = read_key(folder / "incident.txt"), read_key(folder / "node.txt")
    return {
        "incident": incident.fingerprint,
        "as_a_node": read_node_key(folder / "incident.txt").fingerprint,
        "node": [node.node, node.fingerprint],
        "node_is_of_the_incident": incident.for_node(node.node) == node,
        "uplink": asdict(node.uplink),
        "downlink": asdict(node.downlink),
    }


def write_counters(folder):
    sent = CounterFile(folder, "link-sent", if_damaged="")
    sent.counters[NODE.fingerprint] = 3_000_000_000
    sent.save()
    sent.close()
    with contextlib.closing(FileStore(folder)) as store:
        store.commit(NODE.fingerprint, Load(1, 2_999_999_990))
    for lock in folder.glob("*.lock"):
        lock.unlink()


def read_counters(folder):
    with (
        contextlib.closing(SendCounter(folder, NODE, wall_s=0)) as sent,
        contextlib.closing(FileStore(folder)) as heard,
    ):
        return {"next": sent.take(wall_s=0), "heard": heard.newest(NODE.fingerprint)}


def write_heard(folder):
    with contextlib.closing(FileStore(folder)) as store:
        store.commit(NODE.fingerprint, Load(1, 1, [Entry(1, _JOURNAL, 0, _DRUG, 12)]))
        store.mark_shown()
        store.post(NODE.fingerprint, _ASKING)
        store.commit(NODE.fingerprint, Load(1, 2, [Entry(1, _JOURNAL, 1, _NAME, 700, True)]))
    for counters in folder.glob("link-heard.*"):
        counters.unlink()


def read_heard(folder):
    with contextlib.closing(FileStore(folder)) as store:
        return {
            "events": [{**_aged(each), "received": at} for each, at in stored_events(folder)],
            "unshown": [entry.id for entry in store.unshown],
            "messages": store.messages(NODE.fingerprint),
        }


def write_packets(folder):
    """As the modem hands them over, in KISS frames."""
    for name, frames in (("from-node", frames_from_node()), ("from-far-end", _from_far_end())):
        (folder / f"{name}.kiss").write_bytes(b"".join(map(encode_frame, frames)))


def frames_from_node(key=NODE, casualties=36):
    one = encode_statuses([status(1, Priority.P1, heart_rate=128)])
    strip = encode_strip(simulate(2).ecg, 60)
    for counter, contents, options in [
        (1, Contents(encode_statuses(map(_varied, range(casualties)))), {}),
        (2, Contents(b"", _JOURNAL, [Piece(0, 0, _DRUG[:4], False, 90, True)]), {"invites": True}),
        (3, Contents(one, _JOURNAL, [Piece(0, 4, _DRUG[4:], True)], [Chunk(1, 302, strip)]), {}),
        (4, Contents(b"", _JOURNAL, [Piece(300, 0, _NAME, True, 5)]), {"encrypt": True}),
    ]:
        kind, body = contents.encode()
        yield seal(key, kind, counter, body, **options)
    yield ax25.identification("N0CALL")
    kind, body = Contents(one).encode()
    yield ax25.ui_header("N0CALL-1") + seal(key, kind, 3_000_000_000, body)


def _varied(place):
    """Between them, every priority, quality and alarm, and the vitals from end to end."""
    priority = list(Priority)[place % len(Priority)]
    vitals = {"heart_rate": 8 * place, "resp_rate": 2 * place, "spo2": 100 - place}
    return status(
        1 + 28 * place,
        priority,
        provisional=priority in (Priority.P1, Priority.P2) and place > 18,
        quality=list(Quality)[place % len(Quality)],
        alarms=tuple(Alarm)[place % (len(Alarm) + 1) :][:1],
        **(vitals if place else dict.fromkeys(vitals)),
    )


def _from_far_end():
    receipt = Reply(4, None, _JOURNAL, [range(3), range(300, 301)], [2], _ASKING)
    yield seal_replies([Addressed(NODE, receipt)]) + call_sign_entry(b"DE N0CALL")
    sent_to = Message(7, MessageKind.DESTINATION, 2, b"City")
    slots = [
        Addressed(INCIDENT.for_node(2), Reply(9, 0)),
        Addressed(NODE, Reply(5, 1, message=sent_to), encrypt=True),
    ]
    yield seal_replies(slots, Schedule(1.5, 6.0, 2, 1))


def read_packets(folder):
    def frames(name):
        return KissDecoder(4096).feed((folder / f"{name}.kiss").read_bytes())

    receiver, heard = far_end(), Reception()
    for frame in frames("from-node"):
        receiver.hear(0, 0, frame, heard)
    replies = [open_reply(NODE, frame) for frame in frames("from-far-end")]
    return {
        "received": receiver.frames_received,
        "dropped": receiver.dropped.total(),
        "statuses": [[*(getattr(s, n) for n in _CARRIED), s.provisional] for s in heard.statuses],
        "events": list(map(_aged, heard.events)),
        "ecg": [[*each[:2], outline(decode_strip(each.strip))] for each in heard.ecg],
        "replies": [{"schedule": schedule, **vars(reply)} for schedule, reply in replies],
    }


def _aged(entry):
    return {**told(entry), "age_s": entry.age_s, "age_is_minimum": entry.age_is_minimum}


def count_codes():
    """These tables have no version: they grow at their ends, so their size stands for one."""
    return [len(list(_every_code()))]


def write_codes(folder):
    (folder / "events.hex").write_text("".join(f"{e.encode().hex()}\n" for e in _every_code()))


def read_codes(folder):
    events = map(decode_event, map(bytes.fromhex, (folder / "events.hex").read_text().split()))
    return [[event.kind, event.fields] for event in events]


def _every_code():
    """An event for each kind, field, choice and phrase."""
    for kind, schema in KINDS.items():
        needed = {name: _values(field)[0] for name, field in schema.required.items()}
        yield Event(kind, 1, 0, needed)
        for name, field in {**schema.required, **schema.optional}.items():
            for value in _values(field)[name in needed :]:
                yield Event(kind, 1, 0, needed | {name: value})
    for phrase in PHRASES:
        yield Event("note", 1, 0, {"note": phrase})


def _values(field):
    match field:
        case fields.Choice(choices):
            return choices
        case fields.Number(low, high):
            return [low, high]
        case fields.Flag():
            return [True]
        case fields.Text():
            return ["Ана 1"]
        case fields.Lines():
            return [["heart rate 128 is 120 or more", "adult assumed"]]
    return [b"\x00\xff"]


def write_strips(folder):
    ecg = simulate(10, ventricular_ectopics=0.2).ecg
    broken = np.where(np.arange(len(ecg)) // 100 == 4, np.nan, ecg)
    hum = 0.5 * np.sin(2 * np.pi * 50 / 125 * np.arange(len(ecg)))
    strips = {
        "lossless": encode_strip(broken[:625]),
        "lossy": encode_strip(ecg, 240),
        "smallest": encode_strip(ecg, 40),
        "gap": encode_strip(broken, 240),
        "hum": encode_strip(ecg + hum, 240),
    }
    assert len({strip[0] for strip in strips.values()}) == 3, "one of each mode"
    for name, strip in strips.items():
        (folder / f"{name}.bin").write_bytes(strip)


def read_strips(folder):
    return {p.name: outline(decode_strip(p.read_bytes())) for p in sorted(folder.iterdir())}
