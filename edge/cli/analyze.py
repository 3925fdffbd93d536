"""edge-triage analyze"""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.progress import Progress, TaskID
from rich.table import Table
from rich.text import Text

from edge.analysis.engine import Engine
from edge.analysis.own.folder import read_own_models
from edge.cli.link_options import FiniteRange
from edge.cli.options import age_option, backend_option, models_option, protocol_option
from edge.cli.output import jsonl_option, print_json, print_notice, printable
from edge.errors import EdgeError, Fault, Notice, import_extra
from edge.offline import Analysis
from edge.offline.sound import SoundAnalysis
from edge.recordings import Hints, is_heart_sound, read_recording
from edge.recordings.recording import MAX_RATE, MIN_RATE
from edge.report import beat_files, words
from edge.report.page import report
from edge.report.sound import sentence, sound_report
from edge.status import DISCLAIMER
from edge.triage import Age, Protocol

Writer = Callable[[Any, Path], None]

_MOST_CHANGES = 12  # of priority that are listed

_output_option = partial(
    click.option, metavar="OUT", type=click.Path(dir_okay=False, path_type=Path)
)


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--explain", is_flag=True, help="Add waves, signs, clusters, intervals and HRV.")
@_output_option("--report", "page", help="Write a page that shows all of that on the trace.")
@_output_option("--csv", "table", help="Write the beats as a table.")
@_output_option("--annotations", help="Write them as WFDB annotations, as in 100.edge.")
@click.option(
    "--rate",
    metavar="HZ",
    type=FiniteRange(MIN_RATE, MAX_RATE),
    help="Of a file that does not say.",
)
@click.option("--channel", metavar="NAME|N", help="Which of a file's channels is the ECG.")
@click.option(
    "--signal",
    type=click.Choice(["sound", "ecg"], case_sensitive=False),
    help="What a WAV file holds.  [default: a heart sound]",
)
@click.option(
    "--paper-speed",
    metavar="MM/S",
    type=FiniteRange(5, 200),
    default=Hints.paper_speed,
    show_default=True,
    help="Of a picture.",
)
@click.option(
    "--paper-gain",
    metavar="MM/MV",
    type=FiniteRange(1, 100),
    help="Of a picture.  [default: by its calibration pulse, or 10]",
)
@protocol_option
@age_option
@backend_option
@models_option
@jsonl_option
def command(
    files: tuple[str, ...],
    explain: bool,
    page: Path | None,
    table: Path | None,
    annotations: Path | None,
    rate: float | None,
    channel: str | None,
    signal: str | None,
    paper_speed: float,
    paper_gain: float | None,
    protocol: Protocol,
    age: Age | None,
    backend: str,
    models: Path | None,
    jsonl: bool,
) -> None:
    """Analyse recordings: WFDB, EDF, CSV and text, NumPy, a paper strip, or a heart sound.

    With several files, each OUT gets the record's name added to its own.
    """
    hints = Hints(
        rate=rate, channel=channel, signal=signal, paper_speed=paper_speed, paper_gain=paper_gain
    )
    outputs = _Outputs(files, page, table, annotations)
    own = read_own_models(models, backend)
    for role in own.roles:
        print_notice(role)
    analyse = partial(Analysis, protocol=protocol, age=age, explain=explain or bool(page))
    engine, console, failed = Engine(backend, own=own), Console(stderr=True), False
    for file in files:
        try:
            with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
                task = bar.add_task("Reading", total=None)
                analysis = (
                    SoundAnalysis(file, engine)
                    if is_heart_sound(file, hints)
                    else analyse(read_recording(file, hints), engine, partial(_show, bar, task))
                )
                bar.update(task, description="Writing", total=None)
                written = outputs.write(analysis)
        except Exception as error:
            failed, words = True, str(error)
            if not isinstance(error, EdgeError):
                words = f"{file}: {Fault.of('analysis', error).report}"
            click.echo(f"Error: {printable(words)}", err=True)
            if jsonl:
                print_json({"record": file, "error": words})
        else:
            _tell(analysis, written, jsonl)
            del analysis  # before the next is read
    if not jsonl:
        click.echo(DISCLAIMER)
    if failed:
        raise click.exceptions.Exit(1)


def _show(bar: Progress, task: TaskID, share_done: float) -> None:
    bar.update(task, description="Analysing", total=1.0, completed=share_done)


class _Outputs:
    """What cannot be written is found out before the analysis, where it can be."""

    def __init__(
        self,
        files: tuple[str, ...],
        page: Path | None,
        table: Path | None,
        annotations: Path | None,
    ) -> None:
        given: Mapping[Writer, Path | None] = {
            _write_report: page,
            beat_files.write_csv: table,
            beat_files.write_annotations: annotations,
        }
        self._paths = {writer: path for writer, path in given.items() if path}
        self._several = len(files) > 1
        self._taken = {Path(file).resolve() for file in files if "\0" not in file}
        if page:
            import_extra("jinja2", "report")
        if annotations:
            beat_files.check_annotations_name(annotations)
        for path in self._paths.values():
            if path.resolve() in self._taken and not self._several:
                raise EdgeError(
                    f"{path} is the file to be analysed. Choose another name for the output."
                )

    def write(self, analysis: Analysis | SoundAnalysis) -> list[Path]:
        written = []
        for writer, path in self._paths.items():
            if isinstance(analysis, SoundAnalysis) and writer is not _write_report:
                analysis.warnings.append(f"A heart sound has no beats to write to {path}.")
                continue
            name = f"{path.stem}-{re.sub(r'[^A-Za-z0-9_-]', '_', analysis.recording.name)}"
            target, copies = path.with_stem(name) if self._several else path, 1
            while target.resolve() in self._taken:
                target = path.with_stem(f"{name}-{(copies := copies + 1)}")
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                writer(analysis, target)
            except OSError as error:
                raise EdgeError(f"Cannot write {target}: {error.strerror}.") from error
            self._taken.add(target.resolve())
            written.append(target)
        return written


def _write_report(analysis: Analysis | SoundAnalysis, path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="replace") as file:
        file.writelines(
            report(analysis) if isinstance(analysis, Analysis) else sound_report(analysis)
        )


def _tell(analysis: Analysis | SoundAnalysis, written: list[Path], jsonl: bool) -> None:
    for warning in analysis.warnings:
        print_notice(Notice(warning))
    if jsonl:
        analysis.write_json(sys.stdout)
        return
    rows = _rows(analysis)
    rows |= {"Written": "\n".join(map(str, written))} if written else {}
    table = Table.grid(padding=(0, 2))
    table.add_row(Text("Record", "bold"), Text(printable(analysis.recording.name), "bold"))
    for heading, text in rows.items():
        table.add_row(heading, Text("\n".join(map(printable, text.split("\n"))) or "none"))
    Console().print(table, "")


def _rows(analysis: Analysis | SoundAnalysis) -> dict[str, str]:
    if isinstance(analysis, SoundAnalysis):
        length = words.clock(analysis.recording.duration_s)
        return {"Length": length, "Heart sound": sentence(analysis)}
    changes = [
        f"{words.clock(s.time_s or 0)}  {s.priority}: {'; '.join(s.reasons)}"
        for s in analysis.seconds.changes
    ]
    if more := len(changes[_MOST_CHANGES:]):
        changes[_MOST_CHANGES:] = [f"and {more} more, which --jsonl gives"]
    return words.summary(analysis) | {"Changes": "\n".join(changes)}
