"""`edge-tools train`: rebuild a shipped model from the public data."""

from __future__ import annotations

import importlib
from functools import partial
from pathlib import Path

import click
from rich.console import Console
from rich.progress import Progress

from edge.cli.output import printable
from edge.errors import EdgeError, import_extra
from edge.inference.model import shipped_directory

from .. import training


@click.command("train")
@click.argument("name", type=click.Choice(list(training.MODELS)))
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write the model into the folder NAME in here.  [default: over the shipped model]",
)
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="For sounds: your own WAV files, in normal/SUBJECT/ and abnormal/SUBJECT/. Needs --out.",
)
@click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, show_default=True)
def command(name: str, out: Path | None, data: Path | None, seed: int) -> None:
    """Train a model on the public data, and export it as int8."""
    if data and (name != "sounds" or not out):
        raise click.UsageError("--data is for `train sounds`, and takes --out DIR.")
    for module in ("torch", "onnx"):
        import_extra(module, "train")
    recipe = importlib.import_module(f"{training.__name__}.{training.MODELS[name]}")
    folder = (out or shipped_directory()) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)  # fail now, not after the training
    except OSError as error:
        raise EdgeError(f"Cannot write to {folder}: {error.strerror}. Give --out DIR.") from error
    with Progress(console=Console(stderr=True)) as progress:
        run = partial(recipe.train_own, data) if data else recipe.train
        table = run(folder, seed, progress)
    if table:
        click.echo(table.as_markdown() + "\n")
    click.echo(f"Wrote {printable(str(folder))}")
