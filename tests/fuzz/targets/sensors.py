"""Each sensor's wire format, as it comes and behind its checksum. A cut is an outage."""

import re
import zlib
from functools import cache, partial

import numpy as np

from edge.samples import CHANNELS, Samples
from edge.sensors import KINDS, parser_for
from edge.sensors.drivers import bioharness, bridge
from edge.sensors.parser import join
from edge.sensors.recognition import AutoParser
from firmware_bridge.simulator import simulate
from firmware_bridge.wire import transmit
from tests.fuzz.mutation import CUT
from tests.fuzz.target import Target, in_pieces
from tests.sensors.streams import assert_same

MOST_OUTAGES = 4
MOST_HELD_BYTES = 8000


@cache
def streams(kind):
    seconds = 3 if kind == "bioharness" else 1  # its breathing comes late
    worn, off = simulate(seconds, seed=1), simulate(1, lead_off=True)
    first, other = transmit(kind, worn), transmit(kind, worn, b"emu00002")
    return [first, transmit(kind, join([off, worn])), first + CUT + first, first + other]


def read(parser, data, cut):
    """The samples since the latest change of device, which may cost those just before it."""
    parts = []
    for stretch in data.split(CUT, MOST_OUTAGES):
        for piece in cut(stretch):
            samples = parser.feed(piece)
            assert_sound(samples)
            if parser.new_device_at is not None:
                assert 0 <= parser.new_device_at <= samples.count
                parts, samples = [], samples.cut(parser.new_device_at, samples.count)
            parts.append(samples)
        parts.append(parser.cover(10))
    assert sum(len(v) for v in vars(parser).values() if isinstance(v, bytes)) < MOST_HELD_BYTES
    assert min(vars(parser.counters).values()) >= 0
    assert re.fullmatch(r"[\w-]+", parser.device or "none", re.ASCII)
    return join(parts)


def assert_sound(samples):
    for name in CHANNELS:
        if (values := getattr(samples, name)) is not None:
            assert values.dtype == (bool if name == "lead_off" else np.float32)
            assert not np.isinf(values).any()
    if samples.spo2 is not None:
        assert not ((samples.spo2 <= 0) | (samples.spo2 > 100)).any()


def filled(samples):
    """A channel that is absent says the same as one that is lost throughout."""
    absent = {name: np.empty(0, bool if name == "lead_off" else np.float32) for name in CHANNELS}
    return join([Samples(0, **absent), samples])


def check_kind(kind, data, _):
    whole, cut = parser_for(kind), parser_for(kind)
    samples = read(whole, data, lambda stretch: [stretch])
    assert_same(filled(read(cut, data, in_pieces)), filled(samples))
    assert whole.counters == cut.counters
    assert whole.counters.skipped_bytes <= len(data)
    return whole.counters.frames > 0


def check_bridge(data, folder):
    """With a CRC-32, damage may lose a sample and never invent one."""
    ecg = filled(read(bridge.Driver(), data, in_pieces)).ecg
    assert np.isin(ecg[~np.isnan(ecg)], sent_by_bridge()).all()
    return check_kind("bridge", data, folder)


@cache
def sent_by_bridge():
    return bridge.Driver().feed(b"".join(streams("bridge"))).ecg


def bridge_frames(_):
    return [
        CUT.join(frame[:-4] for frame in list(bridge.Driver()._frames(stream))[::6])
        for stream in streams("bridge")
    ]


def check_bridge_sealed(data, folder):
    frames = (part[:3] + bytes([len(part) + 4 & 255]) + part[4:] for part in parts_of(data))
    sealed = (frame + zlib.crc32(frame).to_bytes(4, "little") for frame in frames)
    return check_kind("bridge", b"".join(sealed), folder)


def bioharness_packets(_):
    return [
        CUT.join(bytes([kind]) + payload for kind, payload in bioharness.Driver()._packets(stream))
        for stream in streams("bioharness")
    ]


def check_bioharness_sealed(data, folder):
    packets = (bioharness._command(part[0], part[1:256]) for part in parts_of(data) if part)
    return check_kind("bioharness", b"".join(packets), folder)


def parts_of(data):
    return data.split(CUT, 100)


def check_auto(data, _):
    """It drops the read in which it decides, so cuts do matter here."""
    read(parser := AutoParser(), data, in_pieces)
    assert parser.kind in ("auto", *KINDS)
    return parser.kind != "auto"


def of_every_kind(_):
    each = [(streams(kind)[0] * 8)[:3000] for kind in KINDS]
    return [*each, each[0] + CUT + each[-1], each[-1] + CUT + each[2]]


def seeds_of(kind):
    return lambda _: streams(kind.partition("@")[0])


WORDS = [CUT, b"\xed\xb7\x01", b"\x0a\xfa\x14\x00\x02", b"\x00\x0b", b"\x02\x22\x58", b"!\r\n"]
TARGETS = [
    *(
        Target(kind, partial(check_kind, kind), seeds_of(kind), 15, WORDS)
        for kind in (*KINDS, "lines@500")
        if kind != "bridge"
    ),
    Target("bridge", check_bridge, seeds_of("bridge"), 30, WORDS),
    Target("bridge-sealed", check_bridge_sealed, bridge_frames, 60),
    Target("bioharness-sealed", check_bioharness_sealed, bioharness_packets, 15),
    Target("auto", check_auto, of_every_kind, 15, WORDS),
]
