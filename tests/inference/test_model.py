import dataclasses
import hashlib
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.errors import EdgeError
from edge.inference import BACKENDS, Manifest, load_model
from tests.inference.graphs import classifier

each_backend = pytest.mark.parametrize("backend", BACKENDS)


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder, graph = tmp_path_factory.mktemp("models") / "net", classifier()
    graph.export(folder, graph.rows(100))
    return folder


@pytest.fixture
def folder(exported, tmp_path):
    return shutil.copytree(exported, tmp_path / "net")


def load(folder, backend="tflite", **settings):
    return load_model(folder.name, backend, directory=folder.parent, **settings)


def edit(folder, change):
    document = json.loads((folder / "manifest.json").read_text())
    change(document)
    (folder / "manifest.json").write_text(json.dumps(document))


def replace_file(folder, backend, content):
    (folder / f"model.{backend}").write_bytes(content)
    edit(folder, lambda m: m["files"][backend].update(sha256=hashlib.sha256(content).hexdigest()))


@each_backend
def test_a_row_does_not_depend_on_its_batch(exported, backend):
    model, rows = load(exported, backend), classifier().rows(37)
    whole = model.run(rows)
    cuts = [(0, 0), (0, 1), (1, 11), (11, 13), (13, 37)]
    parts = [model.run({name: rows[name][a:b] for name in rows}) for a, b in cuts]
    assert (whole.shape, whole.dtype) == ((37, 4), np.float32)
    np.testing.assert_array_equal(np.concatenate(parts), whole)


@each_backend
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("wild", "tame"), [(50, 2), (-50, -1), (np.inf, 2), (3e38, 2), (np.nan, 0)]
)
def test_wild_values_are_clipped_not_wrapped(exported, backend, wild, tame):
    model, rows = load(exported, backend), classifier().rows(3)
    results = [model.run({**rows, "wave": np.full((3, 2, 32), value)}) for value in (wild, tame)]
    np.testing.assert_array_equal(*results)


def test_inputs_of_the_wrong_shape_are_refused(exported):
    model, rows = load(exported), classifier().rows(3)
    swapped, short = rows["wave"].swapaxes(1, 2), rows["wave"][:2]
    for bad in ({}, {"wave": rows["wave"]}, {**rows, "wave": swapped}, {**rows, "wave": short}):
        with pytest.raises(ValueError, match="the model takes"):
            model.run(bad)


def test_a_float_file_with_a_fixed_batch_runs_as_it_is(folder):
    graph = classifier()
    graph.batch = 1
    replace_file(folder, "onnx", graph.serialised())
    rows = graph.rows(3)
    np.testing.assert_allclose(load(folder, "onnx").run(rows), graph.run(rows), atol=1e-5)


@each_backend
def test_damaged_files_are_refused(folder, backend):
    path = folder / f"model.{backend}"
    torn = path.read_bytes()[:500]
    path.write_bytes(torn)
    with pytest.raises(EdgeError, match="checksum"):
        load(folder, backend)
    for content in (torn, b"", b"not a model at all"):
        replace_file(folder, backend, content)
        with pytest.raises(EdgeError, match=path.name):
            load(folder, backend)
    path.unlink()
    with pytest.raises(EdgeError, match="No such file"):
        load(folder, backend)


@each_backend
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: m.update(format=2), "format 2"),
        (lambda m: m.pop("task"), "'task' is missing"),
        (lambda m: m.update(rate_hz=float("nan")), "rate_hz"),
        (lambda m: m.update(classes=["a"]), "1 classes for 4 outputs"),
        (lambda m: m.update(files={}), "has no .* file"),
        (lambda m: m["inputs"][0].update(shape=[32, 2]), "input 'wave' has shape"),
        (lambda m: m["inputs"][0].update(name="ecg"), "its inputs are"),
        (lambda m: m["output"].update(shape=[5]), "the output has shape"),
        (lambda m: m["files"]["onnx"].update(name="../net.onnx"), "beside the manifest"),
    ],
)
def test_a_wrong_manifest_is_refused_with_the_cause(folder, backend, change, cause):
    edit(folder, change)
    with pytest.raises(EdgeError, match=cause):
        load(folder, backend)


def test_unknown_keys_are_ignored_and_the_contract_is_checked(folder):
    edit(folder, lambda m: m.update(comment="mine"))
    contract = classifier().contract()
    assert load(folder, expect=contract).manifest.contract == contract
    with pytest.raises(EdgeError, match="rate_hz 125, where 250"):
        load(folder, expect=dataclasses.replace(contract, rate_hz=250))
    with pytest.raises(EdgeError, match="tflite or onnx"):
        load(folder, "cuda")


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("name"), inner),
)


@given(data=st.data(), value=json_values)
def test_any_value_in_a_manifest_is_kept_or_refused(exported, data, value):
    document = json.loads((exported / "manifest.json").read_text())
    parts = [document, document["window"], document["inputs"][0], document["files"]["onnx"]]
    part = data.draw(st.sampled_from(parts))
    part[data.draw(st.sampled_from(sorted(part)))] = value
    try:
        manifest = Manifest.from_json(json.dumps(document))
    except ValueError:
        return
    assert Manifest.from_json(manifest.to_json()) == manifest


@pytest.mark.parametrize(
    ("backend", "other"), [("tflite", "onnxruntime"), ("onnx", "ai_edge_litert")]
)
def test_loading_is_silent_and_imports_one_runtime(exported, backend, other):
    script = (
        "import pathlib, sys; from edge.inference import load_model;"
        f"load_model('net', '{backend}', directory=pathlib.Path(sys.argv[1]));"
        f"assert '{other}' not in sys.modules"
    )
    result = subprocess.run([sys.executable, "-c", script, exported.parent], capture_output=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, b"", b"")


@each_backend
@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_a_back_end_starts_no_thread(exported, backend):
    script = (
        "import os, pathlib, sys; from edge.inference import load_model;"
        "before = os.listdir('/proc/self/task');"
        f"model = load_model('net', '{backend}', directory=pathlib.Path(sys.argv[1]));"
        "assert os.listdir('/proc/self/task') == before"
    )
    fresh = {name: value for name, value in os.environ.items() if not name.startswith("ORT_")}
    subprocess.run([sys.executable, "-c", script, exported.parent], env=fresh, check=True)
