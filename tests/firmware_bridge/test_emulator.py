import numpy as np
import pytest
import serial
from numpy.testing import assert_allclose

from edge.samples import Samples
from edge.sensors import KINDS
from firmware_bridge.emulator import Emulator
from firmware_bridge.encoders import ENCODERS
from firmware_bridge.replay import Replay
from firmware_bridge.simulator import incident, simulate
from tests.sensors.streams import parse


def over_the_wire(kind, samples):
    return parse(kind, ENCODERS[kind](b"test").encode(samples))[0]


@pytest.mark.parametrize("kind", KINDS)
def test_every_channel_arrives(kind):
    sent = simulate(10, spo2=93)
    got = over_the_wire(kind, sent)
    assert_allclose(got.ecg, sent.ecg, atol=0.004)
    assert np.corrcoef(got.ppg, sent.ppg)[0, 1] > 0.9999
    assert np.corrcoef(got.resp, sent.resp)[0, 1] > 0.9999
    assert (got.spo2 == 93).all()
    assert over_the_wire(kind, simulate(1, lead_off=True)).lead_off.all()


@pytest.mark.parametrize("kind", KINDS)
def test_absent_channels_do_not_appear(kind):
    got = over_the_wire(kind, Samples(500, ecg=simulate(4).ecg))
    assert all(x is None or np.isnan(x).all() for x in (got.ppg, got.resp, got.spo2))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("scale", "offset"), [(1, 300), (5000, 2e4), (1e9, 0)])
def test_any_amplitude_keeps_its_shape(kind, scale, offset):
    sent = simulate(10)
    names = ("ecg", "ppg", "resp")
    wild = Samples(sent.count, **{name: getattr(sent, name) * scale + offset for name in names})
    got = over_the_wire(kind, Replay(wild).read(sent.count))
    for name in names:
        assert np.corrcoef(getattr(got, name), getattr(sent, name))[0, 1] > 0.999


@pytest.mark.parametrize("kind", KINDS)
def test_a_spike_clips_and_a_gap_stays_a_gap(kind):
    got = over_the_wire(kind, Samples(3, ecg=np.array([1e30, np.nan, -1e30], np.float32)))
    assert_allclose(np.sign(got.ecg), [1, np.nan, -1])


def test_a_replay_ends_or_loops():
    samples = Samples(3, ecg=np.array([1, 2, 3], np.float32))
    assert Replay(samples).read(7).ecg.tolist() == [1, 2, 3]
    assert Replay(samples, loop=True).read(7).ecg.tolist() == [1, 2, 3, 1, 2, 3, 1]


@pytest.mark.parametrize("kind", KINDS)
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
