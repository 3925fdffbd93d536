"""The kernels that make the models' inputs, beside readable twins in NumPy."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from edge.analysis.breathing.carriers import ECG_LEAST, PULSE_LEAST
from edge.analysis.engine import Engine
from edge.analysis.rhythm.evidence import gather_evidence
from edge.dsp import breathing, filter_ecg, waveform
from edge.dsp.beat_inputs import AFTER, BEFORE, BeatDescriber
from edge.dsp.series import RATES
from edge.dsp.tensor import Quantisation, softmax
from edge.samples import Samples
from firmware_bridge.simulator import simulate
from tests.twins import beat_inputs as beat_twin
from tests.twins import breathing as breathing_twin
from tests.twins import rhythm as rhythm_twin

HEARTS = {
    "even": {"noise_mv": 0.01},
    "ectopic": {"ventricular_ectopics": 0.25, "noise_mv": 0.03},
    "fast and noisy": {"heart_rate": 170, "noise_mv": 0.15},
}


@cache
def heart(name):
    """The filtered ECG, which has a gap, and its beats."""
    ecg, engine = simulate(120, **HEARTS[name]).ecg.copy(), Engine()
    ecg[5000:5100] = np.nan
    (found,) = engine.advance([(engine.new_monitor(), Samples(len(ecg), ecg=ecg))])
    return filter_ecg(ecg), [b for each in found for b in each.beats if b.peak.at > BEFORE]


@pytest.mark.parametrize("name", HEARTS)
def test_beat_inputs(name):
    (ecg, beats), ours, twin = heart(name), BeatDescriber(), beat_twin.BeatDescriber()
    assert len(beats) > 100
    for beat, following in pairwise(beats):
        wave = ecg[beat.peak.at - BEFORE : beat.peak.at + AFTER]
        given = wave, beat.peak.interval_s, following.peak.interval_s
        found, wanted = ours.describe(*given), twin.describe(*given)
        np.testing.assert_allclose(found.waves, wanted.waves, atol=1e-3)
        np.testing.assert_allclose(found.context, wanted.context, atol=1e-3)
        assert found.abrupt == wanted.abrupt


@pytest.mark.parametrize("name", HEARTS)
@pytest.mark.parametrize(("start", "stop"), [(500, 1700), (3000, 6750), (6000, 13750)])
def test_rhythm_inputs(name, start, stop):
    ecg, beats = heart(name)
    given = ecg[start:stop], start, [beat for beat in beats if start <= beat.peak.at < stop]
    for found, wanted in zip(
        gather_evidence(*given), rhythm_twin.gather_evidence(*given), strict=True
    ):
        np.testing.assert_allclose(found, wanted, atol=0.02)  # a fifth of an int8 step


def track(least, seed):
    random = np.random.default_rng(seed)
    ages_s = np.cumsum(random.uniform(0.4, 0.9, 90))[::-1]
    breath = np.sin(2 * np.pi * 17 / 60 * ages_s)[:, None]
    measures = 1 + 0.03 * breath + random.normal(0, 0.02 * (1 + seed), (90, least.shape[1]))
    measures[random.random(90) < 0.1 * seed, -1] = np.nan
    baseline = 0.05 * np.sin(2 * np.pi * 17 / 300 * np.arange(300)) + random.normal(0, 0.01, 300)
    return breathing.Track(ages_s.astype("f4"), measures.astype("f4"), 91.0, baseline.astype("f4"))


@pytest.mark.parametrize("seed", range(5))
def test_breathing_evidence(seed):
    given = [(track(least, seed), least) for least in (ECG_LEAST, PULSE_LEAST)]
    ecg, pulse = (breathing.MeasuredTrack(*each) for each in given)
    wanted = breathing_twin.evidence(*(breathing_twin.own_rows(*each) for each in given), 91.0)
    found = breathing.weigh_rates(ecg, pulse, (ecg.width, pulse.width))
    np.testing.assert_allclose(found, wanted, atol=1e-3)
    np.testing.assert_allclose(ecg.depths(45), breathing_twin.depths(*given[0], 45), atol=1e-3)
    assert ecg.is_calm() == breathing_twin.is_calm(ecg.track) == (seed == 0)


@pytest.mark.parametrize("seed", range(5))
def test_breathing_estimate_and_counted_breaths(seed):
    random = np.random.default_rng(seed)
    belief = (0.9 * random.dirichlet(np.full(len(RATES), 0.2))).astype("f4")
    sums = belief[RATES < 10.5].sum(), belief[RATES > 29.5].sum(), 0.9
    wanted = *breathing_twin.best_estimate(belief), *sums
    assert breathing.read_belief(belief, 10.5, 29.5) == pytest.approx(wanted, abs=1e-4)
    wave = (np.sin(np.arange(300) / 3) + random.normal(0, 0.2 * seed, 300)).astype("f4")
    crests = breathing.find_crests(wave)
    assert crests == breathing_twin.find_crests(wave)
    likeness = breathing_twin.breath_likeness(wave, crests, 18.8)
    assert breathing.breath_likeness(wave, crests, 18.8) == pytest.approx(likeness, abs=1e-4)


def test_waveform_measures():
    wave = heart("ectopic")[0][1000:1512]
    second, moves = wave[:125], np.abs(wave[4:] - wave[:-4])
    loud = np.flatnonzero(moves > 0.3)
    np.testing.assert_array_equal(waveform.swings(wave), moves)
    assert waveform.find_loud_swings(wave, 0.3) == (loud[0], loud[-1], moves.max())
    assert waveform.level(second) == np.median(second)
    assert waveform.hum(second) == pytest.approx(np.median(abs(np.diff(second, 4))) / 10, rel=1e-4)
    rows = np.array([wave, np.diff(wave, prepend=wave[0])])
    companded = np.arcsinh(rows / np.abs(rows).mean(axis=1, keepdims=True))
    np.testing.assert_allclose(waveform.level_and_slope(wave[None])[0], companded, atol=1e-4)
    shifted = waveform.ShiftedQrs(wave[:40])
    alike = [np.corrcoef(wave[shift : shift + 28], wave[9:37])[0, 1] for shift in range(13)]
    np.testing.assert_allclose(shifted.units @ shifted.units[9], alike, atol=1e-4)
    assert shifted.best_match(shifted.units[9]) == pytest.approx((9, 1), abs=1e-4)


@pytest.mark.parametrize(("dtype", "zero"), [(np.int8, -7), (np.uint8, 120), (np.int16, 0)])
def test_quantisation(dtype, zero):
    values = np.array([*np.linspace(-40, 40, 641), np.nan, np.inf, -3e38], np.float32)
    form, limits = Quantisation(dtype, 0.25, zero), np.iinfo(dtype)
    known = np.nan_to_num(values).astype(float)
    wanted = (np.rint(known / 0.25) + zero).clip(limits.min, limits.max)
    np.testing.assert_array_equal(form.to_steps(values), wanted)
    np.testing.assert_array_equal(form.to_values(wanted.astype(dtype)), (wanted - zero) * 0.25)


@pytest.mark.parametrize("axis", [0, 1, 2, -1])
def test_softmax(axis):
    logits = np.random.default_rng(0).normal(0, 8, (3, 5, 7)).astype(np.float32)
    wanted = np.exp(logits) / np.exp(logits).sum(axis=axis, keepdims=True)
    np.testing.assert_allclose(softmax(logits, axis), wanted, rtol=1e-4, atol=1e-12)
    logits[0, 0, 0] = np.nan
    assert np.isnan(softmax(logits, axis)[0, 0, 0])
