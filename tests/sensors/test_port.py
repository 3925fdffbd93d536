"""Real ptys and sockets, on a clock that the test turns."""

import os
import select
import socket
import tty

import numpy as np
import pytest

from edge.errors import EdgeError
from edge.sensors import KINDS, SensorPort
from edge.sensors.parser import join
from firmware_bridge.encoders import ENCODERS
from firmware_bridge.protocol import encode_frame
from firmware_bridge.simulator import Condition, SimulatedPatient
from tests.sensors.streams import eventually


def frames(start, stop, device=b"one"):
    return b"".join(
        encode_frame([100] * 5, device=device, boot=1, sequence=n) for n in range(start, stop, 5)
    )


class Bench:
    """A port that can be plugged and unplugged, and all that its supervisor has said."""

    def __init__(self, link):
        self.link, self.now, self.readings, self.ends = link, 0.0, [], ()

    def plug(self):
        self.ends = os.openpty()
        tty.setraw(self.ends[1])
        self.link.symlink_to(os.ttyname(self.ends[1]))

    def unplug(self):
        self.link.unlink(missing_ok=True)
        for end in self.ends:
            os.close(end)
        self.ends = ()

    def watch(self, sensor=None, read_bytes=4096):
        self.port = SensorPort(sensor or f"bridge:{self.link}", read_bytes)

    def poll(self, after=0.0):
        self.now += after
        self.readings.append(self.port.poll(self.now))

    def until(self, condition, step=0.0):
        eventually(lambda: self.poll(step) or condition())

    def connect(self, step=0.0):
        self.until(lambda: self.port._line.is_open, step)
        self.poll()

    def send(self, data):
        goal = self.port.counters.frames + len(data) // 36
        os.write(self.ends[0], data)
        self.until(lambda: self.port.counters.frames == goal)

    def play(self, device, seconds):
        """Be that emulated device for a while; gives all that the port wrote to it."""
        patient, heard = SimulatedPatient([Condition()]), b""
        for _ in range(5 * seconds):
            waiting = select.select([self.ends[0]], [], [], 0.001)[0]
            commands = os.read(self.ends[0], 99) if waiting else b""
            heard += commands
            data = device.hear(commands, self.now) + device.encode(patient.read(25))
            if os.write(self.ends[0], data):
                select.select([self.ends[1]], [], [], 5)
            self.poll(0.2)
        return heard

    def latest_signal(self):
        samples = join([reading.samples for reading in self.readings[-10:]])
        wave = samples.ppg if samples.ecg is None else samples.ecg
        return 0 if wave is None else np.isfinite(wave).sum()

    @property
    def count(self):
        return sum(reading.samples.count for reading in self.readings)

    @property
    def said(self):
        return [notice.message for reading in self.readings for notice in reading.notices]


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path / "usb-0:1.2")
    yield bench
    bench.port.close()
    bench.unplug()


@pytest.fixture
def live(bench):
    bench.plug()
    bench.watch(read_bytes=200)
    bench.connect()
    return bench


@pytest.mark.parametrize("sensor", ["/dev/ttyUSB0", "bridge:", "fitbit:/dev/ttyUSB0", ""])
def test_a_bad_sensor_lists_the_kinds(sensor):
    with pytest.raises(EdgeError, match="bridge, healthypi4"):
        SensorPort(sensor, 4096)


def test_a_burst_comes_in_bounded_reads(live):
    live.send(frames(0, 250))
    assert (live.count, live.said, live.port.port) == (250, [], str(live.link))
    assert any(reading.more_waiting for reading in live.readings)
    assert max(reading.samples.count for reading in live.readings) <= 30
    assert not any(reading.new_device for reading in live.readings)


def test_a_missing_port_is_reported_once_and_found_later(bench):
    bench.watch()
    bench.until(lambda: bench.said)
    bench.until(lambda: bench.now >= 20, step=0.25)
    assert len(bench.said) == 1
    assert bench.count == bench.now * 125
    bench.plug()
    bench.connect(step=0.25)
    bench.send(frames(0, 5))
    assert "is sending" in bench.said[-1]


def test_silence_is_covered_and_not_counted_twice(live):
    live.send(frames(0, 5))
    live.poll(1)
    assert live.count == 5
    live.poll(1)
    live.poll(1)
    live.poll(1)
    assert live.count == 5 + 500
    assert ["silent" in message for message in live.said] == [True]
    live.send(frames(530, 535))
    assert live.count == 535


def test_a_long_silence_is_covered_in_bounded_pieces(live):
    live.poll(61)
    while live.readings[-1].more_waiting:
        live.poll()
    assert live.count == 61 * 125
    assert max(reading.samples.count for reading in live.readings) == 625


def test_unplugging_and_another_device(live):
    live.send(frames(0, 5))
    live.unplug()
    live.until(lambda: live.said)
    assert "gone away" in live.said[0]
    live.plug()
    live.connect(step=0.25)
    live.send(frames(0, 5, b"two"))
    assert [reading.new_device for reading in live.readings].count(True) == 1
    assert live.readings[-1].new_device


def test_a_new_device_brings_none_of_the_old_ones_samples(live):
    live.send(frames(0, 10) + frames(0, 5, b"two"))
    assert np.isfinite(live.readings[-1].samples.ecg).sum() == 5


def test_foreign_bytes_are_reported(live):
    os.write(live.ends[0], b"512\r\n" * 200)
    live.until(lambda: live.port.counters.skipped_bytes == 1000)
    live.poll(3)
    live.poll(3)
    assert ["no bridge frames" in message for message in live.said] == [True]


def test_damage_is_reported_at_a_bounded_rate(live):
    for n in range(0, 400, 10):
        live.now += 1
        live.send(frames(n, n + 5)[:30] + frames(n + 5, n + 10))
    assert live.port.counters.rejected_frames == 40
    assert sum("damaged frames" in message for message in live.said) == 2


def test_a_port_in_use_is_refused(live):
    second = Bench(live.link)
    second.watch()
    second.until(lambda: second.said)
    second.port.close()
    assert "in use" in second.said[0]


def test_an_unknown_url_is_a_notice(bench):
    bench.watch("bridge:sokcet://here")
    bench.until(lambda: bench.said)
    assert "sokcet" in bench.said[0]


def test_a_socket_gives_its_last_bytes_before_it_is_lost(bench):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)
        bench.watch(f"bridge:socket://127.0.0.1:{server.getsockname()[1]}")
        with server.accept()[0] as peer:
            bench.connect()
            peer.sendall(frames(0, 50))
        bench.until(lambda: bench.said)
    assert bench.count == 50
    assert "gone away" in bench.said[0]


def watching(bench, kind):
    bench.plug()
    bench.watch(f"{kind}:{bench.link}")
    bench.connect()
    return bench


@pytest.mark.parametrize("kind", KINDS)
def test_each_device_is_started_and_kept_alive(bench, kind):
    watching(bench, kind).play(ENCODERS[kind](b"one"), 20)
    assert bench.latest_signal() > 200
    assert bench.count == pytest.approx(20 * 125, abs=200)
    assert bench.said == []


@pytest.mark.parametrize("kind", ["bitalino", "bioharness"])
def test_a_device_that_has_restarted_is_started_again(bench, kind):
    watching(bench, kind).play(ENCODERS[kind](b"one"), 3)
    bench.play(ENCODERS[kind](b"one"), 7)
    assert bench.latest_signal() > 200
    assert not any(reading.new_device for reading in bench.readings)


def test_another_bioharness_is_told_by_its_serial_number(bench):
    watching(bench, "bioharness").play(ENCODERS["bioharness"](b"BHT001"), 3)
    bench.play(ENCODERS["bioharness"](b"BHT002"), 7)
    assert [reading.new_device for reading in bench.readings].count(True) == 1
    assert bench.port.device == "BHT002"


@pytest.mark.parametrize("kind", ["berry", "bridge", "healthypi4", "healthypi5", "lines"])
def test_auto_finds_the_kind_without_a_warning(bench, kind):
    watching(bench, "auto").play(ENCODERS[kind](b"one"), 6)
    assert (bench.port.kind, bench.latest_signal() > 200) == (kind, True)
    assert bench.said == [f"Sensor {bench.link} is recognised as {kind}."]


def test_auto_writes_nothing_to_a_silent_device_and_says_what_to_do(bench):
    assert watching(bench, "auto").play(ENCODERS["bitalino"](b"one"), 8) == b""
    assert ["name its KIND" in message for message in bench.said] == [True]


def test_auto_takes_another_format_for_another_device(bench):
    watching(bench, "auto").play(ENCODERS["berry"](b"one"), 4)
    bench.play(ENCODERS["healthypi5"](b"one"), 4)
    assert [reading.new_device for reading in bench.readings].count(True) == 1
    assert (bench.port.kind, bench.latest_signal() > 200) == ("healthypi5", True)


@pytest.mark.parametrize(
    ("kind", "cause"), [("lines@9", "from 50"), ("lines@x", "a number"), ("berry@60", "its own")]
)
def test_a_bad_rate_is_refused(kind, cause):
    with pytest.raises(EdgeError, match=cause):
        SensorPort(f"{kind}:port", 4096)
