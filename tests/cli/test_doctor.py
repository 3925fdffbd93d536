import configparser
import json
import shlex
import socket
from pathlib import Path

from edge.node.checks import check_clock, check_disk
from firmware_bridge.emulator import Emulator
from firmware_bridge.simulator import incident
from tests.commands import Live, run

DEPLOY = Path(__file__).parents[2] / "deploy"


def doctor(*options):
    result = run("doctor", "--jsonl", *options)
    return result.returncode, [json.loads(line) for line in result.stdout.splitlines()]


def test_a_sound_node(tmp_path):
    run("keygen", tmp_path / "k")
    with (
        Emulator(incident(1), "healthypi4") as sensors,
        socket.create_server(("127.0.0.1", 0)) as tnc,
    ):
        code, checks = doctor(
            *("--sensor", f"auto:{sensors.ports[0]}", "--key", tmp_path / "k", "--quota", 1),
            *("--link", f"kiss+tcp://127.0.0.1:{tnc.getsockname()[1]}", "--state", tmp_path / "s"),
        )
    assert (code, {check["level"] for check in checks}) == (0, {"ok"})
    assert checks[0]["found"] == f"healthypi4:{sensors.ports[0]} is sending."
    topics = {"Ports", "Kernels", "Models", "Radio", "Key", "Disk", "Clock"}
    assert {check["topic"] for check in checks} == topics


def test_each_problem_has_its_remedy(tmp_path):
    (tmp_path / "file").touch()
    code, checks = doctor(
        *("--sensor", f"bridge:{tmp_path}/none", "--link", f"kiss+serial://{tmp_path}/none"),
        *("--key", tmp_path / "none", "--state", tmp_path / "file"),
    )
    problems = {check["topic"]: check["found"] for check in checks if check["level"] == "problem"}
    remedies = {"Ports": "Plug", "Radio": "--link", "Key": "keygen", "Disk": "--state"}
    assert (code, problems.keys()) == (1, remedies.keys())
    assert all(remedy in problems[topic] for topic, remedy in remedies.items())


def test_a_clock_that_was_never_set_and_a_small_disk_are_warnings(tmp_path):
    assert (check_clock(0).level, check_disk(tmp_path, 1e12).level) == ("warning", "warning")


def test_the_units_command_runs_with_the_shipped_configuration(tmp_path):
    unit = configparser.ConfigParser()
    unit.read(DEPLOY / "edge-triage.service")
    text = (DEPLOY / "node.toml").read_text()
    for system in ("/etc/edge-triage", "/var/lib/edge-triage", "/dev"):
        text = text.replace(system, str(tmp_path))
    text = text.replace("kiss+tcp://127.0.0.1:8001", f"kiss+serial://{tmp_path}/radio")
    (tmp_path / "node.toml").write_text(text.replace('"8080"', '"127.0.0.1:0"'))
    run("keygen", tmp_path / "node.key")
    _, *words = shlex.split(unit["Service"]["ExecStart"].replace("/etc/edge-triage", str(tmp_path)))
    with Live(*words) as node:
        assert node.wait_for(lambda line: line.get("casualty") == "A-002")
