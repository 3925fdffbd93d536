"""edge-tools soak"""

from __future__ import annotations

import click

from edge.cli.output import jsonl_option
from edge.errors import EdgeError

from ..soak import real, simulated
from ..soak.gauges import COLUMNS, Row
from .tables import print_tables

_SHORTEST_S = 100  # the first wraps take a minute, and faults must follow


@click.command()
@click.option(
    "--hours",
    type=click.FloatRange(0, 1000),
    default=72,
    show_default=True,
    help="On a simulated clock; 0 for none.",
)
@click.option(
    "--minutes",
    type=click.FloatRange(0, 10_000),
    default=20,
    show_default=True,
    help="In real time, with `run` and `listen` as processes; 0 for none.",
)
@click.option("--patients", type=click.IntRange(2, 30), default=10, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="Of the faults.")
@jsonl_option
def command(hours: float, minutes: float, patients: int, seed: int, jsonl: bool) -> None:
    """Run a node and its far end for long under random faults, and check that nothing grows,
    wraps badly or is lost."""
    parts = [(simulated.soak, hours * 3600), (real.soak, minutes * 60)]
    parts = [(soak, seconds) for soak, seconds in parts if seconds]
    if not parts or not all(seconds >= _SHORTEST_S for _, seconds in parts):
        raise EdgeError(f"Give --hours, --minutes or both a length of {_SHORTEST_S} s or more.")
    failed = []
    for soak, seconds in parts:
        click.echo("  ".join(name.rjust(8) for name in COLUMNS), err=True)
        outcome = soak(round(seconds), patients, seed, _show)
        print_tables(outcome.tables(), jsonl)
        failed += [check.name for check in outcome.checks if not check.passed]
    if failed:
        raise EdgeError(f"These checks failed: {'; '.join(failed)}.")


def _show(row: Row) -> None:
    cells = ("-" if cell is None else str(cell) for cell in row.cells())
    padded = (cell.rjust(max(8, len(name))) for cell, name in zip(cells, COLUMNS, strict=True))
    click.echo("  ".join(padded), err=True)
