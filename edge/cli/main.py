"""The `edge-triage` command."""

import os

import click

from edge.cli.group import CommandGroup

# Read when NumPy loads. Our arrays are small: a pool of BLAS threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

main = click.version_option(package_name="edge-triage")(
    CommandGroup(
        name="edge-triage",
        package="edge.cli",
        names=[
            *("demo", "run", "enter", "listen", "ask", "events", "export", "analyze"),
            *("station", "user", "backup", "restore"),
            *("protocols", "keygen", "budget", "doctor", "emulate", "channel", "rehearse"),
        ],
        help="Say who needs help first, and why. Not a certified medical device.",
    )
)
