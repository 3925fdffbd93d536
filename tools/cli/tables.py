"""A command that runs named measurements, and prints or writes their tables."""

from __future__ import annotations

import importlib
from collections.abc import Mapping, Sequence
from pathlib import Path

import click
from rich.console import Console
from rich.markdown import Markdown

from edge.cli.output import jsonl_option, print_json
from edge.errors import EdgeError

from .. import plots
from ..table import Table


def table_command(package: str, subjects: Mapping[str, str], summary: str) -> click.Command:
    """Subject NAME is `tables()` in module `package.NAME`."""
    listing = "\n".join(f"{name}: {text}" for name, text in subjects.items())

    @click.command(help=f"{summary} With no SUBJECT, all of them:\n\n\b\n{listing}")
    @click.argument("chosen", metavar="[SUBJECT]...", nargs=-1, type=click.Choice(list(subjects)))
    @click.option(
        "--out",
        type=click.Path(file_okay=False, path_type=Path),
        help="Also write SUBJECT.md, with its tables and plots, in this folder.",
    )
    @jsonl_option
    def command(chosen: tuple[str, ...], out: Path | None, jsonl: bool) -> None:
        progress, failed = Console(stderr=True), False
        if out:
            _make_folder(out)
        for name in chosen or subjects:
            try:
                with progress.status(f"Measuring {name}", refresh_per_second=2):
                    tables = importlib.import_module(f"{package}.{name.replace('-', '_')}").tables()
            except EdgeError as error:  # a missing set or extra must not cost the other subjects
                click.echo(f"Error: {name}: {error}", err=True)
                failed = True
                continue
            print_tables(tables, jsonl)
            if out:
                write_page(tables, out / f"{name}.md")
        if failed:
            raise click.exceptions.Exit(1)

    return command


def write_page(tables: Sequence[Table], path: Path) -> None:
    parts, pictures = [], 0
    for table in tables:
        parts.append(table.as_markdown())
        if table.plot:
            pictures += 1
            picture = path.with_name(f"{path.stem}-{pictures}.png")
            plots.save(table.plot, table.title, picture)
            parts.append(f"![{table.title}]({picture.name})")
    path.write_text("\n\n".join(parts) + "\n", encoding="utf-8")


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise EdgeError(f"Cannot make the folder {folder}: {error.strerror}.") from error


def print_tables(tables: Sequence[Table], jsonl: bool) -> None:
    console = Console()
    for table in tables:
        if jsonl:
            print_json(table.as_json())
        elif console.is_terminal:
            console.print(Markdown(table.as_markdown()), "")
        else:
            click.echo(table.as_markdown() + "\n")
