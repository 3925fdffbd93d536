"""edge-triage run"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path

import click

from edge.analysis.engine import Engine
from edge.analysis.own.folder import read_own_models
from edge.cli.control import Document, serving
from edge.cli.link_options import (
    callsign_option,
    duty_option,
    key_option,
    links_option,
    node_state_option,
    paired_links,
    profiles_option,
    quota_option,
)
from edge.cli.options import (
    age_option,
    backend_option,
    models_option,
    protocol_option,
    seconds_option,
)
from edge.cli.output import jsonl_option, print_json, print_notice, print_ready
from edge.cli.page_options import page_option, pairing_code_option, serve_page
from edge.errors import EdgeError, Notice
from edge.link.event_text import describe
from edge.link.keys import read_node_key
from edge.link.profiles import Profile
from edge.link.radio.ports import is_station
from edge.link.radio.transport import Link
from edge.link.sending.sender import Options
from edge.node.clock import ticks
from edge.node.loop import Node, Settings
from edge.node.page.pairing import stored_code
from edge.sensors import KINDS
from edge.triage import Age, Protocol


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
    help=f"One for each casualty, or two joined by +. KIND is auto, {', '.join(KINDS)}.",
)
@links_option
@profiles_option
@key_option
@node_state_option
@quota_option
@duty_option
@callsign_option
@click.option("--encrypt", is_flag=True, help="Encrypt, and send names. Not on amateur bands.")
@click.option(
    "--stream/--no-stream", default=True, show_default=True, help="Send ECG in spare airtime."
)
@click.option(
    "--nodes",
    metavar="N",
    type=click.IntRange(1, 16),
    default=1,
    help="How many nodes share the channel. Needed only where they cannot hear each other.",
)
@click.option(
    "--trust",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="The station's certificate, or its authority's, in place of those that the system trusts.",
)
@page_option
@pairing_code_option
@protocol_option
@age_option
@backend_option
@models_option
@seconds_option
@jsonl_option
def command(
    sensors: tuple[str, ...],
    urls: tuple[str, ...],
    profiles: tuple[Profile, ...],
    key_file: Path,
    state: Path,
    quota: float,
    duty: float,
    callsign: str,
    encrypt: bool,
    stream: bool,
    nodes: int,
    trust: Path | None,
    page: tuple[str, int] | None,
    pairing_code: str | None,
    protocol: Protocol,
    age: Age | None,
    backend: str,
    models: Path | None,
    seconds: float | None,
    jsonl: bool,
) -> None:
    """Monitor casualties, triage them, keep a journal, and tell the far end by radio."""
    if not sensors and not page:
        raise EdgeError(
            "Name a sensor, as in --sensor bridge:/dev/ttyACM0. "
            "Without hardware, `edge-triage emulate` makes some."
        )
    links = paired_links(urls, profiles, max(len(sensors), 1), duty)
    settings = Settings(
        sensors=sensors,
        links=links,
        key=read_node_key(key_file),
        state_dir=state,
        quota_mb=quota,
        radio=Options(callsign, encrypt, stream, nodes, trust),
        protocol=protocol,
        age=age,
    )
    own = read_own_models(models, backend)
    for role in own.roles:
        print_notice(role, jsonl=jsonl)
    engine = Engine(backend, links[0].budget.history_samples, own)
    with Node(settings, engine, time.monotonic()) as node, contextlib.ExitStack() as stack:
        stack.enter_context(serving(state, "run", partial(_enter, node)))
        addresses = {}
        if page:
            served = serve_page(node, settings.key, pairing_code or stored_code(state), *page)
            addresses["The medic's page"] = stack.enter_context(served).pairing_url
        if jsonl:
            for what, url in addresses.items():
                print_ready(what, url, jsonl=True)
            _print_lines(node, links, ticks(seconds))
        else:
            _show_board(node, links, ticks(seconds), addresses)


def _enter(node: Node, request: Document) -> Document:
    kind, casualty, fields = request["kind"], request["casualty"], request["fields"]
    if kind in ("casualty", "sensor") and not fields.keys() <= {"sensor"}:
        raise EdgeError(f"'{kind}' takes only sensor=PORT.")
    if kind == "sensor":
        node.move_sensor(port := fields.get("sensor", ""), casualty)
        line = {"type": "sensor", "casualty": casualty, "sensor": port}
        return {"line": line, "text": f"{casualty} wears {port}"}
    if kind == "casualty":
        entry = node.add_casualty(fields.get("sensor"))
    else:
        entry = node.enter(casualty, kind, fields)
    return {"line": entry.as_json(), "text": f"{entry.casualty} {describe(entry)}"}


def _opening(links: Sequence[Link]) -> Iterator[Notice]:
    for url, budget in links:
        if not is_station(url):
            yield budget.verdict()
        if not budget.carries_events:
            yield Notice(f"The frames of {budget.profile.name} are too short to carry events.")


def _print_lines(node: Node, links: Sequence[Link], times: Iterator[float]) -> None:
    with contextlib.suppress(KeyboardInterrupt):
        for notice in _opening(links):
            print_notice(notice, jsonl=True)
        for now in times:
            report = node.poll(now)
            for notice in report.notices:
                print_notice(notice, jsonl=True)
            for status in report.statuses:
                print_json(status.as_json())
            for entry in report.events:
                print_json(entry.as_json())
            if report.confirmed:
                ids, left = [entry.id for entry in report.confirmed], node.count_unconfirmed()
                print_json({"type": "confirmed", "ids": ids, "unconfirmed": left})
    print_json(
        {
            "type": "counts",
            "sent": node.uplink.frames_sent,
            "dropped": node.uplink.dropped.total(),
            "unconfirmed": node.count_unconfirmed(),
            "sensors": {port: asdict(each) for port, each in node.sensors.counters().items()},
        }
    )


def _show_board(
    node: Node, links: Sequence[Link], times: Iterator[float], addresses: dict[str, str]
) -> None:
    from edge.cli.board import Board  # Rich is slow to load, and JSON lines do without it

    title = f"Node on {', '.join(link.budget.profile.name for link in links)}"
    with Board(title, addresses=addresses) as board, contextlib.suppress(KeyboardInterrupt):
        for notice in _opening(links):
            board.note(notice)
        for now in times:
            report = node.poll(now)
            for notice in report.notices:
                board.note(notice)
            for entry in report.events:
                board.tell(entry, now)
            board.footer(_footer(node))
            board.update(report.statuses, now)


def _footer(node: Node) -> str:
    links, ports = node.links(), node.sensors.ports
    radio = "" if any(link.connected for link in links) else "NO RADIO. "
    ages = [link.reply_age_s for link in links if link.reply_age_s is not None]
    far_end = f"last heard {min(ages):.0f} s ago" if ages else "not heard"
    damaged = sum(each.rejected_frames for each in node.sensors.counters().values())
    unworn = [f" ON NOBODY: {port}." for port in ports if port not in node.sensors.feeds]
    return (
        f"{radio}Unconfirmed events: {node.count_unconfirmed()}. Far end {far_end}. "
        f"Frames: {node.uplink.frames_sent} sent, {damaged} from sensors lost.{''.join(unworn)}"
    )
