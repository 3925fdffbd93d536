from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge import detect_beats
from edge.analysis.beats.classes import AAMI, CLASSES, CONTRACT, BeatClassifier, choose_classes
from edge.dsp.beat_inputs import AFTER, BEFORE, BeatDescriber
from edge.inference import BACKENDS
from edge.inference.model import shipped_directory
from edge.samples import SAMPLE_RATE
from edge_tools.data.records import read_beats, read_ecg
from edge_tools.evaluation.beat_classes import class_of_symbol, compare, scores
from edge_tools.training.beat_examples import describe_beats
from firmware_bridge.simulator.patient import SimulatedPatient
from firmware_bridge.simulator.script import Condition

TIME = np.arange(-BEFORE, AFTER) / SAMPLE_RATE


def bump(at_s, width_s):
    return np.exp(-(((TIME - at_s) / width_s) ** 2)).astype(np.float32)


NARROW = 0.1 * bump(-0.16, 0.03) + bump(0, 0.015) + 0.25 * bump(0.25, 0.06)
WIDE = 1.5 * bump(0, 0.05) - 0.7 * bump(0.22, 0.08)


@pytest.fixture(scope="module")
def classifier():
    return BeatClassifier()


def classify(classifier, ecg, peaks):
    return classifier.classify(describe_beats(ecg, peaks, len(peaks)))


def simulated(*script, seconds=150):
    """The ECG, its beats as found, and the true AAMI class of the beat nearest to each."""
    patient = SimulatedPatient(script, seed=7)
    ecg = patient.read(seconds * SAMPLE_RATE).ecg
    peaks = detect_beats(ecg, SAMPLE_RATE)
    times = np.array([beat.time_s for beat in patient.beats])
    truth = [patient.beats[np.abs(times - peak / SAMPLE_RATE).argmin()].aami for peak in peaks]
    return ecg, peaks, truth


def dominant_after(beats):
    describer = BeatDescriber()
    inputs = [describer.describe(wave, interval, interval) for wave, interval in beats]
    return inputs[-1].waves[1]


def alike(first, second):
    return np.corrcoef(first, second)[0, 1] > 0.99


@pytest.mark.parametrize(
    "script",
    [
        [Condition(ventricular_ectopics=0.1, atrial_ectopics=0.1)],
        [Condition(heart_rate=150)],
        [Condition(heart_rate=35)],
        [Condition(rhythm="af", heart_rate=110)],
        [Condition(), Condition(start_s=40, ramp_s=30, heart_rate=140)],
        [Condition(), Condition(start_s=30, rhythm="vt", heart_rate=170)],
    ],
    ids=["ectopics", "fast", "slow", "af", "rising", "vt"],
)
def test_simulated_beats_get_their_true_class(classifier, script):
    ecg, peaks, truth = simulated(*script)
    answers = np.array([AAMI[code] for code in classify(classifier, ecg, peaks)])
    for group in set(truth):
        assert np.mean(answers[np.array(truth) == group] == group) > 0.9


@pytest.mark.parametrize("gain", [-1, 2**-12, -(2**12)])
def test_scale_and_polarity_change_nothing(classifier, gain):
    ecg, peaks, _ = simulated(Condition(ventricular_ectopics=0.2, atrial_ectopics=0.1))
    assert classify(classifier, ecg * gain, peaks) == classify(classifier, ecg, peaks)


def test_a_ventricular_run_or_bigeminy_does_not_become_dominant():
    sinus = [(NARROW, 0.8)] * 30
    assert alike(dominant_after(sinus + [(WIDE, 0.35)] * 850), dominant_after(sinus))
    assert alike(dominant_after([(WIDE, 0.5), (NARROW, 1.1)] * 20), dominant_after(sinus))


def test_a_lasting_new_shape_at_the_usual_rate_does_become_dominant():
    other_lead = [(NARROW - 0.9 * bump(0.035, 0.015), 0.8)] * 150
    assert alike(dominant_after([(NARROW, 0.8)] * 900 + other_lead), dominant_after(other_lead))


intervals = st.floats(0, 1e6) | st.just(float("nan"))


@pytest.mark.filterwarnings("error")
@given(st.lists(st.tuples(st.sampled_from([0, 1e-9, 1, 1e7]), intervals, intervals), max_size=30))
def test_any_beats_give_finite_inputs_of_the_stated_shapes(beats):
    describer, random = BeatDescriber(), np.random.default_rng(0)
    for gain, before, after in beats:
        wave = (gain * random.normal(size=BEFORE + AFTER)).astype(np.float32)
        inputs = describer.describe(wave, before, after)[:2]
        assert [part.shape for part in inputs] == [entry.shape for entry in CONTRACT.inputs]
        assert all(np.abs(part).max() <= 3 for part in inputs)


def test_normal_classes_do_not_split_their_vote():
    odds = {"N": 0.2, "L": 0.25, "R": 0.15, "V": 0.4}
    logits = np.log([[odds.get(code, 1e-9) for code in CLASSES]], dtype=np.float32)
    assert choose_classes(logits) == ["L"]


def test_no_beats_no_classes(classifier):
    assert classifier.classify([]) == []


def test_shipped_files_are_small():
    sizes = [(shipped_directory() / f"beats/model.{end}").stat().st_size for end in BACKENDS]
    assert max(sizes) < 100_000


def test_missed_and_false_beats_count_against_a_class():
    confusion = compare([1, 2, 3.5, 5], "VVVN", [1, 2.1, 3, 4, 5], "VNVVN")
    assert confusion == Counter(
        {("V", "V"): 1, ("N", "V"): 1, ("", "V"): 1, ("V", ""): 2, ("N", "N"): 1}
    )
    assert scores(confusion, "V") == pytest.approx((1 / 3, 1 / 3, 1 / 3))
    assert scores(confusion, "N") == pytest.approx((1 / 2, 1, 2 / 3))


def test_unseen_patient_on_both_back_ends(dataset):
    dataset("mitdb")
    ecg = read_ecg("mitdb", "233")
    peaks = detect_beats(ecg, SAMPLE_RATE)
    lite, runtime = (classify(BeatClassifier(backend), ecg, peaks) for backend in BACKENDS)
    assert np.mean(np.array(lite) == np.array(runtime)) >= 0.995
    times_s, symbols = read_beats("mitdb", "233")
    confusion = compare(peaks / SAMPLE_RATE, lite, times_s, [class_of_symbol(s) for s in symbols])
    assert scores(confusion, "V")[2] > 0.93
