import numpy as np
import pytest
from scipy import signal as scipy_signal

from edge.dsp import EcgFilter, filter_ecg
from edge.dsp.native import SCALAR_PATH
from tests.blocks import uneven_cuts

TIME = np.arange(125 * 60) / 125
NOISE = np.random.default_rng(0).normal(size=5000).astype(np.float32)


def gain(hz):
    return filter_ecg(np.sin(2 * np.pi * hz * TIME))[2500:-100].std() * np.sqrt(2)


@pytest.mark.parametrize("hz", [2, 5, 10, 20, 30])
def test_passes_the_ecg_band(hz):
    assert gain(hz) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("hz", [47.5, 49.8, 50, 52.5, 57, 60, 60.2, 63])
def test_stops_both_mains_frequencies_even_off_clock(hz):
    assert gain(hz) < 10 ** (-55 / 20)


def test_takes_out_level_and_drift():
    assert not filter_ecg(np.full(1000, 2048.0)).any()
    assert gain(0.05) < 0.11


def test_matches_a_double_precision_reference():
    taps = scipy_signal.firwin(33, 40, window=("kaiser", 5.5), fs=125)
    corner = 2 * np.pi * 0.5 / 125
    low = scipy_signal.lfilter(taps, 1, NOISE.astype(float) - NOISE[0])
    expected = scipy_signal.lfilter([1, -1], [1, -1 / (1 + corner)], low)
    np.testing.assert_allclose(EcgFilter().process(NOISE), expected, atol=1e-5)


def test_a_peak_keeps_its_place():
    assert filter_ecg(np.exp(-0.5 * ((np.arange(1000) - 400) / 2) ** 2)).argmax() == 400


def test_blocks_and_paths_give_the_same_bits():
    ecg = NOISE.copy()
    ecg[[700, 900]] = np.nan, np.inf
    ecg[2000:2300] = np.nan
    stream = EcgFilter()
    pieces = [stream.process(ecg[start:stop]) for start, stop in uneven_cuts(len(ecg))]
    whole = EcgFilter(path=SCALAR_PATH).process(ecg)
    assert np.isfinite(whole).all()
    np.testing.assert_array_equal(np.concatenate(pieces), whole)


def test_a_new_level_after_a_gap_makes_no_step():
    assert not filter_ecg(np.repeat([1.0, np.nan, 900.0], 200)).any()


def test_refuses_several_channels():
    with pytest.raises(ValueError, match="one channel"):
        filter_ecg(np.zeros((100, 2)))
