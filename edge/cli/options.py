"""Options that several commands share, other than the radio's."""

from __future__ import annotations

from pathlib import Path

import click

from edge.cli.link_options import FiniteRange
from edge.inference import BACKENDS, DEFAULT_BACKEND
from edge.triage import AGE_BANDS, DEFAULT_PROTOCOL, PROTOCOLS, Age, load_protocol

backend_option = click.option(
    "--backend",
    type=click.Choice(list(BACKENDS)),
    default=DEFAULT_BACKEND,
    show_default=True,
    help="What runs the models.",
)
models_option = click.option(
    "--models",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Your own models, which replace ours or add findings: one's folder, or a folder of them.",
)
protocol_option = click.option(
    "--protocol",
    metavar="NAME|FILE",
    default=DEFAULT_PROTOCOL,
    show_default=True,
    callback=lambda _context, _option, text: load_protocol(text),
    help=f"The triage protocol: {', '.join(PROTOCOLS)}, or a TOML file of your own.",
)
age_option = click.option(
    "--age",
    metavar="YEARS|BAND",
    callback=lambda _context, _option, text: None if text is None else Age.parse(text),
    help=f"Of every casualty: years, or {', '.join(AGE_BANDS)}. Without it, an adult is assumed.",
)
seconds_option = click.option(
    "--seconds",
    metavar="S",
    type=FiniteRange(0, min_open=True),
    help="Stop after this long, and not only at Ctrl-C.",
)
