"""A result, for the terminal, for Markdown and for programs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .plots import Plot


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]  # a float is shown to four decimals; None as a dash
    note: str = ""
    plot: Plot | None = None

    def cells(self) -> list[list[str]]:
        return [[_cell(value) for value in row] for row in self.rows]

    def as_markdown(self) -> str:
        rows = [list(self.columns), ["---"] * len(self.columns), *self.cells()]
        grid = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        return "\n\n".join(part for part in (f"### {self.title}", grid, self.note) if part)

    def as_json(self) -> dict[str, object]:
        rows = [dict(zip(self.columns, row, strict=True)) for row in self.rows]
        return {"type": "table", "title": self.title, "rows": rows, "note": self.note}


def _cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:.4f}"
    return f"{value:,}" if isinstance(value, int) else str(value)
