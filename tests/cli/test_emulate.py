import json

import numpy as np
import pytest
import serial

from tests.commands import Live, run
from tests.sensors.streams import parse


def listen(emulator):
    line = emulator.wait_for(lambda line: line["type"] == "port")
    with serial.Serial(line["port"], timeout=30) as port:
        return line, parse(line["kind"], port.read(4000))[0]


def test_a_steady_patient_on_a_lasting_name(tmp_path):
    options = ("--kind", "healthypi4", "--spo2", 87, "--speed", 5, "--links", tmp_path)
    with Live("emulate", *options) as emulator:
        line, samples = listen(emulator)
    assert line["sensor"] == f"healthypi4:{tmp_path}/sensor1"
    assert np.nanmedian(samples.spo2) == 87
    assert emulator.process.returncode == 0
    assert list(tmp_path.iterdir()) == []


def test_a_bidmc_record_carries_its_spo2(dataset):
    with Live("emulate", dataset("bidmc") / "bidmc01", "--speed", 5, "--loop") as emulator:
        line, samples = listen(emulator)
    assert line["source"] == "bidmc01"
    assert 95 <= np.nanmedian(samples.spo2) <= 98


def test_people_get_a_line_to_paste():
    result = run("emulate", "--seconds", 0.1)
    assert result.returncode == 0
    assert result.stdout.splitlines()[-1].count(" --sensor bridge:/dev/") == 10


def test_a_bad_record_does_not_stop_the_others(tmp_path):
    named = ("--scenario", "vf", "--scenario", "af", "--patients", 3)
    result = run("emulate", tmp_path / "gone", *named, "--seconds", 0.1, "--jsonl")
    lines = [json.loads(line) for line in result.stdout.splitlines()]
    assert [line["source"] for line in lines if line["type"] == "port"] == ["vf", "af", "vf"]
    assert result.returncode == 1
    assert "does not exist" in result.stderr


def test_presets_and_episodes():
    episodes = ("--episodes", "af", "--burden", 0.4, "--median-beats", 30, "--pulse-shape", 3)
    result = run("emulate", "--scenario", "kula-5", *episodes, "--seconds", 0.1)
    assert [line.split()[1] for line in result.stdout.splitlines()[:2]] == ["kula-5", "episodes"]


def test_links_never_replace_a_file(tmp_path):
    (tmp_path / "sensor1").write_text("mine")
    assert "another folder" in run("emulate", "--links", tmp_path).stderr
    assert (tmp_path / "sensor1").read_text() == "mine"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--speed", "nan"), "--speed"),
        (("--resp-rate", 2), "4 to 60"),
        (("--scenario", "vf", "--heart-rate", 60, "--patients", 1), "raise --patients"),
    ],
)
def test_bad_options_are_refused(options, cause):
    result = run("emulate", *options)
    assert result.returncode != 0
    assert cause in result.stderr
