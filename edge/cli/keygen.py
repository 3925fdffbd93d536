"""edge-triage keygen"""

from __future__ import annotations

from pathlib import Path

import click

from edge.cli.output import jsonl_option, print_json, printable
from edge.errors import EdgeError
from edge.link.keys import MAX_NODE, IncidentKey, Key, read_key, write_key
from edge.status import casualty_name


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--node", metavar="N", type=click.IntRange(1, MAX_NODE), help="The node's number.")
@click.option(
    "--from",
    "incident_file",
    metavar="INCIDENT_KEY",
    type=click.Path(path_type=Path),
    help="The incident key to derive the node's key from.",
)
@jsonl_option
def command(file: Path, node: int | None, incident_file: Path | None, jsonl: bool) -> None:
    """Make an incident key, or a node's key from one.

    The far end keeps the incident key. Give each node a key with a number of its own.
    """
    write_key(file, _new_key(node, incident_file))
    if jsonl:
        print_json({"type": "key", "file": str(file), "node": node})
    elif node is None:
        click.echo(f"Wrote a new incident key to {printable(str(file))}. Keep it secret.")
    else:
        click.echo(
            f"Wrote node {node}'s key to {printable(str(file))}. "
            f"Its casualties are {casualty_name(node, 1)} and onwards."
        )


def _new_key(node: int | None, incident_file: Path | None) -> Key:
    if node is None and incident_file is None:
        return IncidentKey.generate()
    if node is None or incident_file is None:
        raise click.UsageError("A node's key needs both --node N and --from INCIDENT_KEY.")
    if not incident_file.exists():
        raise EdgeError(f"There is no file {incident_file}. Give --from the incident key.")
    incident = read_key(incident_file)
    if not isinstance(incident, IncidentKey):
        raise EdgeError(
            f"{incident_file} is node {incident.node}'s key. Give --from the incident key."
        )
    return incident.for_node(node)
