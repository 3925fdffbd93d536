"""edge-triage run"""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import click

from edge.analysis.own.folder import read_own_models
from edge.cli.link_options import (
    callsign_option,
    duty_option,
    key_option,
    link_option,
    profile_option,
)
from edge.cli.options import (
    age_option,
    backend_option,
    models_option,
    protocol_option,
    seconds_option,
)
from edge.cli.output import jsonl_option, print_json, print_notice
from edge.errors import EdgeError
from edge.link.budget import Budget
from edge.link.keys import read_node_key
from edge.link.profiles import Profile
from edge.link.uplink import Uplink
from edge.node import Node, ticks
from edge.sensors import KINDS
from edge.triage import Age, Protocol


def _default_state() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "edge-triage"


class _RunCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Several sensors may follow one --sensor. Their order numbers the casualties."""
        spelled: list[str] = []
        for word in args:
            follows = spelled[-2:-1] == ["--sensor"] or "".join(spelled[-1:]).startswith(
                "--sensor="
            )
            spelled += ["--sensor", word] if follows and not word.startswith("-") else [word]
        return super().parse_args(ctx, spelled)


@click.command(cls=_RunCommand)
@click.option(
    "--sensor",
    "sensors",
    metavar="KIND:PORT",
    multiple=True,
    help=f"One for each casualty. KIND is {' or '.join(KINDS)}.",
)
@link_option
@profile_option
@key_option
@click.option(
    "--state",
    metavar="DIR",
    type=click.Path(path_type=Path),
    default=_default_state,
    show_default="~/.local/state/edge-triage",
    help="Where the node keeps what must outlast a restart.",
)
@duty_option
@callsign_option
@protocol_option
@age_option
@backend_option
@models_option
@seconds_option
@jsonl_option
def command(
    sensors: tuple[str, ...],
    link: str,
    profile: Profile,
    key_file: Path,
    state: Path,
    duty: float,
    callsign: str,
    protocol: Protocol,
    age: Age | None,
    backend: str,
    models: Path | None,
    seconds: float | None,
    jsonl: bool,
) -> None:
    """Monitor casualties, triage them, and send their status over the radio."""
    if not sensors:
        raise EdgeError(
            "Name a sensor, as in --sensor bridge:/dev/ttyACM0. "
            "Without hardware, `edge-triage emulate` makes some."
        )
    budget = Budget(len(sensors), profile, duty)
    key = read_node_key(key_file)
    own = read_own_models(models, backend)
    for role in own.roles:
        print_notice(role, jsonl=jsonl)
    with (
        Uplink(link, budget, key, state, callsign=callsign) as uplink,
        Node(
            sensors,
            budget,
            uplink,
            number=key.node,
            backend=backend,
            own=own,
            protocol=protocol,
            age=age,
        ) as node,
    ):
        (_print_lines if jsonl else _show_board)(node, uplink, budget, ticks(seconds))


def _print_lines(node: Node, uplink: Uplink, budget: Budget, times: Iterator[float]) -> None:
    with contextlib.suppress(KeyboardInterrupt):
        print_notice(budget.verdict(), jsonl=True)
        for now in times:
            report = node.poll(now)
            for notice in report.notices:
                print_notice(notice, jsonl=True)
            for status in report.statuses:
                print_json(status.as_json())
    counters = {port.port: asdict(port.counters) for port in node.ports}
    print_json({"type": "counts", "sent": uplink.frames_sent, "sensors": counters})


def _show_board(node: Node, uplink: Uplink, budget: Budget, times: Iterator[float]) -> None:
    from edge.cli.board import Board  # Rich is slow to load, and JSON lines do without it

    with Board(f"Node on {budget.profile.name}") as board, contextlib.suppress(KeyboardInterrupt):
        board.note(budget.verdict())
        for now in times:
            report = node.poll(now)
            for notice in report.notices:
                board.note(notice)
            damaged = sum(port.counters.rejected_frames for port in node.ports)
            radio = "" if uplink.connected else "NO RADIO. "
            board.footer(f"{radio}Frames: {uplink.frames_sent} sent, {damaged} from sensors lost.")
            board.update(report.statuses, now)
