"""ECGs whose beats are known, and what the product makes of them."""

import numpy as np

import edge
from edge.analysis.models import Models
from edge_tools.evaluation.ecg_cases import simulated
from edge_tools.evaluation.heart_rate import measured_rates
from edge_tools.evaluation.matching import match_beats

MODELS = Models("tflite")


def heart(rate=72, seconds=40, seed=0, **condition):
    """The samples, and the times of the beats."""
    case = simulated(rate, seed, seconds, **condition)
    return case.ecg.copy(), case.true_s


def found_s(ecg, rate=125):
    return edge.detect_beats(ecg, rate) / rate


def errors(found, true, start_s=1, stop_s=39, window_s=0.05):
    """Times of the missed and of the false beats within a span."""
    ours, theirs = match_beats(found, true, window_s)
    wrong = np.delete(true, theirs), np.delete(found, ours)
    return tuple([time_s for time_s in times if start_s < time_s < stop_s] for times in wrong)


def rates(ecg):
    """The heart rate after each second; NaN where there is none."""
    return measured_rates(np.asarray(ecg, np.float32), MODELS)


def bumps(times_s, width_s, count):
    away_s = np.arange(count)[:, np.newaxis] / 125 - times_s
    return np.exp(-0.5 * (away_s / width_s) ** 2).sum(axis=1)


def spikes(times_s, count, fine_rate=500):
    """Pacing spikes of unit height, as they come out of a faster recording."""
    fine = np.zeros(count * fine_rate // 125)
    fine[np.rint(times_s[times_s > 0] * fine_rate).astype(int)] = 1
    wave = edge.dsp.resample(fine, fine_rate)
    return wave / wave.max()
