import numpy as np
import pytest

from edge.samples import SAMPLE_RATE, Samples
from edge.sensors.drift import DriftCorrector, PaceMeter, Retimer
from edge.sensors.pairing import Follower
from edge.sensors.parser import join
from tests.blocks import uneven_cuts


def arrivals(pace, seconds=90, jitter_s=0.0, seed=0):
    """A poll every quarter second finds the frames of five samples that have come by then."""
    delays = np.random.default_rng(seed).exponential(jitter_s + 1e-9, seconds * 4)
    times = np.arange(1, seconds * 4 + 1) / 4
    sent = np.maximum.accumulate((times - delays).clip(0) * SAMPLE_RATE * pace // 5 * 5)
    return zip(times.tolist(), np.diff(sent, prepend=0).astype(int).tolist(), strict=True)


@pytest.mark.parametrize("jitter_s", [0, 0.3])
@pytest.mark.parametrize("pace", [0.88, 0.93, 1.0, 1.07])
def test_the_pace_is_known_within_a_minute(pace, jitter_s):
    meter = PaceMeter()
    for now, count in arrivals(pace, 55, jitter_s):
        meter.observe(now, count)
    assert meter.pace == pytest.approx(pace, abs=0.007)


@pytest.mark.parametrize("pace", [1.0, 1.004, 0.5, 20])
def test_a_true_clock_and_a_replay_are_left_alone(pace):
    corrector = DriftCorrector()
    for now, count in arrivals(pace, jitter_s=0.1):
        samples = Samples(count)
        assert corrector.process(now, samples) is samples
    assert corrector.beyond_correction == (abs(pace - 1) > 0.1)


def test_frames_that_vanish_unannounced_are_not_a_slow_clock():
    meter = PaceMeter()
    for now, count in arrivals(1.0):
        meter.observe(now, 0 if 40 < now < 41.4 else count)
        assert meter.pace in (None, pytest.approx(1, abs=0.005))


@pytest.mark.parametrize("step", [0.93, 1.07])
def test_retiming_keeps_the_wave_whatever_the_blocks(step):
    def wave(at):
        return np.sin(2 * np.pi * 20 / SAMPLE_RATE * at) + 100

    samples, retimer = Samples(2000, ecg=wave(np.arange(2000)).astype(np.float32)), Retimer()
    out = join([retimer.process(samples.cut(*cut), step) for cut in uneven_cuts(2000, longest=50)])
    assert out.count == pytest.approx(2000 / step, abs=9)
    assert out.ecg == pytest.approx(wave(3 + step * np.arange(out.count)), abs=0.02)


def test_retiming_keeps_a_gap_its_size_and_a_flat_line_flat():
    ecg = np.full(500, 0.37, np.float32)
    ecg[200:210] = np.nan
    out = Retimer().process(Samples(500, ecg=ecg, lead_off=np.isnan(ecg)), 0.93)
    assert np.isnan(out.ecg).sum() in (10, 11)
    assert (np.isnan(out.ecg) == out.lead_off).all()
    assert set(out.ecg[~out.lead_off]) == {ecg[0]}


def test_a_second_sensor_is_joined_without_a_break():
    follower, parts = Follower(), []
    for (_, leading), (_, following) in zip(arrivals(1, 20), arrivals(1, 20, 0.08), strict=True):
        follower.add(Samples(following, ppg=np.ones(following, np.float32)))
        parts.append(follower.fill(Samples(leading, ecg=np.full(leading, 2, np.float32))))
    both = join(parts)
    assert (both.ecg == 2).all()
    assert (both.ppg[SAMPLE_RATE:] == 1).all()


def test_a_second_ecg_serves_while_the_first_is_off():
    follower = Follower()
    follower.add(Samples(200, ecg=np.ones(200, np.float32), lead_off=np.zeros(200, bool)))
    off = Samples(50, ecg=np.full(50, np.nan, np.float32), lead_off=np.ones(50, bool))
    both = follower.fill(off)
    assert (both.ecg == 1).all()
    assert not both.lead_off.any()
