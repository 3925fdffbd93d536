from dataclasses import replace

import numpy as np
import pytest

from edge.analysis.engine import Engine
from edge_tools.data.chdb import read_chdb
from edge_tools.evaluation.heart_rate import rates_of
from edge_tools.evaluation.noise_stress import read_noise
from firmware_bridge.simulator import simulate
from tests.analysis.hearts import bumps, heart, rates, spikes

TIMES_S = np.arange(60 * 125) / 125
HISS = np.random.default_rng(0).normal(size=len(TIMES_S))
NO_HEART = {
    "flat": np.full(len(TIMES_S), 0.4),
    "white": HISS,
    "faint white": 1e-4 * HISS,
    "last bit": np.rint(0.2 * HISS) / 200,
    "50 Hz": np.sin(2 * np.pi * 50.02 * TIMES_S),
    "60 Hz": 300 * np.sin(2 * np.pi * 60 * TIMES_S) + HISS,
    "clipped hum": np.clip(5 * np.sin(2 * np.pi * 50.3 * TIMES_S), -1, 1),
    "sine": np.sin(2 * np.pi * 1.2 * TIMES_S),
    "square": np.floor(1.2 * TIMES_S) % 2,
    "pacing spikes": spikes(np.arange(0.5, 59, 0.857), len(TIMES_S)) + 0.003 * HISS,
    "P waves": 0.12 * bumps(np.arange(0.5, 60, 0.8), 0.025, len(TIMES_S)) + 0.006 * HISS,
}


@pytest.mark.parametrize("name", NO_HEART)
def test_a_signal_without_a_heart_gives_no_rate(name):
    assert np.isnan(rates(NO_HEART[name])).all()


@pytest.mark.parametrize(
    ("name", "channel", "scale"), [("em", 0, 1), ("em", 1, -300), ("ma", 0, 0.1), ("bw", 0, 1)]
)
def test_recorded_noise_gives_no_rate(dataset, name, channel, scale):
    dataset("nstdb")
    assert np.isnan(rates(scale * read_noise(name, channel, test=True))).all()


@pytest.mark.parametrize("rate", [20, 28, 39, 72, 121, 180, 240, 300])
def test_every_rate_is_measured_from_30_seconds_on(rate):
    ecg, _ = heart(rate, 50)
    assert rates(ecg)[29:] == pytest.approx(rate, rel=0.04)


@pytest.mark.parametrize(
    ("rate", "condition"),
    [
        (60, {"rhythm": "af"}),
        (150, {"rhythm": "af"}),
        (45, {"ventricular_ectopics": 0.5}),
        (90, {"ventricular_ectopics": 0.5}),
        (200, {"rhythm": "vt"}),
    ],
)
def test_every_beat_counts_in_an_irregular_or_wide_rhythm(rate, condition):
    ecg, true = heart(rate, 60, **condition)
    measured, expected = rates(ecg)[15:], rates_of(true, 60)[15:]
    assert np.abs(measured / expected - 1).mean() < 0.04


def test_polarity_and_scale_do_not_matter():
    ecg, _ = heart(noise_mv=0.1)
    assert rates(-4096 * ecg)[12:] == pytest.approx(rates(ecg)[12:])


@pytest.mark.parametrize(
    "after", ["flat", "white", "faint white", "50 Hz", "pacing spikes", "P waves"]
)
def test_the_rate_goes_within_seven_seconds_of_the_heart(after):
    measured = rates(np.concatenate([heart(seconds=20)[0], NO_HEART[after][: 30 * 125]]))
    assert measured[19] == pytest.approx(72, abs=3)
    assert np.isnan(measured[26:]).all()


def test_a_gap_does_not_lower_the_rate():
    ecg, _ = heart(130)
    ecg[np.arange(len(ecg)) % 500 > 460] = np.nan
    assert rates(ecg)[15:] == pytest.approx(130, abs=4)


@pytest.mark.parametrize("hum_mv", [1, 5, 10])
@pytest.mark.parametrize("hertz", [50, 60])
def test_hum_gives_the_right_rate_or_none(hum_mv, hertz):
    measured = rates(heart(mains_mv=hum_mv, mains_hz=hertz)[0])[12:]
    assert not (np.abs(measured - 72) > 4).any()
    assert hum_mv > 1 or np.isfinite(measured).all()


def test_a_cheap_sensor_gives_a_rate(dataset):
    dataset("chdb")
    recordings = [each for each in read_chdb(test=False) if each.heart_rate][::4]
    assert np.mean([np.isfinite(rates(each.ecg)[:30]).any() for each in recordings]) > 0.85


def test_gaps_in_an_uneven_rhythm_leave_no_biased_rate():
    samples = simulate(90, heart_rate=90, atrial_ectopics=0.3)
    lost = np.repeat(np.random.default_rng(0).random(samples.count // 5) < 0.06, 5)
    torn = replace(samples, ecg=np.where(lost, np.float32(np.nan), samples.ecg))
    engine = Engine()
    sound, damaged = engine.advance([(engine.new_monitor(), each) for each in (samples, torn)])
    pairs = [(a.heart_rate, b.heart_rate) for a, b in zip(sound, damaged, strict=True)]
    assert all(abs(a - b) <= 6 for a, b in pairs if a and b)
