"""edge-triage demo"""

from __future__ import annotations

import contextlib
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from edge.analysis.engine import Engine
from edge.cli.link_options import loss_option, profile_option
from edge.cli.options import backend_option, protocol_option, seconds_option
from edge.cli.output import jsonl_option, print_ready
from edge.cli.page_options import serve_page
from edge.cli.reception import Receptions, print_lines, show_board
from edge.cli.station import serve_station
from edge.cli.station_options import open_database
from edge.errors import MissingExtraError, Notice
from edge.link.budget import Budget
from edge.link.keys import IncidentKey
from edge.link.profiles import Profile
from edge.link.radio.channel import Conditions
from edge.link.radio.simulated import SimulatedRadio
from edge.link.radio.transport import Link
from edge.link.receiving.downlink import Downlink
from edge.link.receiving.store import MemoryStore, Store
from edge.node.clock import ticks
from edge.node.loop import Node, Settings
from edge.node.page.pairing import stored_code
from edge.triage import Protocol
from firmware_bridge.emulator import Emulator
from firmware_bridge.simulator import incident

if TYPE_CHECKING:
    from edge.station.database import Database

_MAX_PATIENTS = 100
_QUOTA_MB = 50
_LOOPBACK = "127.0.0.1"
_HOSPITALS = (  # name, places for P1, P2 and P3, specialities, minutes away
    ("Trauma Centre", (4, 6, 10), ("trauma", "neurosurgery", "vascular"), 25),
    ("District Hospital", (1, 8, 30), (), 10),
    ("Children and Burns", (3, 5, 5), ("trauma", "burns", "paediatrics"), 40),
)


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
    """Show a simulated incident as the far end of an HF link sees it, and serve both pages.

    Simulated casualties send sensor frames over pseudo-terminals to a real node, whose packets
    cross a simulated channel to a real station. Some get worse within two minutes. Ctrl-C ends it,
    and nothing is kept.
    """
    budget, key = Budget(patients, profile), IncidentKey.generate()
    engine, opening, addresses = Engine(backend, budget.history_samples), [budget.verdict()], {}
    with contextlib.ExitStack() as stack:
        state = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="edge-triage-demo-")))
        store: Store = MemoryStore()
        try:
            store, addresses["The station"] = stack.enter_context(_station(state, key))
        except MissingExtraError as error:
            opening.append(Notice(f"The web pages are not served: {error}", warning=False))
        links = [Link(stack.enter_context(SimulatedRadio(profile, Conditions(loss))).url, budget)]
        emulator = stack.enter_context(Emulator(incident(patients)))
        downlink = stack.enter_context(Downlink(links, key, store))
        settings = Settings(
            sensors=[f"bridge:{port}" for port in emulator.ports],
            links=links,
            key=key.for_node(1),
            state_dir=state,
            quota_mb=_QUOTA_MB,
            protocol=protocol,
        )
        node = stack.enter_context(Node(settings, engine, time.monotonic()))
        if addresses:
            page = serve_page(node, settings.key, stored_code(state), _LOOPBACK, 0)
            addresses["The medic's page"] = stack.enter_context(page).pairing_url
        receptions = _receptions(node, downlink, seconds)
        if jsonl:
            for what, url in addresses.items():
                print_ready(what, url, jsonl=True)
            print_lines(receptions, downlink, opening)
        else:
            title = f"Simulated incident, heard over {profile.name}"
            show_board(receptions, downlink, opening, title, budget, addresses=addresses)


@contextlib.contextmanager
def _station(state: Path, key: IncidentKey) -> Iterator[tuple[Store, str]]:
    """Yields its store, and an address that logs its coordinator in."""
    with open_database(state, None) as database:
        from edge.station.radio_store import RadioStore
        from edge.station.station import Station

        password = _furnish(database)
        with serve_station(Station(database, key, exercise=True), _LOOPBACK, 0) as url:
            yield RadioStore(database, key), f"{url}/#login=demo:{password}"


def _furnish(database: Database) -> str:
    from edge.station import accounts, schema

    password = accounts.new_password()
    with database.writing() as connection:
        user = accounts.add_user(connection, "demo", accounts.hash_password(password))
        accounts.set_rights(connection, user.id, {}, coordinator=True)
        for name, counts, specialities, minutes in _HOSPITALS:
            places = dict(zip(("P1", "P2", "P3"), counts, strict=True))
            hospital = {"places": places, "specialities": specialities, "minutes_away": minutes}
            connection.execute(schema.hospitals.insert(), {"name": name, **hospital})
    return password


def _receptions(node: Node, downlink: Downlink, seconds: float | None) -> Receptions:
    for now in ticks(seconds):
        heard = downlink.poll(now)
        # A frame sent before the receiver is there would be lost, and the next is long in coming.
        notices = node.poll(now).notices if downlink.connected else []
        warnings = [notice for notice in notices + heard.notices if notice.warning]
        yield now, replace(heard, notices=warnings)
