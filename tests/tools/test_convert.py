import json
import shutil

import numpy as np
import pytest

from edge.analysis.beats import classes as beat_classes
from edge.dsp.tensor import softmax
from edge.inference import BACKENDS, load_model
from edge.inference.manifest import Contract, Input, Output, Window
from edge_tools.conversion import rows
from edge_tools.conversion.parity import compare
from tests.inference.graphs import Graph, always, classifier, pace
from tests.inference.own import convert, converted, last_line, tools, write_patients


@pytest.fixture(scope="module")
def patients(tmp_path_factory):
    return write_patients(tmp_path_factory.mktemp("patients"))


def load(folder, backend="tflite"):
    return load_model(folder.name, backend, directory=folder.parent)


def test_a_network_and_recordings_give_a_checked_model(patients, tmp_path):
    options = [
        "--classes",
        "slow, fast",
        "--preprocess",
        "centre,max-abs",
        "--rate",
        250,
        "--jsonl",
    ]
    result = convert(pace(1000, 250), tmp_path / "pace", *options, data=[patients])
    report = json.loads((tmp_path / "pace/parity.json").read_text())
    assert report.items() <= last_line(result).items()
    assert report["held_out"] == "every fourth recording"
    assert report["float_classes"] == {"slow": 0, "fast": report["held_out_rows"]}
    assert [report["backends"][name]["same_class"] for name in BACKENDS] == [1, 1]
    assert load(tmp_path / "pace").manifest.contract == Contract(
        "finding",
        250,
        Window("time", 1000, 0),
        (Input("signal", (1, 1000), "ecg", ("centre", "max-abs")),),
        Output((2,), "logits"),
        ("slow", "fast"),
    )


def test_what_was_assumed_is_said(tmp_path):
    patients = write_patients(tmp_path / "one", [70], 80)
    result = tools("convert", pace().save(tmp_path / "net.onnx"), *patients.glob("patient0.*"))
    assert "125 Hz" in result.stderr
    assert "as recorded" in result.stderr
    assert "last quarter of each recording" in result.stdout
    assert load(tmp_path / "net").manifest.contract.classes == ("class-0", "class-1")


def test_beat_windows_have_the_peak_where_it_was_asked_for(patients):
    entry = Input("x", (1, 360), "ecg", ("z-score",))
    output = Output((2,), "logits")
    contract = Contract("beat-classes", 360, Window("beat", 100, 260), (entry,), output, ("N", "V"))
    split = rows.from_recordings([patients / "patient0"], contract, None, 100, lambda _: None)
    assert np.abs(np.abs(split.calibration["x"][:, 0]).argmax(axis=1) - 100).max() <= 4


def test_the_check_uses_rows_that_calibration_never_saw(tmp_path):
    graph = Graph(x=(1, 16))
    graph.dense(graph.op("Flatten", "x"), 3, 16)
    values = graph.rows(80)["x"]
    values[60:] *= 10
    np.save(tmp_path / "rows.npy", values[:, 0])
    result = convert(graph, tmp_path / "net", "--jsonl", data=[tmp_path / "rows.npy"])
    assert result.exit_code == 1
    assert "beyond the tolerance of 0.02" in result.stderr
    assert not last_line(result)["passed"]
    assert not (tmp_path / "net").exists()

    converted(graph, tmp_path / "net", "--tolerance", 1, data=[tmp_path / "rows.npy"])
    before = (tmp_path / "net/manifest.json").read_bytes()
    again = convert(graph, tmp_path / "net", "--rate", 250, data=[tmp_path / "rows.npy"])
    assert "keeps its earlier model" in again.stderr
    assert (tmp_path / "net/manifest.json").read_bytes() == before


def test_a_near_tie_is_counted_but_overturns_nothing():
    expected = np.array([[0.52, 0.48], [0.9, 0.1], [0.9, 0.1], [0.2, 0.8]])
    actual = np.array([[0.48, 0.52], [0.4, 0.6], [0.9, 0.1], [0.2, 0.8]])
    parity = compare(expected, actual, "probabilities")
    assert (parity.same_class, parity.overturned, parity.loss) == (0.5, 0.25, 0.25)
    assert parity.mean_error == pytest.approx(0.54 / 4)
    assert compare(expected[1:2], np.array([[0.6, 0.4]]), "probabilities").loss == pytest.approx(
        0.15
    )


@pytest.mark.parametrize("sigmoid", [False, True])
def test_one_output_becomes_two_classes(sigmoid, tmp_path):
    graph = Graph(x=(16,))
    hidden = graph.op("Relu", graph.norm(graph.dense("x", 8, 16), 8))
    logit = graph.dense(graph.op("Relu", graph.dense(hidden, 8, 8)), 1, 8)
    graph.op("Sigmoid" if sigmoid else "Identity", logit)
    model = load(converted(graph, tmp_path / "net", "--classes", "no,yes"))
    given = graph.rows(20)
    ours, theirs = model.run({"x": given["x"][:, np.newaxis]}), graph.run(given)[:, 0]
    expected = theirs if sigmoid else 1 / (1 + np.exp(-theirs))
    assert np.abs((ours if sigmoid else softmax(ours))[:, 1] - expected).mean() < 0.02


def test_channels_last_sequences_come_out_channels_first(tmp_path):
    graph = Graph(x=(40, 3))
    x = graph.conv(graph.op("Transpose", "x", perm=[0, 2, 1]), 2, 3, 5)
    graph.op("Transpose", x, perm=[0, 2, 1])
    model, given = load(converted(graph, tmp_path / "net")), graph.rows(5)
    assert model.manifest.contract.task == "other"
    ours = model.run({"x": given["x"].swapaxes(1, 2)})
    assert np.abs(ours - graph.run(given).swapaxes(1, 2)).mean() < 0.03


def test_an_open_length_comes_from_the_option_or_the_rows(patients, tmp_path):
    graph = always(0, 1, samples="length")
    assert "--window" in convert(graph, tmp_path / "net", data=[patients]).stderr
    converted(graph, tmp_path / "net", "--window", 300, data=[patients])
    assert load(tmp_path / "net").manifest.contract.window.before == 300
    np.save(tmp_path / "rows.npy", np.ones((20, 77)))
    converted(graph, tmp_path / "net", data=[tmp_path / "rows.npy"])
    assert load(tmp_path / "net").manifest.contract.window.before == 77


def test_keras_gelu_with_an_operator_that_onnx_lacks(tmp_path):
    graph = Graph(x=(16,))
    graph.dense(graph.op("Mul", "x", graph.op("Erfc", graph.op("Neg", "x"))), 3, 16)
    converted(graph, tmp_path / "net")
    graph.op("Stateful", graph.op("Partitioned", graph.nodes[-1].output[0]))
    assert "Partitioned, Stateful" in convert(graph, tmp_path / "net").stderr


def test_a_network_like_ours_is_calibrated_on_our_features(patients, tmp_path):
    ours = beat_classes.CONTRACT
    graph = Graph(**{f"input_{n}": entry.shape for n, entry in enumerate(ours.inputs)})
    both = graph.op("Concat", *(graph.op("Flatten", name) for name in graph.inputs), axis=1)
    graph.dense(both, len(ours.classes), sum(np.prod(entry.shape) for entry in ours.inputs))
    converted(graph, tmp_path / "net", "--like", "beats", "--tolerance", 0.1, data=[patients])
    assert load(tmp_path / "net").manifest.contract == ours


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--classes a,b,c", "names 3, and the network gives 2"),
        ("--classes a,a", "a printable name of its own"),
        ("--task rhythm --classes sinus,flutter", "flutter are not among"),
        ("--task rhythm", "class-0, class-1 are not among"),
        ("--task beat-classes --classes N,V --before 10", "2 s after it"),
        ("--before 10", "--before is for"),
        ("--window 400", "takes 500 samples"),
        ("--rate 20", "its rate must be"),
        ("--preprocess wavelet", "'wavelet' is none of"),
        ("--preprocess band-pass:1-70", "62.5 Hz"),
        ("--preprocess z-score,ecg-filter", "first step"),
        ("--signal ppg --preprocess ecg-filter", "for the ECG only"),
        ("--like beats", "1 inputs"),
        ("--like beats --rate 250", "Leave those options out"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, cause, tmp_path):
    result = convert(pace(), tmp_path / "net", *options.split())
    assert result.exit_code == 1
    assert cause in result.stderr
    assert not (tmp_path / "net").exists()


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.zeros((20, 499)), "takes rows of"),
        (np.zeros(500), "takes rows of"),
        (np.zeros((0, 500)), "0 rows"),
        (np.zeros((8, 500)), "are the fewest"),
        (np.full((20, 500), np.nan), "NaN"),
        (np.full((20, 500), "a"), "takes rows of"),
        (np.full((20, 500), None), "Cannot read"),
    ],
)
def test_rows_that_do_not_fit_are_refused(values, cause, tmp_path):
    np.save(tmp_path / "rows.npy", values)
    assert cause in convert(pace(), tmp_path / "net", data=[tmp_path / "rows.npy"]).stderr


def test_bad_records_are_left_out_and_files_are_never_overwritten(patients, tmp_path):
    mixed = shutil.copytree(patients, tmp_path / "mixed")
    (mixed / "junk.hea").write_text("junk")
    assert "Left out 1" in convert(pace(), tmp_path / "net", data=[mixed]).stderr
    assert convert(pace(), tmp_path / "other", data=[mixed / "junk.hea"]).exit_code == 1
    assert ".npy" in convert(classifier(), tmp_path / "other", data=[mixed]).stderr
    network = pace().save(mixed / "model.onnx")
    assert "overwrite" in tools("convert", network, mixed, "--out", mixed).stderr
    assert network.read_bytes() == pace().serialised()


def test_inspect_counts_what_can_be_counted_by_hand(tmp_path):
    folder = converted(classifier(), tmp_path / "net", "--tolerance", 1)
    lite, runtime = last_line(tools("inspect", folder, "--jsonl"))["files"]
    (original,) = last_line(tools("inspect", tmp_path / "float.onnx", "--jsonl"))["files"]
    assert original["inputs"] == {"wave": [1, 2, 32], "extra": [1, 5]}
    assert original["multiply_adds"] == 16 * 8 * 2 * 5 + 133 * 16 + 16 * 4
    assert original["activation_bytes"] == 4 * (128 + 133 + 5)
    assert [each["weights"] for each in (lite, runtime, original)] == ["int8", "int8", "float32"]
    assert runtime["multiply_adds"] == original["multiply_adds"]
    assert runtime["parameters"] == original["parameters"]
    assert 0 <= lite["multiply_adds"] - original["multiply_adds"] <= 133  # rescaling to join them
    assert lite["file_bytes"] == (folder / "model.tflite").stat().st_size
    assert "Multiply-adds" in tools("inspect", "beats").stdout
    assert last_line(tools("inspect", folder.parent, "--jsonl"))["model"] == str(folder)


def test_inspect_names_each_bad_file_and_goes_on(tmp_path):
    folder = converted(pace(), tmp_path / "net")
    good = (folder / "model.tflite").read_bytes()
    contents = {
        "a.tflite": good[:300],
        "b.tflite": b"",
        "c.onnx": good,
        "d.onnx": b"",
        "e.h5": good,
    }
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    result = tools("inspect", *(tmp_path / name for name in contents), folder / "model.tflite")
    assert result.exit_code == 1
    assert all(name in result.stderr for name in contents)
    assert "Multiply-adds" in result.stdout
