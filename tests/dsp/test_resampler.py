import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.dsp import Resampler, resample
from edge.dsp.native import SCALAR_PATH
from edge.errors import EdgeError
from tests.blocks import uneven_cuts


def tone(hz, rate, seconds=10):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


@pytest.mark.parametrize("rate", [50, 100, 116.27, 128, 250, 360, 1000, 20_000])
def test_a_tone_keeps_its_height_and_its_time(rate):
    result = resample(tone(11, rate), rate)
    assert abs(len(result) - 1250) <= 1
    np.testing.assert_allclose(result[30:1200], tone(11, 125)[30:1200], atol=0.004)


@pytest.mark.parametrize("hz", [75, 100, 120, 170])
def test_what_would_alias_is_stopped(hz):
    assert np.abs(resample(tone(hz, 360), 360)[20:-20]).max() < 0.002


def test_a_flat_line_stays_exactly_flat():
    assert set(resample(np.full(3600, 0.1234), 360)) == {np.float32(0.1234)}


def test_a_gap_keeps_its_place_and_does_not_spread():
    signal = tone(3, 250)
    signal[500:750] = np.nan
    assert np.flatnonzero(np.isnan(resample(signal, 250))).tolist() == list(range(250, 375))


@given(st.floats(50, 4000), st.integers(0, 3000), st.integers(0, 99))
def test_blocks_and_paths_give_the_same_bits(rate, count, seed):
    signal = np.random.default_rng(seed).normal(size=count)
    signal[count // 2 : count // 2 + seed] = np.nan
    stream, whole = Resampler(rate), Resampler(rate, path=SCALAR_PATH)
    pieces = [stream.process(signal[start:stop]) for start, stop in uneven_cuts(count, seed)]
    expected = np.concatenate([whole.process(signal), whole.finish()])
    np.testing.assert_array_equal(np.concatenate([*pieces, stream.finish()]), expected)
    assert abs(len(expected) - count * 125 / rate) < 2


@pytest.mark.parametrize("rate", [0, -125, 49, 1e6, np.nan, np.inf])
def test_refuses_a_rate_out_of_range(rate):
    with pytest.raises(EdgeError, match="from 50 to 20,000 Hz"):
        resample(np.zeros(10), rate)
