"""edge-triage station"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from edge.cli.link_options import far_end_options, paired_links
from edge.cli.options import seconds_option
from edge.cli.output import jsonl_option, print_json, print_notice, print_ready, printable
from edge.cli.station_options import database_option, open_database, station_state_option
from edge.errors import EdgeError, Notice
from edge.link.event_text import describe
from edge.link.keys import NodeKey, read_key
from edge.link.profiles import Profile
from edge.link.receiving.downlink import Downlink
from edge.link.receiving.receiver import Reception
from edge.node.clock import ticks

if TYPE_CHECKING:
    from edge.station.station import Station

_NO_USERS = "Nobody can log in yet. Add a user: edge-triage user add NAME --coordinator"
_IN_CLEAR = "Passwords and records cross the network in clear. Give --certificate."
_FILE = click.Path(path_type=Path)


@click.command()
@far_end_options
@click.option("--radio/--no-radio", default=True, help="Without one, nodes come over IP alone.")
@station_state_option
@database_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="0 is a free one.",
)
@click.option("--certificate", metavar="FILE", type=_FILE, help="Serve HTTPS with this, in PEM.")
@click.option(
    "--private-key", metavar="FILE", type=_FILE, help="If the certificate's file lacks it."
)
@click.option("--tak", metavar="URL", help="Send Cursor-on-Target to tcp:// or udp://HOST:PORT.")
@click.option("--exercise", is_flag=True, help="Mark pages and hand-overs as an exercise.")
@seconds_option
@jsonl_option
def command(
    urls: tuple[str, ...],
    radio: bool,
    profiles: tuple[Profile, ...],
    key_file: Path,
    state: Path,
    database: str | None,
    host: str,
    port: int,
    certificate: Path | None,
    private_key: Path | None,
    tak: str | None,
    exercise: bool,
    duty: float,
    callsign: str,
    receive_only: bool,
    seconds: float | None,
    jsonl: bool,
) -> None:
    """Be the far end, with a database, a live board in the browser, and hand-over to hospitals.

    Give it the nodes' --profile and --duty.
    """
    links, key = paired_links(urls, profiles, 1, duty) if radio else [], read_key(key_file)
    if isinstance(key, NodeKey):
        raise EdgeError(f"{key_file} is node {key.node}'s key. A station takes the incident key.")
    if private_key and not certificate:
        raise EdgeError("--private-key takes a --certificate.")
    with open_database(state, database) as opened, contextlib.ExitStack() as stack:
        from edge.station.handover.tak_feed import TakFeed
        from edge.station.radio_store import RadioStore
        from edge.station.station import Station

        station, store = Station(opened, key, exercise=exercise), RadioStore(opened, key)
        feed = TakFeed(tak, station) if tak else None
        downlink = Downlink(links, key, store, callsign=callsign, transmit=not receive_only)
        stack.enter_context(downlink)
        url = stack.enter_context(serve_station(station, host, port, certificate, private_key))
        with contextlib.suppress(KeyboardInterrupt):
            print_ready("The station", url, jsonl=jsonl)
            for notice in _opening(station, host, certificate):
                print_notice(notice, jsonl=jsonl)
            for now in ticks(seconds):
                reception = downlink.poll(now)
                reception.notices += feed.poll(now) if feed else []
                reception.notices += station.timekeeper.follow()
                _tell(reception, jsonl)


def serve_station(
    station: Station, host: str, port: int, certificate: Path | None = None, key: Path | None = None
) -> contextlib.AbstractContextManager[str]:
    from edge.station.api.app import MOST_CONNECTIONS, create_app
    from edge.web.server import serving

    return serving(create_app(station), host, port, MOST_CONNECTIONS, certificate, key)


def _opening(station: Station, host: str, certificate: Path | None) -> Iterator[Notice]:
    from edge.station.accounts import list_users

    yield from station.opening
    if not certificate and host not in ("127.0.0.1", "::1", "localhost"):
        yield Notice(_IN_CLEAR)
    with station.database.reading() as connection:
        nobody = not list_users(connection)
    if nobody:
        yield Notice(f"{_NO_USERS} (with this --state or --database)")


def _tell(reception: Reception, jsonl: bool) -> None:
    """What has come by radio. Names stay behind the login."""
    for notice in reception.notices:
        print_notice(notice, jsonl=jsonl)
    for entry in (each for each in reception.events if each.event.kind in ("priority", "alarm")):
        if jsonl:
            print_json(entry.as_json())
        else:
            click.echo(printable(f"{entry.casualty} {describe(entry)}"))
    for status in reception.statuses if jsonl else ():
        print_json(status.as_json())
