"""A table's rows as columns of numbers, kept in temporary files so that any length fits."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from edge.errors import EdgeError
from edge.recordings.clock import Doubles
from edge.recordings.columns import Column
from edge.recordings.recording import measured
from edge.recordings.tables.cells import Kind, Numbers, TimesOfDay, bare, kind_of
from edge.recordings.tables.layout import Layout, split

_CELLS_AT_ONCE = 60_000
_CHUNK = 1 << 18
_SHORTEST_GAP_ROWS = 5  # fewer empty rows together are only spacing
_MOST_TEXT = 0.05  # of the rows


class _Spool:
    def __init__(self, closing: contextlib.ExitStack) -> None:
        self._file = closing.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._count = 0
        self.has_values = False

    def append(self, values: Doubles) -> None:
        self._file.write(values.tobytes())
        self._count += len(values)
        self.has_values |= bool(np.isfinite(values).any())

    def chunks(self, backwards: bool) -> Iterator[Doubles]:
        for done in range(0, self._count, _CHUNK):
            size = min(_CHUNK, self._count - done)
            self._file.seek(8 * (self._count - done - size if backwards else done))
            yield np.frombuffer(self._file.read(8 * size))[:: -1 if backwards else 1]


def read_columns(
    path: Path, lines: Iterable[str], layout: Layout, closing: contextlib.ExitStack
) -> tuple[list[Column], list[str]]:
    """Also returns what the user should know. The columns last as long as `closing`."""
    places = [place for place, kind in enumerate(layout.kinds) if kind is not Kind.TEXT]
    readers = [TimesOfDay() if layout.kinds[p] is Kind.CLOCK else Numbers() for p in places]
    spools, oddities = [_Spool(closing) for _ in places], _Oddities(path)
    rows = _data_rows(split(lines, layout.separator), layout, oddities)
    while block := list(islice(rows, _CELLS_AT_ONCE // len(places) + 1)):
        for place, reader, spool in zip(places, readers, spools, strict=True):
            values, texts = reader.read([row[place] for _, row in block])
            spool.append(measured(values))
            for index in texts if layout.kinds[place] is not Kind.EMPTY else ():
                oddities.note("cell", block[index][0], block[index][1][place])
        oddities.rows += len(block)
    columns = [
        Column(layout.names[p], layout.units[p], spool.chunks, layout.kinds[p] is Kind.CLOCK)
        for p, spool in zip(places, spools, strict=True)
        if spool.has_values
    ]
    return columns, oddities.notes()


class _Oddities:
    _WORDS = (
        ("cell", "cells that hold text count as gaps"),
        ("row", "rows that are not data are left out"),
        ("empty", "runs of empty rows count as gaps"),
    )

    def __init__(self, path: Path) -> None:
        self.rows = 0
        self._path = path
        self._seen: dict[str, tuple[int, int, str]] = {}  # how many, and the first's line and text

    def note(self, what: str, line: int, text: str) -> None:
        count, first, words = self._seen.get(what, (0, line, text[:40]))
        self._seen[what] = count + 1, first, words

    def notes(self) -> list[str]:
        for what in ("cell", "row"):
            count, line, text = self._seen.get(what, (0, 0, ""))
            if count > 10 + _MOST_TEXT * self.rows:
                raise EdgeError(
                    f"{self._path} has {count:,} {what}s that do not fit its table; the first is "
                    f"'{text}' on line {line:,}. Remove them, or export it again."
                )
        return [
            f"{words} ({seen[0]:,}, from line {seen[1]:,})."
            for what, words in self._WORDS
            if (seen := self._seen.get(what))
        ]


def _data_rows(
    rows: Iterable[list[str]], layout: Layout, oddities: _Oddities
) -> Iterator[tuple[int, list[str]]]:
    """Each with its line, and as wide as the table."""
    width, empty = len(layout.kinds), 0
    key = next(
        place for place, kind in enumerate(layout.kinds) if kind in (Kind.NUMBER, Kind.CLOCK)
    )
    for line, row in enumerate(rows, layout.first_row + 1):
        is_plain = len(row) == width and row[key][-1:].isdigit() and row[key][0] in "-0123456789"
        if not is_plain:
            if not any(map(bare, row)) and row != ['""']:  # which is how pandas writes a gap
                empty += 1
                continue
            row = row + [""] * (width - len(row))
            if kind_of(row[key]) is Kind.TEXT or (kind_of(row[key]) is Kind.CLOCK) > (
                layout.kinds[key] is Kind.CLOCK
            ):
                oddities.note("row", line, layout.separator.join(row))
                continue
        if empty >= _SHORTEST_GAP_ROWS:
            oddities.note("empty", line - empty, "")
            yield from ((line, [""] * width) for _ in range(empty))
        empty = 0
        yield line, row
