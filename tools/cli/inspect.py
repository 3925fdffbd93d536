"""`edge-tools inspect`: what a model takes, and what it costs."""

from __future__ import annotations

import contextlib
from dataclasses import asdict
from pathlib import Path

import click

from edge.cli.output import jsonl_option, print_json, printable
from edge.errors import EdgeError, MissingExtraError
from edge.inference.manifest import FILE_NAME
from edge.inference.model import load_model, read_manifest, shipped_contracts, shipped_directory

from ..inspection import PATIENTS, Inspection, inspect_file
from ..table import Table
from .facts import contract_facts, print_facts, print_table


@click.command()
@click.argument(
    "models", metavar="MODEL...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "--window",
    metavar="SAMPLES",
    type=click.IntRange(1, 1_200_000),
    help="For an .onnx file that takes any length.",
)
@jsonl_option
def command(models: tuple[Path, ...], window: int | None, jsonl: bool) -> None:
    """Show a model's inputs, size, multiply-adds, memory and latency on each back end.

    MODEL is a model's folder, a folder of those, an .onnx or .tflite file, or the name of a
    shipped model.
    """
    failed = False
    for path in (each for given in models for each in _models_in(given)):
        try:
            _inspect(path, window, jsonl)
        except EdgeError as error:
            failed = True
            click.echo(f"Error: {printable(str(error))}", err=True)
    if failed:
        raise click.exceptions.Exit(1)


def _models_in(path: Path) -> list[Path]:
    """A folder of models, as `--models` takes, stands for each of them."""
    within = [] if (path / FILE_NAME).exists() else sorted(path.glob(f"*/{FILE_NAME}"))
    return [manifest.parent for manifest in within] or [path]


def _inspect(path: Path, window: int | None, jsonl: bool) -> None:
    if not path.exists() and str(path) in shipped_contracts():
        path = shipped_directory() / path
    folder = path.parent if path.name == FILE_NAME else path
    contract, files = None, [path]
    if folder.is_dir():
        manifest = read_manifest(folder)
        contract = manifest.contract
        listed = {name: folder / file.name for name, file in manifest.files.items()}
        present = {name: file for name, file in listed.items() if file.exists()} or listed
        for backend in present:
            with contextlib.suppress(MissingExtraError):  # its row will say so
                load_model("", backend, directory=folder)
        files = list(present.values())
    found = [inspect_file(file, window, strict=contract is None) for file in files]
    if jsonl:
        described = asdict(contract) if contract else {}
        files_json = [asdict(each) for each in found]
        print_json({"type": "model", "model": str(path), **described, "files": files_json})
        return
    print_facts({"Model": str(path)} | (contract_facts(contract) if contract else _ends(found[0])))
    print_table(_costs(found))
    for each in found:
        if each.fault:
            click.echo(printable(each.fault))


def _ends(found: Inspection) -> dict[str, str]:
    inputs = {f"Input {name}": str(shape) for name, shape in found.inputs.items()}
    operators = ", ".join(f"{count} {name}" for name, count in found.operators.items())
    return inputs | {"Output": ", ".join(map(str, found.outputs)), "Operators": operators}


def _costs(found: list[Inspection]) -> Table:
    headings = {
        "weights": "Weights",
        "file_bytes": "File, bytes",
        "parameters": "Parameters",
        "multiply_adds": "Multiply-adds a row",
        "activation_bytes": "Activations at their peak, bytes",
        "latency_us": "CPU for one row, us",
        "batch_latency_us": f"CPU for {PATIENTS} rows, us",
    }
    rows = [[text, *(getattr(each, name) for each in found)] for name, text in headings.items()]
    return Table("", ["", *(each.backend for each in found)], rows)
