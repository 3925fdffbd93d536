"""Every format that is stored or transmitted, with how to make a fixture and how to read one."""

import importlib
import json
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tests.compatibility.formats import link, node, settings, station

FIXTURES = Path(__file__).parents[1] / "fixtures"
EXPECTED = "expected.json"


class Format(NamedTuple):
    version: str | Callable  # "module:CONSTANT", or what gives every version that needs a fixture
    write: Callable  # today's version, into an empty folder
    read: Callable  # all that a copy of that folder holds

    def versions(self):
        if callable(self.version):
            return list(self.version())
        module, _, name = self.version.partition(":")
        return list(range(1, getattr(importlib.import_module(module), name) + 1))


_LOG = "edge.journal.log:FORMAT_VERSION"
FORMATS = {
    "journal": Format(_LOG, node.write_journal, node.read_journal),
    "pairing": Format(_LOG, node.write_pairing, node.read_pairing),
    "bridge": Format("edge.sensors.drivers.bridge:VERSION", node.write_bridge, node.read_bridge),
    "heard-events": Format(_LOG, link.write_heard, link.read_heard),
    "counters": Format(
        "edge.link.counters:FORMAT_VERSION", link.write_counters, link.read_counters
    ),
    "keys": Format("edge.link.keys:FORMAT_VERSION", link.write_keys, link.read_keys),
    "packets": Format("edge.link.formats.packet:VERSION", link.write_packets, link.read_packets),
    "event-codes": Format(link.count_codes, link.write_codes, link.read_codes),
    "strips": Format("edge.link.strip.codec:VERSION", link.write_strips, link.read_strips),
    "uploads": Format(
        "edge.link.formats.upload:VERSION", station.write_uploads, station.read_uploads
    ),
    "station": Format(station.revisions, station.write_database, station.read_database),
    "configuration": Format(
        "edge.cli.config:FORMAT_VERSION", settings.write_config, settings.read_config
    ),
    "protocol": Format(
        "edge.triage.protocol_file:FORMAT_VERSION", settings.write_protocol, settings.read_protocol
    ),
    "scenario": Format(
        "firmware_bridge.rehearsal.scenario_file:VERSION",
        settings.write_scenario,
        settings.read_scenario,
    ),
    "model": Format("edge.inference.manifest:FORMAT", settings.write_model, settings.read_model),
}
WITHOUT_FIXTURES = {
    "edge.cli.control:VERSION": "spoken only between two commands of one release",
    "edge_tools.conversion.parity:REPORT_FORMAT": "written for people, and never read back",
    "firmware_bridge.protocol:VERSION": "the other end of `bridge`",
}


def fixture(name, version):
    return FIXTURES / name / f"v{version}"


def contents(name, folder, scratch):
    """As plain data. It is read from a copy, since opening may migrate or append."""
    copy = shutil.copytree(folder, scratch / "copy", ignore=shutil.ignore_patterns(EXPECTED))
    return plain(FORMATS[name].read(copy))


def plain(value):
    return json.loads(json.dumps(value, default=_spelled))


def _spelled(value):
    if isinstance(value, bytes):
        return value.hex()
    return list(value) if isinstance(value, range) else str(value)
