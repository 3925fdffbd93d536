import json
import shlex
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import edge
from edge.analysis.engine import Engine
from edge.analysis.own.folder import read_own_models
from edge.analysis.own.preprocessing import parse_steps
from edge.errors import EdgeError
from edge.inference import BACKENDS, Model
from edge.inference.model import shipped_contracts, shipped_directory
from edge.link.keys import write_key
from edge.samples import SAMPLE_RATE
from firmware_bridge.simulator import Condition, SimulatedPatient, simulate
from tests.blocks import uneven_cuts
from tests.commands import Live, run
from tests.inference.graphs import Graph, always, pace
from tests.inference.own import converted, write_patients
from tests.link.support import INCIDENT, Tnc


@pytest.fixture(scope="module")
def patients(tmp_path_factory):
    return write_patients(tmp_path_factory.mktemp("patients"))


@pytest.fixture(scope="module")
def models(patients, tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    options = ["--classes", "slow,fast", "--preprocess", "centre,max-abs", "--rate", 250]
    converted(pace(1000, 250), folder / "pace", *options, data=[patients])
    converted(always(0, 3), folder / "pulse", "--classes", "weak,strong", "--signal", "ppg")
    return folder


@pytest.fixture
def folder(models, tmp_path):
    return shutil.copytree(models / "pace", tmp_path / "models/pace")


def follow(folder, samples):
    engine = Engine(own=read_own_models(folder, "tflite"))
    return engine.advance([(engine.new_monitor(), samples)])[0]


def labels(seconds, name):
    return [found.label if (found := second.added[name]) else None for second in seconds]


def edit(folder, change):
    document = json.loads((folder / "manifest.json").read_text())
    change(document)
    (folder / "manifest.json").write_text(json.dumps(document))


def test_ten_live_patients_each_get_their_own_finding(models, tmp_path):
    rates = [55, 150, 60, 145, 65, 140, 50, 155, 62, 135]
    records = sorted(write_patients(tmp_path / "ten", rates, 25).glob("*.hea"))
    write_key(tmp_path / "key", INCIDENT)
    options = ["--key", tmp_path / "key", "--state", tmp_path / "state", "--models", models]
    latest = {}
    with Tnc() as tnc, Live("emulate", *records, "--speed", 8, "--loop") as emulator:
        printed = shlex.split(emulator.wait_for(lambda line: line["type"] == "ready")["command"])
        with Live(*printed[1:], "--link", tnc.url, *options) as node:
            node.wait_for(lambda line: "'pace' (tflite) adds a finding" in line.get("message", ""))
            while len(latest) < len(rates):
                status = node.wait_for(lambda line: line.get("findings", {}).get("pace"))
                latest[status["casualty"]] = status["findings"]["pace"]["class"]
    assert [latest[name] for name in sorted(latest)] == ["slow", "fast"] * 5


def test_findings_are_reported_and_change_nothing_else(models, patients):
    plain, ours = (edge.analyze(patients / "patient1", models=m) for m in (None, models))
    assert plain.pop("findings") == {}
    assert [each["class"] for each in ours.pop("findings").values()] == ["fast", "strong"]
    found = [window["findings"]["pace"] for window in ours["windows"]]
    assert found[0] is None
    assert found[-1]["probabilities"]["fast"] > 0.9
    assert {each["age_s"] for each in found[10:]} == {0, 1}
    assert {**ours, "windows": [{**w, "findings": {}} for w in ours["windows"]]} == plain
    assert "pace: fast for" in run("analyze", patients / "patient1", "--models", models).stdout


@pytest.mark.parametrize("fault", [{"lead_off": True}, {"noise_mv": 3}, {"rhythm": "asystole"}])
def test_a_finding_is_null_while_its_window_is_unreadable(models, fault):
    course = [Condition(heart_rate=60), Condition(start_s=20, **fault)]
    samples = SimulatedPatient([*course, Condition(start_s=40, heart_rate=60)]).read(65 * 125)
    seen = labels(follow(models, replace(samples, ppg=None)), "pace")
    assert (seen[18], seen[-1]) == ("slow", "slow")
    assert set(seen[20 if "lead_off" in fault else 25 : 43]) == {None}


def test_each_finding_needs_only_its_own_signal(models):
    samples = simulate(20, heart_rate=60)
    for missing, expected in (("ecg", [None, "strong"]), ("ppg", ["slow", None])):
        seconds = follow(models, replace(samples, **{missing: None}))
        assert [labels(seconds, name)[-1] for name in ("pace", "pulse")] == expected


def test_patients_share_batches_and_blocks_do_not_matter(models, monkeypatch):
    samples, sizes, run_model = simulate(20), [], Model.run

    def counted(model, inputs):
        if model.manifest.contract.task == "finding":
            sizes.append(len(inputs["signal"]))
        return run_model(model, inputs)

    engine = Engine(own=read_own_models(models / "pace", "tflite"))
    monitor, pieces = engine.new_monitor(), []
    for start, stop in uneven_cuts(samples.count, 0):
        pieces += engine.advance([(monitor, samples.cut(start, stop))])[0]
    monkeypatch.setattr(Model, "run", counted)
    together = engine.advance([(engine.new_monitor(), samples) for _ in range(3)])
    assert [second.added for second in together[2]] == [second.added for second in pieces]
    assert set(sizes) == {3}


def test_a_beat_classifier_of_plain_windows_replaces_ours(patients, tmp_path):
    options = ["--task", "beat-classes", "--classes", "N,S,V", "--before", 10]
    converted(always(0, 3, 0), tmp_path / "mine", *options)
    plain, ours = (edge.analyze(patients / "patient0", models=m)["beats"] for m in (None, tmp_path))
    assert [beat["time_s"] for beat in ours] == [beat["time_s"] for beat in plain]
    assert {(b["class"], b["aami"]) for b in ours if 0.1 < b["time_s"] < 38} == {("A", "S")}
    assert ours[-1]["class"] == "Q"  # the record ends within its window


def test_a_rhythm_model_replaces_ours_but_hides_no_arrest(patients, tmp_path):
    converted(always(0, 3), tmp_path / "mine", "--task", "rhythm", "--classes", "N,A")
    result = edge.analyze(patients / "patient0", models=tmp_path)
    assert (result["rhythm"], result["windows"][-1]["rhythm"]) == ("af", "af")
    arrest = SimulatedPatient([Condition(), Condition(start_s=20, rhythm="vf")]).read(40 * 125)
    assert follow(tmp_path, arrest)[-1].rhythm == "vf"


def test_independent_scores_may_all_say_no(tmp_path):
    graph = always(-3, -1)
    graph.op("Sigmoid", graph.nodes[-1].output[0])
    found = follow(converted(graph, tmp_path / "mine"), simulate(15))[-1].added["mine"]
    assert found.label == "none"
    assert found.probabilities == pytest.approx({"class-0": 0.047, "class-1": 0.269}, abs=0.01)


def test_a_model_retrained_to_our_contract_replaces_ours(patients, tmp_path):
    ours = shipped_contracts()["beats"]
    graph = Graph(**{entry.name: entry.shape for entry in ours.inputs})
    weights = graph.constant(np.zeros((ours.inputs[1].shape[0], len(ours.classes))))
    graph.op("Gemm", "context", weights, graph.constant([9 * (c == "L") for c in ours.classes]))
    converted(graph, tmp_path / "mine", "--like", "beats")
    assert {b["class"] for b in edge.analyze(patients / "patient0", models=tmp_path)["beats"]} == {
        "L"
    }
    edit(tmp_path / "mine", lambda m: m.update(rate_hz=250))
    with pytest.raises(EdgeError, match="mine: it has rate_hz 250, where 125"):
        read_own_models(tmp_path, "tflite")


def test_copies_of_the_shipped_models_each_find_their_place(tmp_path):
    copy = shutil.copytree(shipped_directory(), tmp_path / "copy")
    assert read_own_models(copy, "tflite").retrained.keys() == shipped_contracts().keys()
    shutil.copytree(copy / "beats", copy / "more")
    with pytest.raises(EdgeError, match="'beats' has the task beat-classes too"):
        read_own_models(copy, "tflite")


@pytest.mark.parametrize(("kept", "lost"), [BACKENDS, BACKENDS[::-1]])
def test_either_file_alone_is_enough(folder, patients, kept, lost):
    (folder / f"model.{lost}").unlink()
    for _ in range(2):
        result = edge.analyze(patients / "patient0", backend=lost, models=folder)
        assert result["findings"]["pace"]["class"] == "slow"
        edit(folder, lambda m: m.update(files={kept: m["files"][kept]}))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_manifest_as_a_script_on_windows_saves_it(folder, encoding):
    edit(folder, lambda m: m["window"].update(before=1000.0))
    path = folder / "manifest.json"
    path.write_text(path.read_text(), encoding, newline="\r\n")
    assert read_own_models(folder, "tflite").findings[0].classes == ("slow", "fast")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: m.update(task="sleep"), "'sleep' is none of"),
        (lambda m: m.update(task="r-peaks"), "it has rate_hz 250"),
        (lambda m: m.update(task="rhythm"), "slow, fast are not among"),
        (lambda m: m.update(task="beat-classes"), "anchor must be 'beat'"),
        (lambda m: m.update(rate_hz=1e9), "its rate must be"),
        (lambda m: m.update(classes=[]), "each named class"),
        (lambda m: m.update(classes=["a", "\x1b[2J"]), "printable"),
        (lambda m: m["window"].update(before=999), "one channel of 999 samples"),
        (lambda m: m["inputs"][0].update(signal="eeg"), "'eeg' is not ecg or ppg"),
        (lambda m: m["inputs"][0].update(preprocessing=["fft"]), "'fft' is none of"),
        (lambda m: m["output"].update(kind="values"), "its output must be"),
        (lambda m: m["files"]["tflite"].update(sha256="0"), "checksum"),
    ],
)
def test_a_mismatched_model_is_refused_with_the_cause(folder, change, cause):
    edit(folder, change)
    with pytest.raises(EdgeError, match=cause):
        read_own_models(folder.parent, "tflite")


def test_a_folder_without_a_manifest_is_never_passed_over(folder, models, tmp_path):
    shutil.copytree(models / "pulse", folder.with_name("pulse"))
    (folder / "manifest.json").unlink()
    (tmp_path / "empty").mkdir()
    causes = {"models": "has no manifest", "models/pace": "has no manifest", "empty": "no model"}
    for name, cause in {**causes, "absent": "No such file"}.items():
        with pytest.raises(EdgeError, match=cause):
            read_own_models(tmp_path / name, "tflite")


def test_the_node_does_not_start_on_a_corrupt_model(folder, tmp_path):
    (folder / "model.tflite").write_bytes(b"torn")
    write_key(tmp_path / "key", INCIDENT)
    options = ["--key", tmp_path / "key", "--state", tmp_path / "state", "--models", folder]
    with Tnc() as tnc:
        result = run("run", "--sensor", f"bridge:{tmp_path}/port", "--link", tnc.url, *options)
    assert result.returncode == 1
    assert "model.tflite: its checksum differs" in result.stderr


def test_the_band_pass_is_butterworth_forwards_and_backwards():
    ecg = simulate(20, noise_mv=0.1).ecg
    (band_pass,) = parse_steps(["band-pass:0.5-30"], SAMPLE_RATE, len(ecg))
    theirs = signal.sosfiltfilt(signal.butter(2, [0.5, 30], "band", fs=125, output="sos"), ecg)
    np.testing.assert_allclose(band_pass(ecg[np.newaxis])[0, 500:-500], theirs[500:-500], atol=1e-3)
