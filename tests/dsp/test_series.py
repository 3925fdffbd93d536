"""The C kernels beside readable twins."""

import numpy as np
import pytest

from edge.dsp.series import RATES, medians, pool, spectra, swings


def series(count, seed=0):
    random = np.random.default_rng(seed)
    ages_s = np.cumsum(random.uniform(0.2, 110 / max(count, 90), count))[::-1]
    values = np.sin(2 * np.pi * 17 / 60 * ages_s)[:, None] + random.standard_t(2, (count, 11)) + 50
    values[random.random(values.shape) < 0.05] = np.nan
    return ages_s.astype(np.float32), values.astype(np.float32)


def twin_swings(ages_s, values):
    def clipped(centred, times):
        limit = times * np.quantile(
            np.abs(centred), (len(centred) * 3 // 4) / (len(centred) - 1), 0
        )
        return centred.clip(-limit, limit)

    known = np.isfinite(values)
    centred = clipped(np.nan_to_num(values - np.nanquantile(values, 0.5, 0, method="higher")), 6)
    nearness = np.exp(-np.square(ages_s[:, None] - ages_s) / 50)
    return clipped((centred - nearness @ centred / (nearness @ known + 1e-3)) * known, 2)


def twin_spectra(ages_s, values, least):
    taper = np.sqrt(np.sin(np.pi * (ages_s - ages_s[-1] + 0.5) / (np.ptp(ages_s) + 1)))
    taper /= taper.sum()
    values = values - taper @ values
    tones = np.exp(2j * np.pi / 60 * np.outer(RATES, ages_s).astype(float)) @ (
        values * taper[:, None]
    )
    power = taper @ np.square(values)
    return np.minimum(2 * np.abs(tones) ** 2 / (power + least**2), 1).T, power


@pytest.mark.parametrize("count", [8, 33, 75, 300])
def test_equal_to_their_twins(count):
    ages_s, values = series(count, seed=count)
    found, least = swings(ages_s, values), np.linspace(0, 1, 11, dtype=np.float32)
    assert found == pytest.approx(twin_swings(ages_s, values), abs=1e-3)
    shares, power = spectra(ages_s, found, 32, least)
    recent = ages_s <= 32
    twin_shares, twin_power = twin_spectra(ages_s[recent], found[recent], least)
    assert shares == pytest.approx(twin_shares, abs=1e-3)
    assert power == pytest.approx(twin_power, rel=1e-3)
    assert pool(shares) == pytest.approx(np.cbrt((shares**3).mean(axis=0)), abs=1e-5)


def test_the_tone_is_found():
    ages_s, values = series(90)
    shares, _ = spectra(ages_s, swings(ages_s, values), 60, np.zeros(11, np.float32))
    assert RATES[pool(shares).argmax()] == 17


@pytest.mark.parametrize("value", [np.nan, np.inf, 3e38, 0])
@pytest.mark.parametrize("count", [0, 1, 3, 40])
def test_wild_and_short_series_give_finite_shares(count, value):
    ages_s, values = series(count)
    values[::2], values[:, 0] = value, -value
    shares, _ = spectra(ages_s, swings(ages_s, values), 60, np.zeros(11, np.float32))
    assert ((shares >= 0) & (shares <= 1)).all()


def test_sizes_beyond_the_kernels_buffers_are_refused():
    for shape in ((321, 1), (10, 13)):
        with pytest.raises(ValueError, match="no series"):
            medians(np.zeros(shape, np.float32))
