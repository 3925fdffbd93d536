"""edge-triage demo"""

from __future__ import annotations

import tempfile
from pathlib import Path

import click

from edge.cli.link_options import FiniteRange, profile_option
from edge.cli.options import backend_option, protocol_option, seconds_option
from edge.cli.output import jsonl_option
from edge.cli.reception import Receptions, print_lines, show_board
from edge.link.budget import Budget
from edge.link.downlink import Downlink, Reception
from edge.link.keys import IncidentKey
from edge.link.profiles import Profile
from edge.link.simulated_radio import SimulatedRadio
from edge.link.uplink import Uplink
from edge.node import Node, ticks
from edge.triage import Protocol
from firmware_bridge.emulator import Emulator
from firmware_bridge.simulator import incident

_MAX_PATIENTS = 100


@click.command()
@click.option(
    "--patients",
    type=click.IntRange(1, _MAX_PATIENTS),
    default=10,
    show_default=True,
    help="How many casualties to simulate.",
)
@profile_option
@click.option(
    "--loss",
    metavar="SHARE",
    type=FiniteRange(0, 1),
    default=0.0,
    show_default=True,
    help="The share of frames that the channel loses.",
)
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
    cross a simulated channel. Some get worse within two minutes. Ctrl-C ends it.
    """
    budget = Budget(patients, profile)
    key = IncidentKey.generate()
    with (
        tempfile.TemporaryDirectory(prefix="edge-triage-demo-") as state,
        SimulatedRadio(profile, loss=loss) as radio,
        Emulator(incident(patients)) as emulator,
        Downlink(radio.url, budget, key) as downlink,
        Uplink(radio.url, budget, key.for_node(1), Path(state)) as uplink,
        Node(
            [f"bridge:{port}" for port in emulator.ports],
            budget,
            uplink,
            backend=backend,
            protocol=protocol,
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
        yield now, Reception(heard.statuses, warnings)
