import json
import os
import re
import select
import shlex
import threading
import tty
from pathlib import Path

import pytest

from edge.analysis.engine import Engine
from edge.errors import EdgeError
from firmware_bridge.rehearsal.judge import Judge
from firmware_bridge.rehearsal.scenario_file import BUILT_IN, read_scenario
from firmware_bridge.rehearsal.stage import rehearse
from tests.commands import EDGE_TRIAGE, run

LIVE = """
seconds = 7
[[patient]]
fault = {kind = "lead-off", at_s = 2}
expect = {from_s = 2, within_s = 5, quality = "lead-off"}
"""


def written(tmp_path, text):
    path = tmp_path / "mine.toml"
    path.write_text(text)
    return str(path)


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in(name):
    assert [v for v in rehearse(read_scenario(name), Engine()) if not v.passed] == []


def test_the_example_in_the_manual_passes(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/reference/emulator.md").read_text()
    result = run("rehearse", written(tmp_path, re.search(r"```toml(.*?)```", manual, re.S)[1]))
    assert (result.returncode, "PASS" in result.stdout) == (0, True)


def test_a_recording_and_a_failure(tmp_path, dataset):
    text = f"""seconds = 20
    [[patient]]
    record = "{dataset("mitdb") / "100"}"
    expect = [{{from_s = 12, heart_rate = [70, 80]}}, {{within_s = 15, priority = "P1"}}]"""
    result = run("rehearse", written(tmp_path, text), "--jsonl")
    good, bad, whole = map(json.loads, result.stdout.splitlines())
    assert (good["passed"], bad["passed"], whole["passed"]) == (True, False, False)
    assert "priority P2" in bad["seen"]
    assert result.returncode == 1


def node_command(tmp_path, sensors):
    run("keygen", tmp_path / "k")
    words = [EDGE_TRIAGE, "run", "--jsonl", "--key", tmp_path / "k", "--state", "{state}"]
    return shlex.join(
        map(str, [*words, "--link", f"kiss+serial://{tmp_path}/r", "--sensor", sensors])
    )


def test_a_node_of_ones_own_on_ptys(tmp_path):
    result = run("rehearse", written(tmp_path, LIVE), "--node", node_command(tmp_path, "{sensors}"))
    assert result.returncode == 0, result.stdout


def test_a_node_of_ones_own_through_a_cable(tmp_path):
    (ours, our_port), (theirs, their_port), done = os.openpty(), os.openpty(), threading.Event()
    tty.setraw(their_port)

    def carry():
        while not done.is_set():
            if select.select([ours], [], [], 0.1)[0]:
                os.write(theirs, os.read(ours, 4096))

    cable = threading.Thread(target=carry)
    cable.start()
    try:
        node = node_command(tmp_path, f"bridge:{os.ttyname(their_port)}")
        result = run(
            "rehearse", written(tmp_path, LIVE), "--node", node, "--port", os.ttyname(our_port)
        )
    finally:
        done.set()
        cable.join()
        for end in (ours, our_port, theirs, their_port):
            os.close(end)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    ("expect", "rates", "passed"),
    [
        ("within_s = 3, until_s = 8", [0, 0, 70, 70, 70, 70, 70, 70], True),
        ("within_s = 3, until_s = 8", [0, 0, 0, 70, 70, 70, 70, 70], False),
        ("within_s = 3, until_s = 8", [70, 70, 70, 70, 0, 70, 70, 70], False),
        ("within_s = 3, until_s = 8", [70, 70], False),  # the node fell silent
        ("within_s = 3", [0, 70, 0], True),
        ("until_s = 4", [0, 70, 70, 70], False),
        ("until_s = 4, or_none = true", [0, 70, 0, 70], True),
        ("until_s = 4, or_none = true", [0, 70, 99, 70], False),
        ("until_s = 4, or_none = true", [], False),
    ],
)
def test_judging(tmp_path, expect, rates, passed):
    text = f"seconds = 9\n[[patient]]\nexpect = {{heart_rate = [60, 80], {expect}}}"
    judge = Judge(read_scenario(written(tmp_path, text)))
    blank = dict.fromkeys(["resp_rate", "spo2", "priority", "quality", "rhythm"])
    for second, rate in enumerate(rates, 1):
        status = {"type": "status", "casualty": "A-001", "heart_rate": rate or None, "alarms": []}
        judge.see(second, status | blank)
    assert [verdict.passed for verdict in judge.verdicts()] == [passed]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("seconds = 7", "seconds = 7\nversion = 2", "version 2"),
        ("seconds = 7", "seconds = nan", "seconds must be a number"),
        ("at_s = 2", "at = 2", "'at' has no place"),
        ("at_s = 2", "at_s = 20", "patient 1, fault 1: at_s must be a number from 0 to 7"),
        ('kind = "lead-off"', 'kind = "fire"', "kind must be one of"),
        ('quality = "lead-off"', "heart_rate = 70", r"\[lowest, highest\]"),
        (', quality = "lead-off"', "", "what is expected"),
        ("[[patient]]", "[[patient]]\nheart_rate = 900", "heart_rate must be 20 to 250"),
        ("expect =", "# expect =", "expects nothing"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(tmp_path, old, new, cause):
    with pytest.raises(EdgeError, match=cause):
        read_scenario(written(tmp_path, LIVE.replace(old, new)))
