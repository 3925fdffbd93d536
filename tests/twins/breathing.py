"""native/breathing.c and native/chest.c, in NumPy."""

import numpy as np

from edge.dsp.breathing import OWN_ROWS, PAUSE_S, SLOW_RATE, WINDOW_S
from edge.dsp.series import RATES, pool, spectra, swings


def size_of(track):
    return track.measures[-8:, 0].mean()


def least_swings(track, least):
    return least[0] * np.where(least[1], size_of(track), 1)


def is_calm(track):
    recent = track.measures[-32:]
    jitter = np.abs(np.diff(recent[:, 0])).mean()
    return np.isnan(recent[:, -1]).mean() < 0.1 and jitter < 0.045 * size_of(track)


def depths(track, least, fastest):
    recent = track.ages_s <= track.ages_s[-1] + PAUSE_S
    ages_s, measures, unit = (
        track.ages_s[recent],
        track.measures[recent],
        least_swings(track, least),
    )
    shares, power = spectra(ages_s, swings(ages_s, measures), np.inf, 0 * unit)
    tallest = shares[:, (RATES >= 5) & (RATES < fastest)].max(axis=1)  # noqa: SIM300
    found = 0.5 * np.log(tallest * power / unit**2 + 1e-12)
    return np.where(np.isnan(measures).mean(axis=0) <= 0.25, found, np.nan)


def own_rows(track, least):
    width, ages_s = least.shape[1], track.ages_s
    after_gap = np.isnan(track.measures[:, -1:])
    values = np.hstack([swings(ages_s, track.measures), after_gap])
    least = np.append(least_swings(track, least), 0)
    shares, power = spectra(ages_s, values, WINDOW_S, least)
    depth = np.sqrt(power[0]) / size_of(track)
    rows = np.zeros((width + OWN_ROWS, len(RATES)))
    rows[: width + 1] = shares
    rows[-6] = pool(spectra(ages_s, values, 60, least)[0][:width])
    rows[-5] = pool(spectra(ages_s, values, 16, least)[0][:width])
    rows[-4] = min(np.sqrt(np.count_nonzero(ages_s <= WINDOW_S) / 80), 1)
    rows[-3] = min(ages_s[0] / 60, 1)
    rows[-2] = np.clip(np.log10(depth + 1e-6) / 2 + 1.25, 0, 1)
    rows[-1] = baseline_spectrum(track)
    return rows


def baseline_spectrum(track):
    slopes = np.diff(track.baseline[-WINDOW_S * SLOW_RATE - 1 :])
    limit = 4 * np.sort(np.abs(slopes))[len(slopes) * 3 // 4]
    slopes = (slopes - slopes.mean()).clip(-limit, limit) * np.hanning(len(slopes))
    tones = np.exp(-2j * np.pi / 60 / SLOW_RATE * np.outer(RATES, range(len(slopes))))
    power = np.abs(tones @ slopes) ** 2 / RATES
    power *= np.abs(RATES - track.heart_rate) > 4 + 0.06 * track.heart_rate
    least = (2e-4 * size_of(track) * len(slopes)) ** 2
    return np.minimum(2.5 * power / (power.sum() + least), 1)


def evidence(first, second, heart_rate):
    """From the own rows of two carriers."""
    pooled = np.maximum(pool(first[:-OWN_ROWS]), pool(second[:-OWN_ROWS]))
    baseline = np.maximum(first[-1], second[-1])
    shared = [
        *(np.interp(RATES.astype(float) * k, RATES, pooled, 0, 0) for k in (2, 3, 1 / 2, 1 / 3)),
        np.interp(heart_rate - RATES, RATES, baseline, 0, 0),
        np.minimum(RATES / heart_rate, 1),
        np.clip(RATES * (8 / heart_rate) - 3.5, 0, 1),
        np.clip((14 - RATES) / 11, 0, 1),
    ]
    return np.concatenate([first, second, shared])


def best_estimate(belief):
    agrees = np.abs(RATES[:, None] - RATES) <= np.maximum(2, 0.12 * RATES)[:, None]
    near = agrees @ belief
    return np.average(RATES, weights=agrees[near.argmax()] * belief), near.max()


def find_crests(wave):
    turns = np.flatnonzero(np.diff(np.diff(wave) > 0)) + 1
    sizes = np.sort(np.abs(np.diff(wave[turns])))
    low, high = np.sort(wave)[[len(wave) // 10, -1 - len(wave) // 10]]
    least = 0.3 * max(sizes[len(sizes) * 3 // 4], high - low)
    crests, rising, extreme_at = [], False, 0
    for at in [*turns.tolist(), len(wave) - 1]:
        if (wave[at] > wave[extreme_at]) == rising:
            extreme_at = at
        elif abs(wave[at] - wave[extreme_at]) > least:
            crests += [extreme_at] * rising
            rising, extreme_at = not rising, at
    return crests


def breath_likeness(wave, crests, length):
    places = np.add.outer(crests, length * np.linspace(-0.5, 0.5, 17))
    cycles = np.interp(places, np.arange(len(wave)), wave)
    return np.mean([np.corrcoef(cycle, cycles.sum(axis=0) - cycle)[0, 1] for cycle in cycles])
