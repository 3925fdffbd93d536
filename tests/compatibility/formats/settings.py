"""What people write or bring: options, a triage protocol, a scenario and a model."""

import shutil
import tempfile
from dataclasses import asdict
from pathlib import Path

import click
import numpy as np

from edge.analysis.own.folder import read_own_models
from edge.cli import config
from edge.cli.main import main
from edge.inference import BACKENDS
from edge.inference.model import load_folder
from edge.triage import load_protocol, protocol_file
from firmware_bridge.rehearsal import scenario_file

_CONFIG = """
link = "kiss+serial:///dev/ttyUSB0?baud=9600"
profile = "bytes=200,bitrate=1200,seconds=0.4,ax25=1"
key = "keys/incident.key"
duty = 0.25
callsign = "N0CALL-1"

[run]
sensor = ["bridge:/dev/ttyACM0", "healthypi4:/dev/ttyUSB1+berry:/dev/rfcomm0"]
link = ["kiss+tcp://127.0.0.1:8001", "https://station.example:8443"]
profile = "hf"
protocol = "mitt"
state = "/var/lib/edge-triage"
quota = 500
encrypt = true
stream = false
page = "8080"
pairing_code = "12345678"

[listen]
receive-only = true
jsonl = true

[station]
port = 8443
certificate = "station.pem"
exercise = true
"""
_PROTOCOL = """
title = "Example"
source = "Made up for a test"
min_age = 12
max_age = 90
for_children = "jumpstart"

rules = [
    { when = "catastrophic_bleeding",                      then = "P1" },
    { when = "walks",                                      then = "P3" },
    { when = "not breathes and not breathes_after_airway", then = "dead" },
    { when = "resp_rate <= 10",                            then = "P1" },
    { when = "resp_rate > 29",                             then = "P1" },
    { when = "heart_rate >= 120 and systolic < 90",        then = "P1" },
]
otherwise = "P2"
"""
_SCENARIO = """
seconds = 60

[[patient]]
sensor = "healthypi4"
seed = 5
count = 2
heart_rate = 130
most_lost_samples = 2000
[[patient.fault]]
kind = "mains"
at_s = 10
for_s = 5
hz = 60
[[patient.fault]]
kind = "unplug"
at_s = 40
renamed = true
[[patient.expect]]
from_s = 20
within_s = 5
until_s = 40
heart_rate = [120, 140]
or_none = true
priority = "P1"
alarm = "tachycardia"
no_alarm = ["asystole", "vf"]
"""


def write_config(folder):
    (folder / "options.toml").write_text(f"version = {config.FORMAT_VERSION}{_CONFIG}")


def read_config(folder):
    """What each command takes from the file, once it has been parsed."""
    found, root = {}, click.Context(main)
    for name in ("run", "listen", "station"):
        command = main.get_command(root, name)
        context = command.make_context(name, ["--config", str(folder / "options.toml")], root)
        found[name] = {
            option.opts[0]: _as_given(context.params[option.name], folder)
            for option in command.params
            if option.name in context.default_map
        }
    return found


def _as_given(value, folder):
    if isinstance(value, Path):
        return str(value).replace(str(folder), "BESIDE THE FILE")
    if isinstance(value, tuple):
        return [_as_given(each, folder) for each in value]
    return getattr(value, "name", value)


def write_protocol(folder):
    (folder / "example.toml").write_text(f"version = {protocol_file.FORMAT_VERSION}{_PROTOCOL}")


def read_protocol(folder):
    protocol = load_protocol(folder / "example.toml")
    return {
        "about": [protocol.name, protocol.title, protocol.source],
        "ages": [protocol.ages.youngest, protocol.ages.oldest],
        "for_children": protocol.for_children.name,
        "rules": [[list(map(vars, rule.conditions)), rule.priority] for rule in protocol.rules],
    }


def write_scenario(folder):
    (folder / "example.toml").write_text(f"version = {scenario_file.VERSION}{_SCENARIO}")


def read_scenario(folder):
    scenario = scenario_file.read_scenario(str(folder / "example.toml"))
    patients = [
        {
            "sensor": [patient.kind, patient.seed, patient.most_lost_samples],
            "heart_rates": [condition.heart_rate for condition in patient.signal],
            "faults": [[each.kind, each.at_s, each.settings] for each in patient.faults],
            "expectations": list(map(asdict, patient.expectations)),
        }
        for patient in scenario.patients
    ]
    return {"seconds": scenario.seconds, "patients": patients}


def write_model(folder):
    # Only making a model takes ONNX and the converter, which are slow to load.
    from tests.inference.graphs import pace
    from tests.inference.own import converted, write_patients

    with tempfile.TemporaryDirectory() as name:
        data = [write_patients(Path(name) / "patients")]
        options = ["--classes", "slow,fast", "--preprocess", "centre,max-abs"]
        made = converted(pace(), Path(name) / "pace", *options, data=data)
        shutil.copytree(made, folder / "pace", ignore=shutil.ignore_patterns("parity.json"))


def read_model(folder):
    found = {"findings": len(read_own_models(folder, BACKENDS[0]).findings)}
    spikes = np.zeros((2, 1, 500), np.float32)
    spikes[0, :, ::150] = spikes[1, :, ::30] = 1
    for backend in BACKENDS:
        model = load_folder(folder / "pace", backend)
        contract = model.manifest.contract
        answers = model.run({contract.inputs[0].name: spikes})
        found[model.backend] = [contract.classes[row.argmax()] for row in answers]
    return found | asdict(model.manifest)
