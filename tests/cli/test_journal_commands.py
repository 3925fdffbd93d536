"""`enter`, `ask`, `events` and `export`, beside a running node, channel and far end."""

import csv
import json
import shlex

import edfio
import numpy as np
import pytest
import wfdb

import edge
from tests.commands import Live, run


def lines(*arguments):
    result = run(*arguments, "--jsonl")
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def of_kind(kind):
    return lambda line: line.get("kind") == kind


def test_a_medics_word_reaches_the_far_end_and_the_recording_exports(tmp_path):
    run("keygen", tmp_path / "key")
    node_state, far_state = ["--state", tmp_path / "node"], ["--state", tmp_path / "far"]
    with (
        Live("channel", "--port", 0, "--profile", "wideband", "--turnaround", 0) as channel,
        Live("emulate", "--heart-rate", 90, "--speed", 8) as emulator,
    ):
        link = ["--link", channel.wait_for(bool)["link"], "--profile", "wideband"]
        link += ["--key", tmp_path / "key"]
        command = shlex.split(emulator.wait_for(lambda line: line["type"] == "ready")["command"])
        with Live(*command[1:], *link, *node_state, "--encrypt") as node:
            node.wait_for(lambda line: line.get("time_s", 0) >= 20)
            (name,) = lines("enter", "name", "a1", "Ана Петрова", *node_state)
            assert name["id"] in [e["id"] for e in lines("events", "--unconfirmed", *node_state)]
            refused = run("enter", "cuff", "A-001", "systolic=900", *node_state)
            assert (refused.returncode, "0 to 350" in refused.stderr) == (1, True)
            with Live("listen", *link, *far_state) as far_end:
                assert far_end.wait_for(of_kind("name"))["name"] == "Ана Петрова"
                node.wait_for(lambda line: name["id"] in line.get("ids", ()))
                lines("ask", "A-001", *far_state)
                strip = far_end.wait_for(of_kind("strip"))["ecg_mv"]
                assert len(edge.detect_beats(np.array(strip), 125)) == pytest.approx(15, abs=1)
    assert [e["id"] for e in lines("events", *far_state)].count(name["id"]) == 1
    assert "No `edge-triage run` answers" in run("enter", "left", "A-001", *node_state).stderr

    for out in ("one", "two.edf"):
        lines("export", "A-001", tmp_path / out, *node_state)
    ecg = wfdb.rdrecord(tmp_path / "one").p_signal[:, 0]
    from_edf, known = edfio.read_edf(tmp_path / "two.edf").get_signal("ECG").data, np.isfinite(ecg)
    assert known.mean() > 0.9
    assert from_edf[known] == pytest.approx(ecg[known], abs=1e-3)
    again = [window["heart_rate"] for window in edge.analyze(tmp_path / "one")["windows"]]
    with (tmp_path / "one-vitals.csv").open() as file:
        live = [row["heart_rate"] for row in csv.DictReader(file)]
    assert int(live[19]) == again[19] == pytest.approx(90, abs=3)
    assert "never overwritten" in run("export", "A-001", tmp_path / "one", *node_state).stderr
    assert "No journal" in run("export", "A-002", tmp_path / "three", *node_state).stderr
