"""How the model commands lay out what they have found."""

from __future__ import annotations

from collections.abc import Mapping

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from edge.cli.output import printable
from edge.inference.manifest import Contract

from ..table import Table


def contract_facts(contract: Contract) -> dict[str, str]:
    window, output = contract.window, contract.output
    length = window.before + window.after
    around = f", {window.before} before the R peak" if window.anchor == "beat" else ""
    facts = {
        "Task": contract.task,
        "Window": f"{length / contract.rate_hz:g} s: {length} samples at {contract.rate_hz:g} Hz"
        + around,
    }
    for entry in contract.inputs:
        steps = ", ".join(entry.preprocessing) or "no preprocessing"
        facts[f"Input {entry.name}"] = f"{list(entry.shape)} of {entry.signal}; {steps}"
    classes = f": {', '.join(contract.classes)}" if contract.classes else ""
    return facts | {"Output": f"{list(output.shape)} {output.kind}{classes}"}


def print_facts(facts: Mapping[str, str]) -> None:
    grid = rich.table.Table.grid(padding=(0, 2))
    for heading, text in facts.items():
        grid.add_row(Text(printable(heading), "bold"), Text(printable(text), overflow="fold"))
    Console().print(grid)


def print_table(table: Table) -> None:
    grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, pad_edge=False)
    for column in table.columns:
        grid.add_column(column, overflow="fold")
    for row in table.cells():
        grid.add_row(*(Text(printable(cell)) for cell in row))
    Console().print(grid)
