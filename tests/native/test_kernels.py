"""The C alone: warnings as errors, under sanitizers, and on 64-bit and 32-bit ARM."""

import functools

import numpy as np
import pytest

from edge.dsp import qrs
from edge_tools.data.records import read_ecg
from firmware_bridge.simulator import simulate

on_arm = pytest.mark.parametrize("target", ["aarch64", "armhf"])


@pytest.fixture(scope="module")
def selftest(run_on):
    """The best path, and a digest of the results that must not depend on the processor."""
    return functools.cache(lambda target: run_on(target, "selftest").split())


def test_sanitizers_find_nothing_and_optimising_changes_nothing(selftest):
    assert selftest("sanitized") == selftest("shipped")


@pytest.mark.parametrize(("target", "path"), [("aarch64", "NEON"), ("armhf", "scalar")])
def test_every_kernel_passes_on_arm(selftest, target, path):
    assert selftest(target) == [path, selftest("shipped")[1]]


@on_arm
def test_arm_finds_the_same_beats_in_noise_and_ectopy(run_on, target):
    ectopy = {"ventricular_ectopics": 0.15, "atrial_ectopics": 0.1}
    ecg = simulate(300, seed=3, noise_mv=0.25, mains_mv=0.2, **ectopy).ecg.copy()
    ecg[9000:9200] = np.nan
    assert_same_beats(run_on, target, ecg)


@on_arm
def test_arm_finds_the_same_beats_in_a_real_record(run_on, dataset, target):
    dataset("mitdb")
    assert_same_beats(run_on, target, read_ecg("mitdb", "203"))  # noisy, with beats of many shapes


def assert_same_beats(run_on, target, ecg):
    beats, doubts = qrs.QrsDetector().scan(ecg)
    assert len(beats) > 300
    assert len(doubts) > 10
    data = np.concatenate([qrs._BAND_TAPS, qrs._SMOOTH_TAPS, ecg]).astype("<f4").tobytes()
    found = {"beat": [], "doubt": []}
    for kind, *numbers in map(str.split, run_on(target, "detect", data).splitlines()):
        found[kind].append([int(number) for number in numbers])
    bits = (beats[field].view(np.uint32) for field in ("height", "floor"))
    assert found["beat"] == np.column_stack([beats["index"], *bits]).tolist()
    assert found["doubt"] == doubts[:, np.newaxis].tolist()
