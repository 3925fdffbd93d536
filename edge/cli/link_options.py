"""The options that every command with a radio shares."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from edge.link import ax25
from edge.link.budget import DEFAULT_DUTY, MIN_DUTY
from edge.link.ports import parse_link
from edge.link.profiles import PROFILES, parse_profile


class FiniteRange(click.FloatRange):
    """Click's own range lets NaN through."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


def _checked_by(
    check: Callable[[str], object],
) -> Callable[[click.Context, click.Parameter, str], str]:
    def callback(_context: click.Context, _parameter: click.Parameter, text: str) -> str:
        check(text)
        return text

    return callback


link_option = click.option(
    "--link",
    metavar="URL",
    default="kiss+tcp://127.0.0.1:8001",
    show_default=True,
    callback=_checked_by(parse_link),
    help="The radio's TNC: kiss+tcp://HOST:PORT or kiss+serial://PORT[?baud=N].",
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
    help="The largest share of the time for which a node transmits.",
)
callsign_option = click.option(
    "--callsign",
    metavar="CALL",
    default=ax25.DEFAULT_CALLSIGN,
    show_default=True,
    callback=_checked_by(ax25.ui_header),
    help="The sender's call sign, on profiles with an AX.25 header (hf-packet).",
)
