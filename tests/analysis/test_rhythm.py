from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from edge.analysis.beats.tracker import Beat, Peak
from edge.analysis.engine import Engine
from edge.analysis.rhythm import find_episodes
from edge.offline import analyze_recording
from edge.recordings import Recording
from edge.samples import SAMPLE_RATE, Samples
from edge_tools.data import records, rhythms
from firmware_bridge.simulator import Condition, SimulatedPatient, simulate


@pytest.fixture(scope="module")
def analyze():
    engine = Engine()

    def result(ecg):
        samples = Samples(len(ecg), ecg=np.asarray(ecg, np.float32))
        return analyze_recording(Recording("test", samples), engine)

    return result


def scripted(seconds, *conditions):
    return SimulatedPatient(conditions, seed=2).read(seconds * SAMPLE_RATE).ecg


def live(result):
    return [window["rhythm"] for window in result["windows"]]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("condition", "name"),
    [
        ({}, "sinus"),
        ({"rhythm": "af", "heart_rate": 105}, "af"),
        ({"heart_rate": 135}, "other"),
        ({"heart_rate": 42}, "other"),
        ({"ventricular_ectopics": 0.15}, "other"),
    ],
)
def test_whole_and_live(analyze, condition, name, seed):
    result = analyze(simulate(45, seed, **condition).ecg)
    assert result["rhythm"] == name
    assert sum(result["rhythm_probabilities"].values()) == pytest.approx(1, abs=0.01)
    assert (result["windows"][-1]["rhythm"], result["windows"][-1]["rhythm_source"]) == (
        name,
        "ecg",
    )


@pytest.mark.parametrize("gain", [-1, 0.3, 200])
def test_scale_and_polarity_do_not_matter(analyze, gain):
    ecg = simulate(30, atrial_ectopics=0.05).ecg
    usual = analyze(ecg)["rhythm_probabilities"]
    assert analyze(gain * ecg)["rhythm_probabilities"] == pytest.approx(usual, abs=0.1)


def test_nine_seconds_are_enough_and_fewer_are_not(analyze):
    ecg = simulate(9).ecg
    assert analyze(ecg)["rhythm"] == "sinus"
    assert analyze(ecg[:-SAMPLE_RATE])["rhythm"] is None


@pytest.mark.parametrize("value", [0, 1.5, np.nan])
def test_no_signal_has_no_rhythm(analyze, value):
    result = analyze(np.full(40 * SAMPLE_RATE, value))
    assert {result["rhythm"], *live(result)} == {None}


@pytest.mark.parametrize("noise", ["white", "mains", "bw", "em", "ma"])
def test_noise_is_noisy(analyze, dataset, noise):
    count = 120 * SAMPLE_RATE
    if noise == "white":
        signal = np.random.default_rng(1).normal(0, 0.3, count)
    elif noise == "mains":
        signal = np.sin(2 * np.pi * 50.03 * np.arange(count) / SAMPLE_RATE)
    else:
        dataset("nstdb")
        signal = records.read_ecg("nstdb", noise)[-count:]
    for piece in (signal, signal[: 30 * SAMPLE_RATE]):
        result = analyze(piece)
        assert result["rhythm"] == "noisy"
        assert set(live(result)) == {None, "noisy"}


def test_the_onset_of_af_shows_within_40_s_and_names_a_long_record(analyze):
    result = analyze(
        scripted(180, Condition(), Condition(start_s=120, rhythm="af", heart_rate=100))
    )
    assert set(live(result)[30:120]) == {"sinus"}
    assert set(live(result)[160:]) == {"af"}
    assert result["rhythm"] == "af"


def test_a_racing_heart_is_not_called_sinus_while_the_model_catches_up(analyze):
    result = analyze(scripted(70, Condition(), Condition(start_s=42, heart_rate=170)))
    fast = [window["rhythm"] for window in result["windows"] if (window["heart_rate"] or 0) >= 120]
    assert fast
    assert "sinus" not in fast


def test_a_loose_lead_leaves_no_stale_rhythm():
    samples = simulate(45)
    samples = replace(samples, ppg=None, lead_off=np.arange(samples.count) >= 40 * SAMPLE_RATE)
    given = live(analyze_recording(Recording("test", samples), Engine()))
    assert given[39:] == ["sinus", *[None] * 5]


def test_a_record_of_vf_is_named_so(analyze):
    assert analyze(scripted(40, Condition(), Condition(start_s=8, rhythm="vf")))["rhythm"] == "vf"


def test_real_bigeminy_and_trigeminy_are_named(analyze, dataset):
    dataset("mitdb")
    result = analyze(records.read_ecg("mitdb", "119")[: 420 * SAMPLE_RATE])
    kinds = {"ventricular-bigeminy", "ventricular-trigeminy"}
    assert {episode["kind"] for episode in result["episodes"]} == kinds
    assert kinds & set(live(result))
    assert result["rhythm"] == "other"


def test_hand_held_records(analyze, dataset):
    dataset(rhythms.CINC)
    right = [
        analyze(record.ecg)["rhythm"] in record.stretches[0].classes
        for record in islice(rhythms.cinc(test=True), 40)
    ]
    assert np.mean(right) >= 0.75


def beats_of(codes):
    """A beat a second. A space is a gap in the signal, and lower case a beat that may be noise."""
    return [
        Beat(
            Peak(
                at=at * SAMPLE_RATE,
                interval_s=np.nan if codes[at - 1] == " " else 1.0,
                height=1,
                prominence=9,
                likeness=1,
                shape=None,
                confidence=1.0 if code.isupper() else 0.3,
            ),
            code.upper(),
        )
        for at, code in enumerate(codes)
        if code != " "
    ]


@pytest.mark.parametrize(
    ("codes", "episodes"),
    [
        ("NNVNNNVNN", []),
        ("NVVNNVVVVN", [("ventricular-couplet", 1, 2, 2), ("ventricular-run", 5, 8, 4)]),
        ("NVNVNVNN", [("ventricular-bigeminy", 1, 5, 5)]),
        ("LVLLVLLVL", [("ventricular-trigeminy", 1, 7, 7)]),
        ("NANANANAAAN", [("atrial-bigeminy", 1, 5, 5), ("atrial-run", 7, 9, 3)]),
        ("NVNVNN", []),
        ("NVNV NVN", []),
        ("NVvVN", []),
    ],
)
def test_episodes(codes, episodes):
    assert find_episodes(beats_of(codes)) == episodes
