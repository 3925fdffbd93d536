"""The options that every command with a radio shares."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import click

from edge.errors import EdgeError
from edge.journal.folder import DEFAULT_QUOTA_MB
from edge.link.budget import DEFAULT_DUTY, MIN_DUTY, Budget
from edge.link.formats import ax25
from edge.link.profiles import PROFILES, Profile, parse_profile
from edge.link.radio.ports import is_station, parse_link
from edge.link.radio.transport import Link

_OVER_IP = replace(PROFILES["wideband"], name="IP")
_Command = TypeVar("_Command", bound=Callable[..., Any])


class FiniteRange(click.FloatRange):
    """Click's own range lets NaN through."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


def paired_links(
    urls: Sequence[str], profiles: Sequence[Profile], patients: int, duty: float
) -> list[Link]:
    """A station's address takes no profile."""
    radios = [url for url in urls if not is_station(url)]
    for url in urls:
        if url in radios:
            parse_link(url)
        if urls.count(url) > 1:
            raise EdgeError(f"The link {url} is given twice.")
    if len(profiles) not in (1, len(radios)):
        raise EdgeError("Give one --profile for all radios, or one for each, in the same order.")
    chosen = {url: profiles[place % len(profiles)] for place, url in enumerate(radios)}
    return [Link(url, Budget(patients, chosen.get(url, _OVER_IP), duty)) for url in urls]


def _default_state() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "edge-triage"


def state_option(purpose: str) -> Callable[[_Command], _Command]:
    return click.option(
        "--state",
        metavar="DIR",
        type=click.Path(path_type=Path),
        default=_default_state,
        show_default="~/.local/state/edge-triage",
        help=purpose,
    )


def _checked_callsign(_context: click.Context, _parameter: click.Parameter, text: str) -> str:
    ax25.ui_header(text)
    return text.strip().upper()


node_state_option = state_option(
    "Where the node keeps its journal, and all else that must outlast a restart."
)
quota_option = click.option(
    "--quota",
    metavar="MB",
    type=FiniteRange(0.1, 1e9),
    default=DEFAULT_QUOTA_MB,
    show_default=True,
    help="The most that the journal takes. The oldest waveforms make way first.",
)
links_option = click.option(
    "--link",
    "urls",
    metavar="URL",
    multiple=True,
    default=["kiss+tcp://127.0.0.1:8001"],
    show_default=True,
    help="A radio's TNC, as kiss+tcp://HOST:PORT or kiss+serial://PORT[?baud=N]; for a node, also "
    "the station's https:// address. May be repeated.",
)
profiles_option = click.option(
    "--profile",
    "profiles",
    metavar="NAME",
    multiple=True,
    default=["hf-weak"],
    show_default=True,
    callback=lambda _context, _parameter, texts: tuple(map(parse_profile, texts)),
    help=f"{', '.join(PROFILES)}, or your own, as in bytes=51,seconds=5.8. One, or one a link.",
)
loss_option = click.option(
    "--loss",
    metavar="SHARE",
    type=FiniteRange(0, 1),
    default=0.0,
    show_default=True,
    help="The share of frames that the channel loses.",
)
profile_option = click.option(
    "--profile",
    metavar="NAME",
    default="hf-weak",
    show_default=True,
    callback=lambda _context, _parameter, text: parse_profile(text),
    help=f"{', '.join(PROFILES)}, or your own, as in bytes=51,seconds=5.8.",
)
key_option = click.option(
    "--key",
    "key_file",
    metavar="FILE",
    type=click.Path(path_type=Path),
    default="incident.key",
    show_default=True,
    help="A key file from `edge-triage keygen`.",
)
duty_option = click.option(
    "--duty",
    metavar="SHARE",
    type=FiniteRange(MIN_DUTY, 1),
    default=DEFAULT_DUTY,
    show_default=True,
    help="The largest share of the time for which a station transmits.",
)
callsign_option = click.option(
    "--callsign",
    metavar="CALL",
    default=ax25.DEFAULT_CALLSIGN,
    show_default=True,
    callback=_checked_callsign,
    help="This station's call sign: in every AX.25 header, or else sent every ten minutes.",
)
_receive_only_option = click.option(
    "--receive-only", is_flag=True, help="Never transmit: no receipts, and no slots."
)


def far_end_options(command: _Command) -> _Command:
    """The radio and the key of `listen` and `station`."""
    options = links_option, profiles_option, key_option, duty_option, callsign_option
    for option in reversed((*options, _receive_only_option)):
        command = option(command)
    return command
