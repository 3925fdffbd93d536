import json
from dataclasses import replace

import numpy as np
import pytest

from edge.analysis.beats.classes import CLASSES
from edge.analysis.engine import Engine
from edge.explain.clusters import find_clusters
from edge.explain.gmeans import CRITICAL, anderson_darling, g_means
from edge.explain.signs import CHECKLISTS, CONFIRMED, NOT_ASSESSABLE, SIGNS, disagreements
from edge.offline import Analysis
from edge.recordings import Recording, read_recording
from edge.report import words
from edge.samples import SAMPLE_RATE, Samples
from edge_tools.data import datasets
from edge_tools.evaluation import waves
from firmware_bridge.simulator import Condition, SimulatedPatient, simulate
from firmware_bridge.simulator.scenarios import SCENARIOS


@pytest.fixture(scope="module")
def explain():
    engine = Engine()

    def explained(samples, **more):
        samples = samples if isinstance(samples, Samples) else Samples(len(samples), ecg=samples)
        analysis = Analysis(Recording("test", samples, **more), engine, explain=True)
        return json.loads(json.dumps(analysis.as_json(), allow_nan=False)) | {"analysis": analysis}

    return explained


def share(beats, sign, state=CONFIRMED):
    return np.mean(
        [s["state"] == state for beat in beats for s in beat["signs"] if s["sign"] == sign]
    )


def test_every_class_has_signs_and_every_sign_a_class():
    assert set(CHECKLISTS) == set(CLASSES)
    assert {name for lists in CHECKLISTS.values() for names in lists for name in names} == set(
        SIGNS
    )


def test_the_waves_of_unseen_patients_meet_their_floors(dataset):
    dataset("ludb")
    leads = [
        lead
        for lead in waves.read_leads(datasets.alternate("ludb", test=True)[:15])
        if lead.name == "ii"
    ]
    methods = {name: waves.partial(waves._ours, waves.Models(name)) for name in ("tflite", "onnx")}
    for _, _, *cells in waves._rows("", leads, methods):
        for cell, most_ms in zip((cells[2], cells[3], cells[5]), (8, 8, 12), strict=True):
            error_ms, given = cell.strip("%)").split(" (")
            assert (float(error_ms) <= most_ms, float(given) >= 90) == (True, True), cell


def test_real_ectopic_beats_have_their_signs_and_a_cluster_of_their_own(explain, dataset):
    result = explain(read_recording(dataset("mitdb") / "233").samples.cut(0, 240 * SAMPLE_RATE))
    normal, ventricular = (
        [beat for beat in result["beats"] if beat["class"] == code] for code in "NV"
    )
    assert min(share(normal, sign) for sign in ("qrs-narrow", "p-present", "qrs-usual")) > 0.8
    assert min(share(ventricular, sign) for sign in ("qrs-wide", "p-absent", "qrs-unusual")) > 0.8
    assert len(result["clusters"]) <= 14
    assert sum(max(c["classes"].values()) for c in result["clusters"]) > 0.97 * len(result["beats"])
    for cluster in result["clusters"]:
        assert result["beats"][cluster["representative"]]["cluster"] == cluster["cluster"]
    for beat in result["beats"]:
        found = [time_s for time_s in beat["waves"].values() if time_s is not None]
        assert found == sorted(found)
        assert all(sign["zone_s"][0] <= sign["zone_s"][1] for sign in beat["signs"])


def test_signs_do_not_follow_the_class(explain):
    explanation = explain(simulate(30, heart_rate=70).ecg)["analysis"].explanation
    count = len(explanation.disagrees)
    assert not explanation.disagrees.any()
    for wrong in "VARL/fQ":
        assert disagreements(explanation.tested, np.full(count, wrong))[2:].all(), wrong


def test_scale_and_polarity_move_no_wave(explain):
    ecg = simulate(20, heart_rate=70).ecg
    one, other = explain(ecg), explain(-3 * ecg, calibrated=False)
    for name in ("pr_ms", "qrs_ms", "qt_ms"):
        assert one["averaged_beat"][name] == pytest.approx(other["averaged_beat"][name], abs=12)
    assert (one["averaged_beat"]["st_mv"], other["averaged_beat"]["st_mv"]) == (
        pytest.approx(0, abs=0.06),
        None,
    )
    beat = one["averaged_beat"]
    assert beat["qtc_ms"] == pytest.approx(beat["qt_ms"] / (beat["rr_ms"] / 1000) ** 0.5, abs=2)


def test_what_a_gap_hides_is_null_and_never_absent(explain):
    ecg = simulate(20, heart_rate=60).ecg.copy()
    beat = explain(ecg)["beats"][10]
    at = round(beat["time_s"] * SAMPLE_RATE)
    ecg[at - 40 : at - 9] = ecg[at + 22 : at + 50] = np.nan
    hidden = min(explain(ecg)["beats"], key=lambda each: abs(each["time_s"] - beat["time_s"]))
    assert None not in beat["waves"].values()
    assert [hidden["waves"][name] for name in ("p_on", "p_peak", "t_peak", "t_off")] == [None] * 4
    assert {s["state"] for s in hidden["signs"] if s["sign"][:2] in ("p-", "t-")} == {
        NOT_ASSESSABLE
    }


def test_variability_is_that_of_the_intervals(explain):
    beat = simulate(10, heart_rate=60).ecg
    peak = 400 + beat[400:525].argmax()
    cycle = beat[peak - 35 : peak + 65] - np.linspace(beat[peak - 35], beat[peak + 64], 100)
    ecg = np.concatenate([np.pad(cycle, (0, 10 + 8 * (n % 2))) for n in range(61)])
    hrv = explain(ecg + np.random.default_rng(0).normal(0, 0.003, len(ecg)).astype(np.float32))[
        "hrv"
    ]
    assert (hrv["mean_nn_ms"], hrv["sdnn_ms"], hrv["rmssd_ms"]) == pytest.approx(
        (912, 32, 64), abs=1.5
    )
    assert hrv["pnn50_percent"] == 100


@pytest.mark.parametrize(
    ("kind", "script", "seconds"),
    [
        ("af", SCENARIOS["af"], 50),
        ("asystole", [Condition(), Condition(start_s=20, rhythm="asystole")], 40),
        ("vf", [Condition(), Condition(start_s=15, rhythm="vf")], 35),
        ("vt", [Condition(), Condition(start_s=15, rhythm="vt", heart_rate=170)], 35),
        ("bradycardia", SCENARIOS["bradycardia"], 40),
        ("tachycardia", [Condition(heart_rate=155)], 30),
        ("apnoea", SCENARIOS["apnoea"], 100),
        ("low-spo2", [Condition(spo2=85)], 20),
        ("deteriorating", SCENARIOS["bleeding"], 70),
    ],
)
def test_af_and_each_alarm_show_their_signs(explain, kind, script, seconds):
    result = explain(SimulatedPatient(script, 1).read(seconds * SAMPLE_RATE))
    event = next(event for event in result["events"] if event["kind"] == kind)
    assert (event["signs"][0]["state"], event["disagrees"]) == (CONFIRMED, False), event
    if kind == "af":
        assert result["hrv"] is result["averaged_beat"]["pr_ms"] is None


@pytest.mark.parametrize(
    "ecg", [None, np.zeros(1250), np.full(1250, np.nan), np.random.default_rng(0).normal(size=1250)]
)
def test_no_ecg_gives_nothing_to_explain(explain, ecg):
    result = explain(replace(simulate(10), ecg=None if ecg is None else ecg.astype(np.float32)))
    assert result["averaged_beat"] is result["hrv"] is None


def test_g_means_finds_gaussians_and_the_merge_makes_one_shape_one_cluster():
    random = np.random.default_rng(0)
    assert (
        anderson_darling(random.normal(size=2000))
        < CRITICAL
        < anderson_darling(random.random(2000))
    )
    blobs = np.repeat(8 * np.eye(4), 300, axis=0) + random.normal(size=(1200, 4))
    assert len(g_means(blobs.astype(np.float32), most=40)) == 4

    wide, narrow = (np.exp(-0.5 * ((np.arange(38) - 14) / width) ** 2) for width in (5, 1.2))
    shapes = np.array([narrow] * 900 + [-wide] * 6) * random.uniform(0.85, 1.15, (906, 1))
    shapes = np.vstack([shapes + random.normal(0, 0.02, shapes.shape), random.normal(size=38)])
    labels, _, mixed = find_clusters(
        (shapes - shapes.mean(axis=1, keepdims=True)).astype(np.float32)
    )
    assert (labels.tolist(), mixed) == ([0] * 900 + [1] * 6 + [2], 2)


def test_the_waves_of_fibrillation_are_not_taken_for_p_waves(explain, dataset):
    def with_p(name):
        samples = read_recording(dataset("mimic-perform-af") / name).samples
        beats = explain(samples.cut(0, 60 * SAMPLE_RATE))["beats"]
        return np.mean([beat["waves"]["p_peak"] is not None for beat in beats])

    dataset("mimic-perform-af")
    names = datasets.alternate("mimic-perform-af", test=False)
    assert np.mean([with_p(name) for name in names if "non_af" not in name]) < 0.1
    assert np.mean([with_p(name) for name in names if "non_af" in name][:3]) > 0.8


def test_a_strip_too_short_for_a_trusted_rate_says_what_its_beats_suggest(explain):
    analysis = explain(simulate(7, heart_rate=50).ecg)["analysis"]
    doubt, _, rate = words.summary(analysis)["Heart rate"].partition(
        "; the few clear beats suggest "
    )
    assert (doubt, int(rate.split()[0])) == ("not measured", pytest.approx(50, abs=4))
