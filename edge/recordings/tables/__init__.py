"""CSV and other text, as people and devices really save it (docs/reference/recordings.md)."""

from __future__ import annotations

import contextlib
import csv
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TextIO

from edge.errors import EdgeError
from edge.recordings.columns import from_columns
from edge.recordings.recording import Hints, Recording
from edge.recordings.tables import listed, opensignals
from edge.recordings.tables.layout import find_layout
from edge.recordings.tables.rows import read_columns
from edge.text_files import encoding_of

_HEAD_LINES, _HEAD_CHARACTERS = 5000, 4_000_000
_LONGEST_LINE = 32_000_000  # characters; a watch puts a whole recording in one


def read(path: Path, hints: Hints) -> Recording:
    with path.open("rb") as file:
        encoding = encoding_of(file.read(1 << 16))
    with path.open(encoding=encoding, errors="replace") as file, contextlib.ExitStack() as spools:
        lines, head, size = _lines(path, file), [], 0
        for line in lines:
            head.append(line)
            if len(head) >= _HEAD_LINES or (size := size + len(line)) > _HEAD_CHARACTERS:
                break
        if "\0" in "".join(head).rstrip("\0\n"):
            raise EdgeError(
                f"{path} is not text, and of no format that is read. Give WFDB, EDF, CSV, WAV, "
                "NumPy, PNG or JPEG."
            )
        try:
            if listed.holds_lists(head):
                return listed.read(path, chain(head, lines), hints)
            layout = find_layout(path, head)
            if opensignals.is_header(head):
                layout = opensignals.described(path, head, layout)
            columns, notes = read_columns(
                path, chain(head[layout.first_row :], lines), layout, spools
            )
        except csv.Error as error:
            raise EdgeError(
                f"{path} has a quotation mark that is never closed. Remove it."
            ) from error
        if opensignals.is_header(head):
            columns = opensignals.converted(head, columns)
        return from_columns(path.stem, columns, hints, notes, layout.rate)


def _lines(path: Path, file: TextIO) -> Iterator[str]:
    while line := file.readline(_LONGEST_LINE):
        if len(line) == _LONGEST_LINE:
            raise EdgeError(f"{path} has a line of over 32 MB. Save it with a sample on each line.")
        yield line
