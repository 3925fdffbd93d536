from dataclasses import replace

import numpy as np
import pytest

from edge.analysis.engine import Engine
from edge.analysis.pulse.rhythm import PulseRhythmModel, classify_pulse_record
from edge.dsp import resample
from edge.offline import analyze_recording
from edge.recordings import Recording, read_recording
from edge.samples import SAMPLE_RATE, Samples
from firmware_bridge.simulator import simulate


@pytest.fixture(scope="module")
def analyse():
    engine = Engine()
    return lambda samples: analyze_recording(Recording("test", samples), engine)


def pulse_of(samples):
    return Samples(samples.count, ppg=samples.ppg)


def named(result):
    return result["rhythm"], result["rhythm_source"]


@pytest.mark.parametrize(("name", "rhythm"), [("af_003", "af"), ("non_af_003", "sinus")])
@pytest.mark.parametrize("gain", [1, -4000])
def test_an_oximeter_alone_names_an_unseen_patients_rhythm(analyse, dataset, name, rhythm, gain):
    whole = read_recording(dataset("mimic-perform-af") / f"mimic_perform_{name}").samples
    ppg = gain * (whole.ppg[: 60 * SAMPLE_RATE] + 20)
    result = analyse(Samples(len(ppg), ppg=ppg))
    assert named(result) == (rhythm, "pulse")
    assert (rhythm, "pulse") in map(named, result["windows"])
    assert {named(each) for each in result["windows"][:10]} == {(None, None)}


def test_unseen_windows_meet_their_floors_on_both_back_ends(dataset):
    with np.load(sorted(dataset("liu2022-excerpt").glob("*.npz"))[1]) as file:
        rows, labels = file["ppgseg"][::3].astype(np.float32), file["labels"].ravel()[::3]
    windows = [resample(row, 100) for row in rows]
    given, on_onnx = (
        np.array([classify_pulse_record(window, model).name for window in windows])
        for model in map(PulseRhythmModel, ("tflite", "onnx"))
    )
    assert np.mean((given == "sinus") == (labels == 0)) > 0.85
    assert np.mean(given == on_onnx) > 0.98


@pytest.mark.parametrize("rate", [36, 120, 135, 150])
def test_an_even_pulse_out_of_range_is_neither_normal_nor_a_tachyarrhythmia(analyse, rate):
    result = analyse(pulse_of(simulate(35, heart_rate=rate)))
    assert result["rhythm"] == "other"
    assert {each["rhythm"] for each in result["windows"]} <= {None, "noisy", "other"}


@pytest.mark.parametrize("kind", ["white", "wander", "hum", "flat", "lost"])
def test_no_rhythm_and_no_pressure_come_from_noise(analyse, kind):
    white = np.random.default_rng(0).normal(size=40 * SAMPLE_RATE)
    hum = np.sin(2 * np.pi * 50 * np.arange(len(white)) / SAMPLE_RATE) + 0.01 * white
    waves = {"white": white, "wander": white.cumsum(), "hum": hum, "flat": 0 * white}
    ppg = waves.get(kind, white * np.nan).astype(np.float32)
    result = analyse(Samples(len(ppg), ppg=ppg))
    for line in (result, *result["windows"]):
        assert (line["rhythm"] in (None, "noisy"), line["bp_estimate"]) == (True, None)


def test_the_ecg_speaks_first_and_the_pulse_when_a_lead_comes_off(analyse):
    samples = simulate(50, heart_rate=70)
    ecg = samples.ecg.copy()
    ecg[25 * SAMPLE_RATE :] = np.nan
    windows = analyse(replace(samples, ecg=ecg))["windows"]
    assert (named(windows[22]), named(windows[-1])) == (("sinus", "ecg"), ("sinus", "pulse"))
