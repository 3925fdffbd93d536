"""`edge-tools convert`: from a float ONNX file to a checked int8 model."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.progress import Progress

from edge.analysis.own.preprocessing import STEP_NAMES
from edge.analysis.own.window_model import SIGNALS, TASKS
from edge.cli.link_options import FiniteRange
from edge.cli.output import jsonl_option, print_json, print_notice, printable
from edge.errors import EdgeError, Notice, import_extra
from edge.inference.answers import CLASS_KINDS, VALUES
from edge.inference.manifest import FILE_NAME, Contract
from edge.inference.model import shipped_contracts

from ..conversion import rows
from ..conversion.parity import DEFAULT_TOLERANCE, Report
from ..conversion.stated import OTHER, Stated
from ..table import Table
from .facts import contract_facts, print_facts, print_table

_FEW_ROWS = 50  # held out; one overturned answer is then beyond the default tolerance


def _words(_context: object, _option: object, texts: tuple[str, ...]) -> tuple[str, ...]:
    words = (word.strip() for text in texts for word in text.split(","))
    return tuple(word for word in words if word)


@click.command()
@click.argument("network", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("data", metavar="DATA...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="The model's folder, whose name is the model's.  [default: NETWORK without .onnx]",
)
@click.option(
    "--task",
    type=click.Choice([*TASKS, OTHER]),
    help="Replace our beat classes or rhythm, add a finding, or stay outside the engine.  "
    "[default: finding, for a classifier of one channel]",
)
@click.option(
    "--like",
    type=click.Choice(list(shipped_contracts())),
    help="The network takes and gives what this shipped model does, and replaces it.",
)
@click.option("--signal", type=click.Choice(SIGNALS), help="What it reads.  [default: ecg]")
@click.option(
    "--rate",
    "rate_hz",
    metavar="HZ",
    type=FiniteRange(0, min_open=True),
    help="The rate that it was trained at.  [default: 125]",
)
@click.option(
    "--window",
    metavar="SAMPLES",
    type=click.IntRange(1, 1_200_000),
    help="For a network that takes any length.",
)
@click.option(
    "--before",
    metavar="SAMPLES",
    type=click.IntRange(0),
    help="Of a beat's window, ahead of the R peak.  [default: half]",
)
@click.option(
    "--classes", metavar="A,B,...", multiple=True, callback=_words, help="In the output's order."
)
@click.option(
    "--preprocess",
    "preprocessing",
    metavar="STEP,...",
    multiple=True,
    callback=_words,
    help=f"In order, of: {', '.join(STEP_NAMES)}.  [default: none, so ECG in mV]",
)
@click.option(
    "--output",
    type=click.Choice([*CLASS_KINDS, VALUES]),
    help="What its numbers are.  [default: by its last layer]",
)
@click.option(
    "--tolerance",
    metavar="SHARE",
    type=FiniteRange(0, 1),
    default=DEFAULT_TOLERANCE,
    show_default=True,
    help="The most that int8 may lose: the share of answers overturned, or half the mean error in "
    "probability.",
)
@click.option(
    "--rows",
    "most",
    metavar="N",
    type=click.IntRange(rows.FEWEST_ROWS, 100_000),
    default=1200,
    show_default=True,
    help="The most rows to take from DATA; a quarter is held out for the check.",
)
@jsonl_option
def command(
    network: Path,
    data: tuple[Path, ...],
    out: Path | None,
    tolerance: float,
    most: int,
    jsonl: bool,
    **options: Any,
) -> None:
    """Make a float ONNX NETWORK into int8 .onnx and .tflite files, and check them against it.

    DATA is WFDB records or folders of them, or else .npy or .npz files of ready inputs.
    """
    for module in ("onnx", "onnxruntime"):
        import_extra(module, "convert")
    from ..conversion.checked import convert
    from ..conversion.describe import describe
    from ..export.float_model import FloatModel

    stated, folder = Stated.of(options), _folder(network, out)
    arrays = [path for path in data if path.suffix.lower() in rows.ARRAY_SUFFIXES]
    if arrays and len(arrays) < len(data):
        raise EdgeError("Give either recordings or .npy and .npz files, not both.")
    candidate = describe(FloatModel(network), stated, rows.length(arrays[0]) if arrays else None)
    contract = candidate.contract
    for notice in stated.assumptions(contract):
        print_notice(notice, jsonl=jsonl)
    if arrays:
        split = rows.from_arrays(arrays, contract, most)
    else:
        split = _from_recordings(data, contract, stated.like, most, jsonl)
    with Console(stderr=True).status("Quantising and checking"):
        report = convert(candidate, split, folder, tolerance)
    _print(report, contract, folder, jsonl)
    if not report.passed:
        kept = f"; {folder} keeps its earlier model" if (folder / FILE_NAME).exists() else ""
        raise EdgeError(
            f"Quantisation loses {report.loss:.3g}, beyond the tolerance of {tolerance:g}. Nothing "
            f"was written{kept}. Check that --rate and --preprocess are as in training, calibrate "
            "on more typical data, or accept the loss with --tolerance."
        )


def _folder(network: Path, out: Path | None) -> Path:
    folder = out or network.with_name(network.stem if network.suffix else f"{network.name}-int8")
    if (folder / "model.onnx").resolve() == network.resolve():
        raise EdgeError(f"The int8 file would overwrite {network}. Give another --out.")
    if (folder / "model.onnx").exists() and not (folder / FILE_NAME).exists():
        raise EdgeError(f"{folder} holds a model.onnx that was not converted. Give another --out.")
    return folder


def _from_recordings(
    paths: tuple[Path, ...], contract: Contract, like: str | None, most: int, jsonl: bool
) -> rows.Split:
    if contract.task == OTHER:
        raise EdgeError(
            "Recordings feed only a classifier that takes one channel. Give this network's inputs "
            "as .npy or .npz rows."
        )
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Reading recordings", total=1.0)
        split = rows.from_recordings(
            paths, contract, like, most, lambda done: bar.update(task, completed=done)
        )
    if faults := split.left_out:
        print_notice(Notice(f"Left out {len(faults)} of the records. {faults[0]}"), jsonl=jsonl)
    return split


def _print(report: Report, contract: Contract, folder: Path, jsonl: bool) -> None:
    if report.held_out_rows < _FEW_ROWS:
        weak = f"Only {report.held_out_rows} rows were held out, so the check is weak."
        print_notice(Notice(weak), jsonl=jsonl)
    if len(contract.classes) > 1 and sum(map(bool, report.float_classes.values())) < 2:
        weak = (
            "The float network gives the same class for every held-out row, so the check is weak."
        )
        print_notice(Notice(weak), jsonl=jsonl)
    if jsonl:
        written = str(folder) if report.passed else None
        print_json({"type": "parity", "folder": written, **asdict(contract), **report.as_json()})
        return
    held_out = f"{report.held_out_rows:,} rows: {report.held_out}"
    print_facts(
        contract_facts(contract)
        | {"Calibrated on": f"{report.calibration_rows:,} rows", "Checked on": held_out}
    )
    columns = ["Against float", "Same class", "Overturned", "Mean error", "Largest error"]
    cells = [[name, *asdict(parity).values()] for name, parity in report.backends.items()]
    print_table(Table("", columns, cells))
    if report.passed:
        use = "" if contract.task == OTHER else f" Give `run` or `analyze` --models {folder}"
        click.echo(printable(f"Within the tolerance of {report.tolerance:g}. Wrote {folder}.{use}"))
