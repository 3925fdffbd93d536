"""edge-triage export"""

from __future__ import annotations

import json
import re
import sys
from pathlib import Path

import click

from edge.cli.link_options import node_state_option
from edge.cli.output import jsonl_option, print_json, printable
from edge.errors import EdgeError
from edge.journal.export import Note, read_excerpt, write_edf, write_vitals, write_wfdb
from edge.journal.folder import Folder, journal_path, journal_paths
from edge.link.event_text import describe
from edge.link.formats.events import Entry
from edge.link.formats.status_frame import parse_casualty
from edge.link.keys import read_node_key
from edge.node.past import Past
from edge.status import casualty_name

_NOTED_KINDS = ("priority", "alarm")  # in the signal's own file, which so holds nothing typed


@click.command()
@click.argument("casualty")
@click.argument("out", type=click.Path(path_type=Path))
@node_state_option
@click.option(
    "--key",
    "key_file",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="The node's key, if the directory holds several incidents.",
)
@click.option("--start", metavar="S", type=click.IntRange(0), default=0, help="From this second.")
@click.option("--seconds", metavar="S", type=click.IntRange(1), help="No more than this.")
@jsonl_option
def command(
    casualty: str,
    out: Path,
    state: Path,
    key_file: Path | None,
    start: int,
    seconds: int | None,
    jsonl: bool,
) -> None:
    """Write a casualty's recording from the node's journal, with its vitals and events.

    An OUT that ends in .edf is EDF+. Any other names a WFDB record.
    """
    node, number = parse_casualty(casualty)
    folder, entries = _find(state, key_file, node, number)
    is_edf = out.suffix.lower() == ".edf"
    stem = out.with_suffix("") if is_edf or out.suffix in (".hea", ".dat") else out
    if not is_edf and not re.fullmatch(r"[\w-]+", stem.name, re.ASCII):
        raise EdgeError("A WFDB record's name takes letters, digits, - and _. For EDF, add .edf.")
    files = [out] if is_edf else [Path(f"{stem}.hea"), Path(f"{stem}.dat")]
    files += [Path(f"{stem}-vitals.csv"), Path(f"{stem}-events.jsonl")]
    if taken := [path for path in files if path.exists()]:
        raise EdgeError(f"{taken[0]} exists, and is never overwritten. Choose another name.")
    name, wanted = casualty_name(node, number), range(start, start + (seconds or sys.maxsize))
    excerpt = read_excerpt(folder, name, number, wanted)
    notes = [Note(e.event.time_s, describe(e)) for e in entries if e.event.kind in _NOTED_KINDS]
    try:
        stem.parent.mkdir(parents=True, exist_ok=True)
        (write_edf if is_edf else write_wfdb)(excerpt, out if is_edf else stem, notes)
        write_vitals(folder, excerpt, files[-2])
        files[-1].write_text("".join(json.dumps(entry.as_json()) + "\n" for entry in entries))
    except OSError as error:
        raise EdgeError(f"Cannot write {error.filename or out}: {error.strerror}.") from error
    span, names = excerpt.span_s, list(map(str, files))
    if jsonl:
        times = {"start_s": span.start, "duration_s": len(span)}
        print_json({"type": "export", "casualty": name, **times, "files": names})
    else:
        click.echo(printable(f"{name}, from {span.start} to {span.stop} s: {', '.join(names)}"))


def _find(state: Path, key_file: Path | None, node: int, number: int) -> tuple[Folder, list[Entry]]:
    paths = journal_paths(state)
    if key_file:
        paths = [journal_path(state, read_node_key(key_file).fingerprint)]
    found = []
    for folder in map(Folder, paths):
        past = Past.of(folder.events.documents())
        if past.node == node and number in past.members:
            entries = [entry for _, (_, entry) in sorted(past.events.items())]
            found.append((folder, [entry for entry in entries if entry.event.casualty == number]))
    name = casualty_name(node, number)
    if not found:
        raise EdgeError(f"No journal in {state} has {name}. Give the --state of `run`.")
    if len(found) > 1:
        raise EdgeError(f"{state} has a {name} in {len(found)} incidents. Choose one with --key.")
    return found[0]
