"""From serial port to receiver, through the installed commands."""

import json
import os
import random
import shlex
import tty

import httpx
import pytest

from edge.link.keys import write_key
from edge.link.profiles import PROFILES
from edge.link.radio.simulated import SimulatedRadio
from edge.status import Priority
from tests.commands import Live, run
from tests.link.support import INCIDENT, Tnc, statuses_in, until

# With the range of each one's heart rate, by its monitor's numerics or its annotated beats.
RECORDS = {
    "bidmc/bidmc01": (88, 95),
    "bidmc/bidmc02": (87, 95),
    "bidmc/bidmc04": (83, 98),
    "bidmc/bidmc05": (96, 101),
    "bidmc/bidmc06": (81, 91),
    "mitdb/101": (55, 77),
    "mitdb/112": (81, 89),
    "mitdb/115": (56, 71),
    "mitdb/122": (70, 96),
    "mitdb/215": (105, 131),
}
NAMES = [f"A-{number:03d}" for number in range(1, 11)]


@pytest.fixture
def options(tmp_path):
    write_key(tmp_path / "key", INCIDENT)
    return ["--key", tmp_path / "key", "--state", tmp_path / "state", "--profile", "wideband"]


def of_type(kind):
    return lambda line: line["type"] == kind


def saying(words):
    return lambda line: words in line.get("message", "")


def status_of(casualty, **fields):
    wanted = {"type": "status", "casualty": casualty, **fields}
    return lambda line: wanted.items() <= line.items()


def wait_for_each(live, *conditions):
    waiting = list(conditions)
    while waiting:
        line = live.wait_for(lambda line, left=waiting: any(wanted(line) for wanted in left))
        waiting = [condition for condition in waiting if not condition(line)]


def test_ten_real_patients_reach_the_receiver_most_urgent_first(dataset, options):
    records = [dataset(name.split("/")[0]) / name.split("/")[1] for name in RECORDS]
    with (
        SimulatedRadio(PROFILES["wideband"]) as radio,
        Live("listen", "--link", radio.url, *options) as listener,
        Live("emulate", *records, "--speed", 8, "--loop") as emulator,
    ):
        # MITT's limit of 100 divides these patients, where the default's would not.
        printed = shlex.split(emulator.wait_for(of_type("ready"))["command"])
        with Live(*printed[1:], "--link", radio.url, "--protocol", "mitt", *options) as node:
            node.wait_for(lambda line: line.get("time_s") == 45)
            for _ in range(60):
                frame = [listener.wait_for(of_type("status")) for _ in NAMES]
                assert sorted(line["casualty"] for line in frame) == NAMES
                ranks = [Priority(line["priority"]).rank for line in frame]
                assert ranks == sorted(ranks)
                if all(line["heart_rate"] for line in frame):
                    break
    heard = {line["casualty"]: line for line in frame}
    for name, (low, high) in zip(NAMES, RECORDS.values(), strict=True):
        assert low - 5 <= heard[name]["heart_rate"] <= high + 5, name
        assert heard[name]["reasons"]
    assert heard["A-010"]["priority"] == "P1"
    assert frame[-1]["priority"] == "P2"
    assert heard["A-001"]["spo2"] > 90

    ports = [line["port"] for line in filter(of_type("port"), emulator.lines)]
    statuses = list(filter(of_type("status"), node.lines))
    assert {(s["casualty"], s["sensor"]) for s in statuses} == set(zip(NAMES, ports, strict=True))
    times = [line["time_s"] for line in statuses if line["casualty"] == "A-001"]
    assert times == list(range(1, len(times) + 1))


def test_ports_and_radio_come_and_go_while_the_rest_carries_on(options, tmp_path):
    near, far = os.openpty()
    tty.setraw(far)
    emulate = ["emulate", "--speed", 8, "--heart-rate"]
    with Tnc() as tnc, Live(*emulate, 70) as steady:
        sensors = [steady.wait_for(of_type("port"))["sensor"], f"bridge:{tmp_path}/sensor1"]
        sensors.append(f"healthypi4:{os.ttyname(far)}")
        with Live("run", "--sensor", *sensors, "--link", tnc.url, *options) as node:
            wait_for_each(node, saying("A-002: Sensor"), saying("Cannot reach the radio"))
            os.write(near, random.Random(0).randbytes(2000))
            wait_for_each(
                node,
                saying("A-003: Sensor"),
                status_of("A-001", priority="P2"),
                status_of("A-002", priority="unknown", sensor=f"{tmp_path}/sensor1"),
            )

            tnc.listen().accept()
            tnc.hang_up()
            with Live(*emulate, 140, "--links", tmp_path):
                node.wait_for(status_of("A-002", priority="P1"))
            node.wait_for(status_of("A-002", priority="P1", quality="no-signal", heart_rate=None))

            tnc.accept()
            tnc.receive()  # a stop can fall between sending the latest frame and counting it
            heard = statuses_in(tnc.receive())
            node.process.terminate()
            counts = node.wait_for(of_type("counts"))
            assert node.process.wait(30) == 0
    os.close(near)
    os.close(far)
    assert sorted(status.casualty for status in heard) == NAMES[:3]
    assert counts["sent"]
    garbled = [
        line for line in filter(of_type("status"), node.lines) if line["casualty"] == "A-003"
    ]
    assert {(line["heart_rate"], line["priority"]) for line in garbled} == {(None, "unknown")}


def test_people_get_a_board_and_hear_of_an_overloaded_link(options, tmp_path):
    slow = ["--profile", "bytes=51,seconds=200", "--seconds", 0.5]
    with Tnc() as tnc:
        result = run(
            "run", "--sensor", f"bridge:{tmp_path}/a", "--link", tnc.url, *options[:4], *slow
        )
    assert result.returncode == 0
    assert "cannot carry" in result.stderr
    assert "Not a certified medical device. NO RADIO." in result.stdout


@pytest.mark.parametrize(
    ("sensors", "message"),
    [
        ([], "edge-triage emulate"),
        (["--sensor", "port"], "KIND:PORT"),
        (["--sensor", "bridge:port", "bridge:alias"], "given twice"),
    ],
)
def test_refusals(options, tmp_path, sensors, message):
    (tmp_path / "alias").symlink_to("port")
    with Tnc() as tnc:
        result = run("run", *sensors, "--link", tnc.url, *options, cwd=tmp_path)
    assert result.returncode == 1
    assert message in result.stderr


def test_the_demo_shows_ten_and_ends_by_itself():
    result = run("demo", "--seconds", 5, "--profile", "wideband", "--jsonl")
    lines = [json.loads(line) for line in result.stdout.splitlines()]
    assert result.returncode == 0
    assert {line["casualty"] for line in filter(of_type("status"), lines)} == set(NAMES)
    assert lines[-1]["dropped"] == 0


def test_both_of_the_demos_addresses_are_ready_to_use():
    with Live("demo", "--patients", 2, "--profile", "wideband") as demo, httpx.Client() as client:
        station, page = (demo.wait_for(of_type("ready"))["url"].split("#") for _ in range(2))
        name, password = station[1].removeprefix("login=").split(":")
        client.post(f"{station[0]}api/login", json={"name": name, "password": password})
        client.post(f"{page[0]}api/pair", json={"code": page[1].removeprefix("code=")})
        until(lambda: client.get(f"{station[0]}api/board").json()["found"] == 2)
        assert len(client.get(f"{page[0]}api/view").json()["casualties"]) == 2
