"""A command that runs named measurements and prints their tables."""

from __future__ import annotations

import importlib
from collections.abc import Mapping

import click
from rich.console import Console
from rich.markdown import Markdown

from edge.cli.output import jsonl_option, print_json


def table_command(package: str, subjects: Mapping[str, str], summary: str) -> click.Command:
    """Subject NAME is `tables()` in module `package.NAME`."""
    listing = "\n".join(f"{name}: {text}" for name, text in subjects.items())

    @click.command(help=f"{summary} With no SUBJECT, all of them:\n\n\b\n{listing}")
    @click.argument("chosen", metavar="[SUBJECT]...", nargs=-1, type=click.Choice(list(subjects)))
    @jsonl_option
    def command(chosen: tuple[str, ...], jsonl: bool) -> None:
        console, progress = Console(), Console(stderr=True)
        for name in chosen or subjects:
            with progress.status(f"Measuring {name}", refresh_per_second=2):
                tables = importlib.import_module(f"{package}.{name.replace('-', '_')}").tables()
            for table in tables:
                if jsonl:
                    print_json(table.as_json())
                elif console.is_terminal:
                    console.print(Markdown(table.as_markdown()), "")
                else:
                    click.echo(table.as_markdown() + "\n")

    return command
