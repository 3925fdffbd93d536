"""Both ends, through real sockets and pseudo-terminals, on a clock that the test keeps."""

import itertools
import os
import socket
import threading
import time
from contextlib import closing

import pytest

from edge.errors import EdgeError
from edge.link.budget import Budget
from edge.link.formats import ax25
from edge.link.formats.kiss import KissDecoder, encode_frame
from edge.link.profiles import PROFILES
from edge.link.radio.ports import parse_link
from edge.link.radio.simulated import SimulatedRadio
from edge.link.radio.transport import STALL_S, Link, Transport
from edge.link.receiving.downlink import Downlink
from edge.link.receiving.file_store import FileStore
from edge.link.receiving.store import MemoryStore
from edge.link.sending.outbox import Outbox
from edge.link.sending.sender import Options
from edge.link.sending.uplink import StoredCounters, Uplink
from edge.status import Priority
from tests.link.support import INCIDENT, NODE, WEAK, Tnc, packet, status, statuses_in, until

FAST = Budget(300, PROFILES["wideband"])


class NodeEnd(Uplink):
    def __init__(self, url, budget, key, state, **options):
        self.counters = StoredCounters(state, key)
        super().__init__(
            [Link(url, budget)], key, self.counters, Outbox(0), {}, Options(**options), None
        )

    def poll(self, now, statuses):
        return super().poll(now, lambda: statuses).notices

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
        self.counters.close()


def notices_until(poll, clock, condition):
    notices = []
    until(lambda: notices.extend(poll(next(clock))) or condition(notices))
    return notices


def test_300_casualties_cross_the_simulated_radio(tmp_path):
    sent = [status(n, Priority.P1 if n == 300 else Priority.P2) for n in range(1, 301)]
    heard = []
    with (
        SimulatedRadio(FAST.profile) as radio,
        Downlink([Link(radio.url, FAST)], INCIDENT, MemoryStore()) as far_end,
        NodeEnd(radio.url, FAST, INCIDENT.for_node(2), tmp_path) as node,
    ):

        def step():
            node.poll(time.monotonic(), sent if far_end.connected else [])
            heard.extend(far_end.poll(time.monotonic()).statuses)
            return len({each.casualty for each in heard}) == 300

        until(step)
    assert (heard[0].casualty, heard[0].priority, heard[0].heart_rate) == ("B-300", "P1", 73)
    assert not far_end.receiver.dropped


def test_a_missing_radio_is_reported_once_and_gets_only_the_present(tmp_path):
    clock = itertools.count()
    with Tnc() as tnc, NodeEnd(tnc.url, WEAK, NODE, tmp_path) as node:
        notices = notices_until(
            lambda now: node.poll(now, [status()]), clock, lambda got: got and next(clock) > 100
        )
        assert [n.message.split(" at ")[0] for n in notices] == ["Cannot reach the radio"]
        tnc.listen()
        for rate in (133, 153):
            now_true = [status(heart_rate=rate)]
            notices_until(lambda now, s=now_true: node.poll(now, s), clock, bool)
            tnc.accept()
            assert statuses_in(tnc.receive())[0].heart_rate == rate
            tnc.hang_up()
            (lost,) = notices_until(lambda now: node.poll(now, []), clock, bool)
            assert lost.message.startswith("Lost the radio")
            clock = itertools.count(next(clock) + WEAK.frame_interval_s)


def test_hf_packet_goes_out_at_once_with_its_header(tmp_path):
    budget = Budget(10, PROFILES["hf-packet"])
    with Tnc().listen() as tnc, NodeEnd(tnc.url, budget, NODE, tmp_path, callsign="N0CALL") as node:
        until(lambda: node.poll(0, [status()]))
        assert node.frames_sent == 1
        tnc.accept()
        payload = tnc.receive()
    assert payload.startswith(ax25.ui_header("N0CALL"))
    assert statuses_in(payload)[0].casualty == "A-001"


def test_a_slow_connect_holds_nobody_up(monkeypatch):
    released = threading.Event()

    def hang(*_):
        assert released.wait(30)
        raise TimeoutError("timed out")

    monkeypatch.setattr(socket, "create_connection", hang)
    with Tnc() as tnc, Downlink([Link(tnc.url, WEAK)], INCIDENT, MemoryStore()) as far_end:
        assert not any(far_end.poll(now).notices for now in range(100))
        released.set()
        assert "timed out" in until(lambda: far_end.poll(100).notices)[0].message


def test_serial_both_ways_and_unplugged(tmp_path):
    master, slave = os.openpty()
    (tmp_path / "tnc").symlink_to(os.ttyname(slave))
    os.close(slave)
    with closing(Transport(f"kiss+serial://{tmp_path}/tnc?baud=19200", WEAK)) as transport:
        until(lambda: transport.poll(0) or transport.ready)
        awkward = b"\r\n\x03\x11\x13\xc0\xdb"
        transport.send(0, awkward)
        decoder = KissDecoder(99)
        assert until(lambda: decoder.feed(os.read(master, 99))) == [awkward]
        os.write(master, encode_frame(awkward))
        assert until(lambda: transport.poll(0)) == [awkward]
        os.close(master)
        until(lambda: transport.poll(0) or not transport.connected)
        assert [notice.warning for notice in transport.take_notices()] == [False, True]


def test_a_tnc_that_stops_reading_is_given_up():
    master, slave = os.openpty()
    with closing(Transport(f"kiss+serial://{os.ttyname(slave)}", FAST)) as transport:
        until(lambda: transport.poll(0) or transport.ready)
        for now in itertools.count(step=STALL_S + 1):
            transport.poll(now)
            if not transport.connected:
                break
            if transport.ready:
                transport.send(now, bytes(1000))
            assert now < 1e5
        assert "stopped taking data" in transport.take_notices()[-1].message
    os.close(master)
    os.close(slave)


def test_the_far_end_carries_on_when_its_disk_fails(tmp_path):
    with (
        Tnc().listen() as tnc,
        closing(FileStore(tmp_path)) as store,
        Downlink([Link(tnc.url, WEAK)], INCIDENT, store) as far_end,
    ):
        until(lambda: far_end.poll(0).notices)
        tnc.accept()
        (tmp_path / "link-heard.new").mkdir()
        for counter, warnings in ((1, 1), (2, 0)):
            tnc.send(packet(counter))
            reception = until(lambda: (got := far_end.poll(0)).statuses and got)
            assert len(reception.notices) == warnings


def test_the_node_warns_and_sends_on_when_its_disk_fails(tmp_path):
    with Tnc().listen() as tnc, NodeEnd(tnc.url, FAST, NODE, tmp_path) as node:
        (tmp_path / "link-sent.new").mkdir()
        messages = []
        until(lambda: node.poll(0, []))
        tnc.accept()

        def step():
            sent = node.frames_sent
            messages.extend(notice.message for notice in node.poll(sent, [status()]))
            if node.frames_sent > sent:
                tnc.receive()
                tnc.send(b"")  # Data carries the acknowledgement back without delay.
            return node.frames_sent > 1100

        until(lambda: any(step() for _ in range(50)))
        assert sum("packet counters" in message for message in messages) == 1


@pytest.mark.parametrize(
    "url",
    [
        "",
        "localhost:8001",
        "kiss+tcp://",
        "kiss+tcp://localhost:0",
        "kiss+tcp://localhost:99999",
        "kiss+tcp://localhost:x",
        "kiss+tcp://a..b:1",
        "kiss+tcp://[::1",
        "kiss+serial://",
        "kiss+serial://tnc?baud=0",
        "kiss+serial://tnc?speed=9600",
        "kiss+serial://tnc?baud=0000096000000",
        "kiss+serial://tnc\0",
    ],
)
def test_bad_urls_name_the_right_forms(url):
    with pytest.raises(EdgeError, match="HOST:PORT"):
        parse_link(url)
