"""What a node keeps in its state directory, and what our firmware sends it."""

import shutil
import tempfile
from dataclasses import asdict
from pathlib import Path

from edge.journal import batches
from edge.journal.folder import SIGNALS, VITALS, Folder, journal_path
from edge.node.page.pairing import Pairing, stored_code
from edge.node.past import Past
from edge.samples import CHANNELS
from edge.sensors import parser_for
from firmware_bridge.simulator import simulate
from firmware_bridge.wire import transmit
from tests.compatibility.formats.scene import open_node, outline, play, told
from tests.link.support import NODE
from tests.station.support import Bench


def write_journal(folder):
    """The first run is heard by a station; what is entered in the second is not."""
    with tempfile.TemporaryDirectory() as scratch, Bench(f"sqlite:///{scratch}/db") as station:
        play(state := Path(scratch) / "state", station.url)
        with open_node(state, boot="later") as node:
            node.enter("A-001", "drug", {"drug": "ketamine", "dose": "20 mg"})
        shutil.copytree(
            journal_path(state, NODE.fingerprint), journal_path(folder, NODE.fingerprint)
        )


def read_journal(state):
    folder = Folder(journal_path(state, NODE.fingerprint))
    past = Past.of(folder.events.documents(), folder.checkpoint())
    found = {
        "damaged_bytes": folder.events.damaged_bytes,
        "events": [told(entry) for _, (_, entry) in sorted(past.events.items())],
        "vitals": [batches.decode_vitals(each)["vitals"] for each in folder.records(VITALS)],
        "signals": list(map(_block, folder.records(SIGNALS))),
    }
    with open_node(state) as node:
        found["unconfirmed"] = [entry.id for entry in node.unconfirmed()]
        found["resumed"] = {each.casualty: each.priority for each in node.poll(1.0).statuses}
        found["next_casualty"] = node.add_casualty().casualty
    return found


def _block(record):
    casualty, span = batches.block_span(record)
    channels = {name: outline(each) for name, each in batches.decode_block(record).items()}
    return {"casualty": casualty, "seconds": [span.start, span.stop], **channels}


def write_pairing(folder):
    stored_code(folder)


def read_pairing(folder):
    """The cookie is stored too, on every phone."""
    code = stored_code(folder)
    return {"code": code, "cookie": Pairing(NODE, code).cookie}


def write_bridge(folder):
    (folder / "worn.bin").write_bytes(transmit("bridge", simulate(2)))
    (folder / "lead-off.bin").write_bytes(transmit("bridge", simulate(0.4, lead_off=True)))


def read_bridge(folder):
    return {path.name: _parsed(path.read_bytes()) for path in sorted(folder.iterdir())}


def _parsed(data):
    parser = parser_for("bridge")
    samples = parser.feed(data)
    channels = {name: getattr(samples, name) for name in CHANNELS}
    present = {name: outline(values) for name, values in channels.items() if values is not None}
    return {"device": parser.device, **asdict(parser.counters), **present}
