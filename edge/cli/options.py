"""Options that several commands share, other than the radio's."""

from __future__ import annotations

import click

from edge.cli.link_options import FiniteRange
from edge.inference import BACKENDS, DEFAULT_BACKEND

backend_option = click.option(
    "--backend",
    type=click.Choice(list(BACKENDS)),
    default=DEFAULT_BACKEND,
    show_default=True,
    help="What runs the models.",
)
seconds_option = click.option(
    "--seconds",
    metavar="S",
    type=FiniteRange(0, min_open=True),
    help="Stop after this long, and not only at Ctrl-C.",
)
