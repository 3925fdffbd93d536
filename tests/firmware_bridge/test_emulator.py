import time

import numpy as np
import pytest
import serial
from numpy.testing import assert_allclose

from edge.samples import Samples
from edge.sensors import KINDS, SensorPort
from firmware_bridge.emulator import Emulator
from firmware_bridge.encoders import ENCODERS
from firmware_bridge.replay import Replay
from firmware_bridge.simulator import incident, simulate
from firmware_bridge.wire import transmit
from tests.sensors.streams import eventually, parse

# With the error allowed in the ECG, in mV, which comes of each one's step and of resampling.
CARRIED = {
    "berry": (None, "ppg", "spo2"),
    "bioharness": (0.06, "ecg", "resp"),
    "bitalino": (0.05, "ecg"),
    "bridge": (0.004, "ecg", "ppg", "resp", "spo2"),
    "healthypi4": (0.004, "ecg", "ppg", "resp", "spo2"),
    "healthypi5": (0.05, "ecg", "ppg", "resp", "spo2"),
    "lines": (0.004, "ecg"),
}
WIDE = ["bridge", "healthypi4"]  # these can carry 30 mV


def over_the_wire(kind, samples):
    return parse(kind, transmit(kind, samples))[0]


def likeness(got, sent, lag=0):
    return np.corrcoef(got[400:1100], sent[400 - lag : 1100 - lag])[0, 1]


@pytest.mark.parametrize("kind", KINDS)
def test_every_channel_arrives_on_time(kind):
    sent = simulate(10, seed=1, spo2=93)
    got = over_the_wire(kind, sent)
    error_mv, *channels = CARRIED[kind]
    assert 1200 <= got.count <= 1250
    if "ecg" in channels:
        assert_allclose(got.ecg[20:1200], sent.ecg[20:1200], atol=error_mv)
    if "ppg" in channels:
        assert likeness(got.ppg, sent.ppg) > (0.98 if kind == "berry" else 0.9999)
    if "resp" in channels:
        assert likeness(got.resp, sent.resp, lag=187 * (kind == "bioharness")) > 0.999
    if "spo2" in channels:
        assert (got.spo2 == 93).all()


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "berry"])
def test_a_loose_lead_is_never_a_flat_ecg(kind):
    got = over_the_wire(kind, simulate(5, lead_off=True))
    assert np.isnan(got.ecg[200:]).all()
    assert kind in ("bitalino", "healthypi5") or got.lead_off[200:].all()


@pytest.mark.parametrize("kind", KINDS)
def test_absent_channels_do_not_appear(kind):
    got = over_the_wire(kind, Samples(500, ecg=simulate(4).ecg))
    assert all(x is None or np.isnan(x[200:]).all() for x in (got.ppg, got.resp, got.spo2))


@pytest.mark.parametrize("kind", WIDE)
@pytest.mark.parametrize(("scale", "offset"), [(1, 300), (5000, 2e4), (1e9, 0)])
def test_any_amplitude_keeps_its_shape(kind, scale, offset):
    sent = simulate(10)
    names = ("ecg", "ppg", "resp")
    wild = Samples(sent.count, **{name: getattr(sent, name) * scale + offset for name in names})
    got = over_the_wire(kind, Replay(wild).read(sent.count))
    for name in names:
        assert likeness(getattr(got, name), getattr(sent, name)) > 0.999


@pytest.mark.parametrize("kind", [*WIDE, "lines", "bioharness"])
def test_a_huge_value_clips_and_a_gap_stays_a_gap(kind):
    got = over_the_wire(kind, Samples(200, ecg=np.repeat(np.float32([1e30, np.nan, -1e30, 0]), 50)))
    assert_allclose(np.sign(got.ecg[[25, 75, 125]]), [1, np.nan, -1])


@pytest.mark.parametrize("kind", ["bitalino", "bioharness"])
def test_some_devices_are_silent_until_started(kind):
    assert ENCODERS[kind](b"test").encode(simulate(2)) == b""


def test_a_bioharness_stops_without_lifesigns():
    device = ENCODERS["bioharness"](b"test")
    device.hear(bytes.fromhex("02 16 01 01 5e 03"), 0)
    device.hear(bytes.fromhex("02 23 00 00 03"), 9)
    device.hear(b"", 18)
    assert device.encode(simulate(2))
    device.hear(b"", 20)
    assert not device.encode(simulate(2))


def test_a_replay_ends_or_loops():
    samples = Samples(3, ecg=np.array([1, 2, 3], np.float32))
    assert Replay(samples).read(7).ecg.tolist() == [1, 2, 3]
    assert Replay(samples, loop=True).read(7).ecg.tolist() == [1, 2, 3, 1, 2, 3, 1]


@pytest.mark.parametrize("kind", WIDE)
def test_a_pty_carries_the_source_unaltered(kind):
    with (
        Emulator(incident(2), kind, speed=4) as emulator,
        serial.Serial(emulator.ports[1], timeout=30) as port,
    ):
        got, _ = parse(kind, port.read(5000))
    truth = incident(2)[1].read(120 * 125).ecg
    tail = np.lib.stride_tricks.sliding_window_view(truth, 100)
    assert np.abs(tail - got.ecg[-100:]).max(axis=1).min() < 0.004


def test_it_finishes_though_nobody_reads():
    with Emulator(incident(1), "healthypi4", speed=300, seconds=120) as emulator:
        assert emulator.wait(60)


@pytest.mark.parametrize("kind", ["bitalino", "bioharness"])
def test_a_port_starts_an_emulated_device(kind):
    with Emulator(incident(1), kind, speed=2) as emulator:
        port = SensorPort(f"{kind}:{emulator.ports[0]}", 4096)
        eventually(lambda: port.poll(time.monotonic()).samples.ecg is not None)
        port.close()
