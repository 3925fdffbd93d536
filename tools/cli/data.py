"""`edge-tools data`: which public sets there are, which are here, and their download."""

from __future__ import annotations

from pathlib import Path
from urllib.parse import urlsplit

import click
from rich.console import Console
from rich.progress import Progress

from edge.cli.output import jsonl_option, print_json, printable
from edge.errors import EdgeError

from ..data.datasets import DATA_VARIABLE
from ..download.catalogue import PHYSIONET, SETS, PublicSet
from ..download.physionet import download


@click.command()
@click.argument("names", metavar="[SET]...", nargs=-1, type=click.Choice(list(SETS)))
@click.option(
    "--download",
    "fetching",
    is_flag=True,
    help="Fetch the sets named or, with none, all that PhysioNet serves and that are missing.",
)
@click.option(
    "--dir",
    "root",
    metavar="DIR",
    envvar=DATA_VARIABLE,
    show_envvar=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="Holds a folder for each set.",
)
@click.option(
    "--mirror",
    metavar="URL",
    default=PHYSIONET,
    show_default=True,
    help="A server that is laid out as PhysioNet is.",
)
@jsonl_option
def command(
    names: tuple[str, ...], fetching: bool, root: Path | None, mirror: str, jsonl: bool
) -> None:
    """List the public recordings, with their sources and licences, or download them."""
    sets = [SETS[name] for name in dict.fromkeys(names or SETS)]
    faults = []
    if fetching:
        faults = _download([each for each in sets if names or each.project], root, mirror)
    for each in sets:
        _show(each, each.records_in(root) if root else 0, jsonl)
    if not root and not jsonl:
        click.echo(f"Point {DATA_VARIABLE} at a folder for them, and add --download.")
    for fault in faults:
        click.echo(f"Error: {printable(str(fault))}", err=True)
    if faults:
        raise click.exceptions.Exit(1)


def _download(sets: list[PublicSet], root: Path | None, mirror: str) -> list[EdgeError]:
    if root is None:
        raise EdgeError(f"Say where the sets go, with {DATA_VARIABLE} or --dir.")
    _check_mirror(mirror)
    faults = []
    console = Console(stderr=True)
    with Progress(console=console, disable=not console.is_terminal) as progress:
        for each in (each for each in sets if not each.records_in(root)):
            try:
                if not each.project:
                    raise EdgeError(
                        f"PhysioNet does not serve {each.name}. Get it from {each.source}, and "
                        "lay it out as docs/reference/data.md says."
                    )
                download(each, root, mirror, progress)
            except EdgeError as error:
                faults.append(error)
    return faults


def _check_mirror(mirror: str) -> None:
    try:
        parts = urlsplit(mirror)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound:
        raise EdgeError(f"--mirror takes an http or https address, not {mirror!r}.")


def _show(public: PublicSet, present: int, jsonl: bool) -> None:
    if jsonl:
        facts = {
            name: getattr(public, name) for name in ("content", "authors", "source", "licence")
        }
        counts = {"present": present, "records": public.records}
        served = {"downloadable": public.project is not None}
        print_json({"type": "dataset", "name": public.name, **facts, **counts, **served})
        return
    of_all = f" of {public.records:,}" if public.records else ""
    state = f"{present:,}{of_all} present" if present else "missing"
    by_hand = "" if public.project else ", by hand"
    click.echo(f"{click.style(public.name, bold=True)}: {state}")
    click.echo(f"  {public.content} ({public.authors}). Licence: {public.licence}")
    click.echo(f"  {public.source}{by_hand}")
