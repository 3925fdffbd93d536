"""A short incident with simulated casualties, from which the larger fixtures are taken."""

import contextlib
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np

from edge.analysis.engine import Engine
from edge.cli.link_options import paired_links
from edge.link.profiles import PROFILES
from edge.node import loop
from firmware_bridge.rehearsal.cables import PseudoCable
from tests.link.support import NODE
from tests.node_bench import Device

NO_RADIO = "kiss+serial://no-radio"
ENTRIES = [
    ("A-001", "name", {"name": "Ана Example"}),
    ("A-001", "tourniquet", {"limb": "left leg", "minutes_ago": 12}),
    ("A-001", "cuff", {"systolic": 95, "diastolic": 60}),
    ("A-002", "assessment", {"walks": True, "catastrophic_bleeding": False, "age": "34"}),
    ("A-002", "tag", {"tag": "T-17"}),
    ("A-003", "left", {}),
]


def open_node(state, url=NO_RADIO, sensors=(), boot="today"):
    links = paired_links([url], [PROFILES["hf"]], 3, 0.5)
    settings = loop.Settings(sensors=sensors, links=links, key=NODE, state_dir=state)
    with mock.patch.object(loop, "boot_name", return_value=boot):
        return loop.Node(settings, Engine(), 0.0)


def play(state, url=NO_RADIO, halfway=lambda: None):
    """A-001 has a heart rate of 140 and is P1, A-002 walks, and A-003 leaves."""
    with contextlib.ExitStack() as stack:
        # The journal names the port, and must hold no path of the machine that made it.
        stack.enter_context(contextlib.chdir(stack.enter_context(tempfile.TemporaryDirectory())))
        cable, device = PseudoCable(Path(), 0), Device("bridge", 140)
        cable.plug()
        stack.callback(cable.unplug)
        node = stack.enter_context(open_node(state, url, [f"bridge:{cable.name}"], "earlier"))
        for tick in range(1, 70):
            time.sleep(0.05)  # for the disk and the station
            cable.write(device.bytes_of(25))
            node.poll(tick / 5)
            if tick == 10:
                node.add_casualty()
                node.add_casualty()
                for entry in ENTRIES:
                    node.enter(*entry)
            if tick == 55:
                halfway()


def outline(signal):
    """Enough of a signal to show any change in it."""
    values = np.asarray(signal, float)
    known = np.nan_to_num(values)
    return {
        "samples": len(values),
        "missing": int(np.isnan(values).sum()),
        "range": [round(known.min(), 4), round(known.max(), 4)],
        "weighted_sum": round(known @ np.cos(np.arange(len(values))), 4),
        "path_length": round(np.abs(np.diff(known)).sum(), 4),
    }


def told(entry):
    return {"id": entry.id, **vars(entry.event)}
