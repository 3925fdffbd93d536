"""edge-triage demo"""

from __future__ import annotations

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import click

from edge.analysis.engine import Engine
from edge.cli.link_options import loss_option, profile_option
from edge.cli.options import backend_option, protocol_option, seconds_option
from edge.cli.output import jsonl_option
from edge.cli.reception import Receptions, print_lines, show_board
from edge.link.budget import Budget
from edge.link.channel import Conditions
from edge.link.downlink import Downlink
from edge.link.keys import IncidentKey
from edge.link.profiles import Profile
from edge.link.simulated_radio import SimulatedRadio
from edge.link.store import MemoryStore
from edge.link.transport import Link
from edge.node.clock import ticks
from edge.node.loop import Node, Settings
from edge.triage import Protocol
from firmware_bridge.emulator import Emulator
from firmware_bridge.simulator import incident

_MAX_PATIENTS = 100
_QUOTA_MB = 50


@click.command()
@click.option(
    "--patients",
    type=click.IntRange(1, _MAX_PATIENTS),
    default=10,
    show_default=True,
    help="How many casualties to simulate.",
)
@profile_option
@loss_option
@protocol_option
@backend_option
@seconds_option
@jsonl_option
def command(
    patients: int,
    profile: Profile,
    loss: float,
    protocol: Protocol,
    backend: str,
    seconds: float | None,
    jsonl: bool,
) -> None:
    """Show a simulated incident as the far end of an HF link sees it.

    Simulated casualties send sensor frames over pseudo-terminals to a real node, whose packets
    cross a simulated channel, and whose events the far end confirms over it. Some get worse
    within two minutes. Ctrl-C ends it.
    """
    budget = Budget(patients, profile)
    key = IncidentKey.generate()
    engine = Engine(backend, budget.history_samples)
    with (
        tempfile.TemporaryDirectory(prefix="edge-triage-demo-") as state,
        SimulatedRadio(profile, Conditions(loss)) as radio,
        Emulator(incident(patients)) as emulator,
        Downlink([Link(radio.url, budget)], key, MemoryStore()) as downlink,
        Node(
            Settings(
                sensors=[f"bridge:{port}" for port in emulator.ports],
                links=[Link(radio.url, budget)],
                key=key.for_node(1),
                state_dir=Path(state),
                quota_mb=_QUOTA_MB,
                protocol=protocol,
            ),
            engine,
            time.monotonic(),
        ) as node,
    ):
        receptions = _receptions(node, downlink, seconds)
        if jsonl:
            print_lines(receptions, downlink, [budget.verdict()])
        else:
            title = f"Simulated incident, heard over {profile.name}"
            show_board(receptions, downlink, [budget.verdict()], title, budget)


def _receptions(node: Node, downlink: Downlink, seconds: float | None) -> Receptions:
    for now in ticks(seconds):
        heard = downlink.poll(now)
        # A frame sent before the receiver is there would be lost, and the next is long in coming.
        notices = node.poll(now).notices if downlink.connected else []
        warnings = [notice for notice in notices + heard.notices if notice.warning]
        yield now, replace(heard, notices=warnings)
