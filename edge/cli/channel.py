"""edge-triage channel"""

from __future__ import annotations

import contextlib
import math

import click

from edge.cli.link_options import FiniteRange, loss_option, profile_option
from edge.cli.options import seconds_option
from edge.cli.output import jsonl_option, print_json
from edge.errors import EdgeError
from edge.link.profiles import Profile
from edge.link.radio.channel import Conditions
from edge.link.radio.simulated import SimulatedRadio
from edge.node.clock import ticks


def _outage(text: str) -> tuple[float, float]:
    with contextlib.suppress(ValueError):
        start_s, length_s = map(float, text.split(":"))
        if 0 <= start_s < math.inf and length_s > 0:
            return start_s, length_s
    raise EdgeError(f"Write the outage '{text}' as START:LENGTH in seconds, as in 60:300.")


@click.command()
@profile_option
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8001,
    show_default=True,
    help="The KISS port, on 127.0.0.1; 0 takes a free one.",
)
@loss_option
@click.option(
    "--fade",
    metavar="S",
    type=FiniteRange(0),
    default=0.0,
    help="Lose frames in bursts of this mean length, and not one by one.",
)
@click.option(
    "--turnaround",
    metavar="S",
    type=FiniteRange(0, 60),
    default=Conditions.turnaround_s,
    show_default=True,
    help="From a frame's handing over to the start of its transmission.",
)
@click.option(
    "--outage", "outages", metavar="START:LENGTH", multiple=True, help="Seconds with no path."
)
@click.option(
    "--carrier-sense/--no-carrier-sense",
    default=True,
    show_default=True,
    help="Whether a modem holds off while it hears another.",
)
@click.option("--seed", type=int, default=0, show_default=True, help="Of the losses.")
@seconds_option
@jsonl_option
def command(
    profile: Profile,
    port: int,
    loss: float,
    fade: float,
    turnaround: float,
    outages: tuple[str, ...],
    carrier_sense: bool,
    seed: int,
    seconds: float | None,
    jsonl: bool,
) -> None:
    """Be a half-duplex HF channel with its modems, for `run` and `listen` to rehearse on."""
    conditions = Conditions(loss, fade, turnaround, tuple(map(_outage, outages)), carrier_sense)
    try:
        radio = SimulatedRadio(profile, conditions, seed, port)
    except OSError as error:
        raise EdgeError(
            f"Cannot use port {port}: {error.strerror}. Give another --port."
        ) from error
    with radio, contextlib.suppress(KeyboardInterrupt):
        if jsonl:
            print_json({"type": "ready", "link": radio.url})
        else:
            click.echo(f"Give each station: --link {radio.url} --profile {profile.name}")
        for _ in ticks(seconds):
            pass
    outcomes = radio.channel.outcomes
    if jsonl:
        print_json({"type": "counts", **outcomes})
    else:
        click.echo(f"Frames: {', '.join(f'{n} {what}' for what, n in outcomes.items()) or 'none'}.")
