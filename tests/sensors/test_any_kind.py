"""What must hold for every format, and between them."""

import functools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.analysis.engine import Engine
from edge.samples import Samples
from edge.sensors import KINDS, Recogniser
from firmware_bridge.simulator import SCENARIOS, SimulatedPatient, simulate
from firmware_bridge.wire import damage, transmit
from tests.sensors.streams import assert_same, parse


@functools.cache
def stream(kind, scenario="stable", seconds=8):
    return transmit(kind, SimulatedPatient(SCENARIOS[scenario], 1).read(seconds * 125))


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=8)
@given(st.integers(0, 999), st.sampled_from([0, 0.003, 0.03]), st.lists(st.integers(0, 900)))
def test_cuts_do_not_matter(kind, seed, share, cuts):
    data = damage(stream(kind)[:900], share, seed)
    whole, parser = parse(kind, data)
    for pieces in (cuts, range(300)):
        samples, other = parse(kind, data, pieces)
        assert_same(samples, whole)
        assert other.counters == parser.counters


@pytest.mark.parametrize("kind", KINDS)
def test_garbage_and_other_formats_give_nothing_and_are_not_hoarded(kind):
    others = b"".join(
        stream(other, name) for other in KINDS if other != kind for name in ("stable", "asystole")
    )
    data = np.random.default_rng(0).bytes(200_000) + bytes(5000) + others + b"7" * 9000
    samples, parser = parse(kind, data, range(0, len(data), 4000))
    assert samples.count == 0
    assert len(pickle.dumps(parser)) < 9000


@pytest.mark.parametrize("kind", KINDS)
def test_an_outage_ends_however_small_the_reads(kind):
    data, parser = stream(kind), parse(kind, stream(kind)[:1000])[1]
    for at in range(2000, 2600, 10):
        parser.cover(1)
        if parser.feed(data[at : at + 10]).count:
            return
    pytest.fail("no sample came")


@pytest.mark.parametrize("seed", range(3))
def test_the_bridge_accepts_no_wrong_sample(seed):
    data = stream("bridge", seconds=120)
    sound, hurt = (parse("bridge", each)[0] for each in (data, damage(data, 1e-3, seed)))
    for name in ("ecg", "ppg", "resp", "spo2"):
        got = getattr(hurt, name)
        kept = np.flatnonzero(np.isfinite(got))
        assert 0.9 < len(kept) / sound.count < 0.97
        np.testing.assert_array_equal(got[kept], getattr(sound, name)[kept])


def findings(kind, data):
    engine = Engine()
    return engine.advance([(engine.new_monitor(), parse(kind, data)[0])])[0][15:]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("scenario", "rate"), [("bradycardia", 34), ("tachycardia", 138)])
def test_damage_leaves_the_heart_rate_right_or_absent(kind, scenario, rate):
    seconds = findings(kind, damage(stream(kind, scenario, 50), 1e-3, seed=rate))
    rates = np.array([second.heart_rate for second in seconds if second.heart_rate])
    assert len(rates) >= 5
    assert np.abs(rates - rate).max() <= 3


@pytest.mark.parametrize("kind", ["bitalino", "healthypi4", "healthypi5", "lines"])
def test_damage_gives_a_still_heart_no_rate(kind):
    seconds = findings(kind, damage(stream(kind, "asystole", 40), 1e-3, seed=1))
    assert not any(second.heart_rate for second in seconds)
    assert "asystole" in seconds[-1].alarms


def test_a_spike_is_taken_out_and_a_narrow_beat_is_not():
    ecg = np.zeros(60, np.float32)
    ecg[20], ecg[39:42] = 1, (0.2, 1.4, 0.1)
    got = parse("lines", transmit("lines", Samples(60, ecg=ecg)))[0].ecg
    assert got[[20, 40]] == pytest.approx([0, 1.4], abs=0.005)


@pytest.mark.parametrize("kind", KINDS)
def test_each_format_is_recognised_from_any_byte_and_through_damage(kind):
    flat = transmit(kind, Samples(1500))
    for data in (
        stream(kind),
        stream(kind, "vf"),
        flat,
        transmit(kind, simulate(12, lead_off=True)),
    ):
        for start in range(0, 40, 7):
            found = Recogniser().feed(damage(data[start:][:4096], 1e-3, start))
            assert found == kind or (found is None and data is flat)


@pytest.mark.parametrize("kind", KINDS)
def test_a_ruined_stream_is_never_taken_for_another_format(kind):
    for seed, share in enumerate([0.01, 0.03, 0.1, 0.3]):
        for scenario in ("stable", "asystole"):
            assert Recogniser().feed(damage(stream(kind, scenario)[:4096], share, seed)) in (
                kind,
                None,
            )


@pytest.mark.parametrize(
    "data",
    [
        np.random.default_rng(1).bytes(50_000),
        bytes(5000),
        b"\xff" * 5000,
        b"$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\r\n" * 80,
        b"\xc0\x00radio\xc0" * 700,
    ],
    ids=["noise", "zeros", "ones", "gps", "kiss"],
)
def test_what_is_no_sensor_is_not_recognised(data):
    assert Recogniser().feed(data) is None


def test_bare_numbers_are_not_assumed_to_be_an_ecg():
    recogniser = Recogniser()
    assert recogniser.feed(b"512\r\n" * 500) is None
    assert "lines@RATE" in recogniser.doubt
