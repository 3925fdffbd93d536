"""edge-triage demo"""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click

from edge.cli.board import Board
from edge.cli.link_options import FiniteRange, profile_option
from edge.cli.listen import counts_line, counts_text
from edge.cli.options import backend_option, protocol_option, seconds_option
from edge.cli.output import jsonl_option, print_json, print_notice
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
    cross a simulated channel. Some get worse within two minutes.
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
            _print_lines(receptions, downlink)
        else:
            _show_board(receptions, downlink, budget)


def _receptions(
    node: Node, downlink: Downlink, seconds: float | None
) -> Iterator[tuple[float, Reception]]:
    for now in ticks(seconds):
        notices = node.poll(now).notices
        heard = downlink.poll(now)
        warnings = [notice for notice in notices + heard.notices if notice.warning]
        yield now, Reception(heard.statuses, warnings)


def _print_lines(receptions: Iterator[tuple[float, Reception]], downlink: Downlink) -> None:
    with contextlib.suppress(KeyboardInterrupt):
        for _, reception in receptions:
            for notice in reception.notices:
                print_notice(notice, jsonl=True)
            for status in reception.statuses:
                print_json(status.as_json())
    print_json(counts_line(downlink))


def _show_board(
    receptions: Iterator[tuple[float, Reception]], downlink: Downlink, budget: Budget
) -> None:
    title = f"Simulated incident, heard over {budget.profile.name}"
    with (
        Board(title, stale_after_s=budget.stale_after_s) as board,
        contextlib.suppress(KeyboardInterrupt),
    ):
        board.note(budget.verdict())
        for now, reception in receptions:
            for notice in reception.notices:
                board.note(notice)
            board.footer(f"{counts_text(downlink)} Ctrl-C ends.")
            board.update(reception.statuses, now, age_s=budget.airtime_s)
