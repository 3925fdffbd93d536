import json

import numpy as np
import pytest

import edge
from edge.errors import EdgeError
from firmware_bridge.simulator import simulate
from tests.commands import run


def write_record(stem, seconds):
    ecg = simulate(40, heart_rate=130).ecg[: round(seconds * 125)]
    np.round(ecg * 1000).astype("<i2").tofile(stem.with_suffix(".dat"))
    signal = f"{stem.name}.dat 16 1000/mV 16 0 0 0 0 II"
    stem.with_suffix(".hea").write_text(f"{stem.name} 1 125 {len(ecg)}\n{signal}\n")
    return stem


@pytest.fixture
def good(tmp_path):
    return write_record(tmp_path / "good", 40)


def test_bad_records_are_named_and_stop_no_other(good, tmp_path):
    (tmp_path / "junk.hea").write_bytes(bytes(range(256)))
    write_record(tmp_path / "orphan", 5).with_suffix(".dat").unlink()
    write_record(tmp_path / "blink", 0.5)
    write_record(tmp_path / "short", 5)
    bad = ["missing", "junk.hea", "orphan", "blink"]
    result = run("analyze", *bad, "short", "good.hea", "--jsonl", cwd=tmp_path)
    lines = [json.loads(line) for line in result.stdout.splitlines()]
    assert result.returncode == 1
    assert [line["record"] for line in lines] == [*bad, "short", "good"]
    for line, cause in zip(lines, ["missing", "junk.hea", "orphan.dat", "too short"], strict=False):
        assert cause in line["error"]
    assert result.stderr.count("Error: ") == len(bad)
    assert "short" in lines[4]["warnings"][0]
    assert lines[4]["beats"]
    assert lines[5] == edge.analyze(good)


@pytest.mark.parametrize("backend", ["tflite", "onnx"])
def test_from_python(good, backend):
    result = edge.analyze(good, backend=backend)
    assert [window["time_s"] for window in result["windows"]] == list(range(1, 41))
    assert result["windows"][-1]["heart_rate"] == pytest.approx(130, abs=3)
    assert result["windows"][-1]["priority"] == "P1"
    assert len(result["beats"]) == pytest.approx(40 * 130 / 60, abs=2)
    assert {beat["aami"] for beat in result["beats"]} == {"N"}
    assert edge.analyze(good, backend=backend, protocol="start")["windows"][-1]["priority"] == "P2"


@pytest.mark.parametrize("wrong", [{"backend": "gpu"}, {"protocol": "sort"}, {"age": -1}])
def test_a_wrong_argument_is_named(good, wrong):
    with pytest.raises(EdgeError, match=str(*wrong.values())):
        edge.analyze(good, **wrong)


def test_people_get_a_summary(good):
    result = run("analyze", good, "--backend", "onnx")
    assert (result.returncode, result.stderr) == (0, "")
    assert "P1: heart rate 1" in result.stdout
    assert "Not a certified medical device" in result.stdout
