"""Files that people edit: manifests, protocols, options, scenarios and keys."""

import contextlib
import itertools
import math
from pathlib import Path

import click

from edge.analysis.own.preprocessing import parse_steps
from edge.analysis.own.window_model import check_contract
from edge.cli.main import main
from edge.errors import EdgeError
from edge.inference.manifest import FILE_NAME, Manifest
from edge.inference.model import shipped_directory
from edge.link.keys import read_key, write_key
from edge.status import Priority
from edge.triage.age import Age
from edge.triage.inputs import INPUTS
from edge.triage.protocol_file import PROTOCOLS, load_protocol, protocol_path
from firmware_bridge.rehearsal.scenario import FAULTS
from firmware_bridge.rehearsal.scenario_file import BUILT_IN, read_scenario
from tests.fuzz.target import Target
from tests.link.support import INCIDENT, NODE

OWN_MANIFEST = b"""{"format": 1, "task": "finding", "rate_hz": 250, "classes": ["a", "b"],
"window": {"anchor": "time", "before": 500, "after": 0},
"inputs": [{"name": "x", "shape": [1, 500], "signal": "ecg",
 "preprocessing": ["ecg-filter", "band-pass:1-40", "z-score", "scale:2"]}],
"output": {"shape": [2], "kind": "logits"},
"files": {"onnx": {"name": "model.onnx", "sha256": "00", "layout": "channels-last"}}}"""
OPTIONS = b"""version = 1
profile = "bytes=200,bitrate=1200,seconds=0.4"
patients = 3
jsonl = true
age = "5"
protocol = "start"
[budget]
duty = 0.5
[run]
sensor = ["auto:/dev/ttyACM0", "lines@250:/dev/ttyUSB0"]
key = "node.key"
state = "~/state"
quota = 100
"""


def as_editors_save(texts):
    return [*texts, texts[0].decode().replace("\n", "\r\n").encode("utf-16")]


def manifests(_):
    return [OWN_MANIFEST] * 4 + [
        path.read_bytes() for path in sorted(shipped_directory().glob(f"*/{FILE_NAME}"))
    ]


def check_manifest(data, folder):
    try:
        manifest = Manifest.from_json(data)
    except ValueError:
        return False
    assert Manifest.from_json(manifest.to_json()) == manifest
    contract = manifest.contract
    assert all(
        (folder / file.name).parent in (folder, folder.parent) for file in manifest.files.values()
    )
    assert 0 < float(contract.rate_hz) < math.inf
    for text in (contract.task, *contract.classes):
        text.encode()
    with contextlib.suppress(ValueError):
        check_contract(contract)
        length = contract.window.before + contract.window.after
        parse_steps(contract.inputs[0].preprocessing, contract.rate_hz, length)
    return True


def check_protocol(data, folder):
    """Whatever is taken, sensors alone give P1 or nothing, and only a person declares death."""
    (folder / "own.toml").write_bytes(data)
    try:
        protocol = load_protocol(folder / "own.toml")
    except EdgeError:
        return False
    assert protocol.title.isprintable()
    for heart, breathing, age in itertools.product((None, 0, 80, 200), (None, 0, 16), (3, 40)):
        known = {"heart_rate": heart, "resp_rate": breathing, "spo2": 95, "age": Age(age, age)}
        rule = protocol.for_age(known["age"]).apply(known).rule
        assert rule is None or rule.priority is Priority.P1
    assert all(r.priority is not Priority.DEAD or r.inputs != {"walks"} for r in protocol.rules)
    return True


def check_options(data, folder):
    """The options are parsed as far as a command's arguments. No command is run."""
    (folder / "edge.toml").write_bytes(data)
    root = click.Context(main)
    try:
        for name in ("budget", "run"):
            command, arguments = main.get_command(root, name), ["--config", f"{folder}/edge.toml"]
            with command.make_context(name, arguments, parent=root) as context:
                numbers = [v for v in context.params.values() if isinstance(v, float)]
                assert all(map(math.isfinite, numbers)), context.params
    except (EdgeError, click.ClickException):
        return False
    return True


def option_files(_):
    deployed = (Path(__file__).parents[3] / "deploy" / "node.toml").read_bytes()
    return as_editors_save([OPTIONS, deployed])


def option_names():
    root = click.Context(main)
    options = [each for name in ("budget", "run") for each in main.get_command(root, name).params]
    return [b"\n%s = 1\n" % each.opts[0][2:].encode() for each in options]


def check_scenario(data, folder):
    (folder / "own.toml").write_bytes(data)
    try:
        scenario = read_scenario(str(folder / "own.toml"))
    except EdgeError:
        return False
    assert 1 <= len(scenario.patients) <= 100
    for patient in scenario.patients:
        assert all(0 <= fault.at_s <= scenario.seconds for fault in patient.faults)
        assert all(str(each) and each.until_s <= scenario.seconds for each in patient.expectations)
    return True


def key_files(folder):
    for name, key in (("incident", INCIDENT), ("node", NODE)):
        write_key(folder / name, key)
    return as_editors_save([(folder / name).read_bytes() for name in ("incident", "node")])


def check_key(data, folder):
    """Damage never gives another key, and no message gives a secret away."""
    (folder / "key").write_bytes(data)
    try:
        key = read_key(folder / "key")
    except EdgeError as error:
        message = str(error)
    else:
        assert key in (INCIDENT, NODE)
        return True
    assert not any(each.secret.hex()[:12] in message for each in (INCIDENT, NODE))
    return False


def quoted(words):
    return [f'"{word}"'.encode() for word in words]


TARGETS = [
    Target("manifests", check_manifest, manifests, 200, quoted(["beat", "rhythm", "..", "a/b"])),
    Target(
        "protocols",
        check_protocol,
        lambda _: as_editors_save([protocol_path(name).read_bytes() for name in PROTOCOLS]),
        60,
        [*quoted([*Priority, *INPUTS, "own.toml", "age < 12", "spo2 < 90"]), b" and ", b"not "],
    ),
    Target("options", check_options, option_files, 60, option_names()),
    Target(
        "scenarios",
        check_scenario,
        lambda _: as_editors_save([path.read_bytes() for path in BUILT_IN.values()]),
        60,
        [*quoted(FAULTS), b'\nrecord = "own.toml"\n', b"[1, 2]", b'"none"'],
    ),
    Target("keys", check_key, key_files, 150),
]
