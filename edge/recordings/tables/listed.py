"""Tables that hold a whole recording in one line or one cell, as some watches export them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from edge.errors import EdgeError
from edge.recordings.columns import Column, chunks_of, from_columns
from edge.recordings.recording import Hints, Recording
from edge.recordings.tables.cells import Numbers, bare

_FEWEST_VALUES = 600  # more than any table has columns
_MOST_LINES = 10_000
_CELL = re.compile(r'(?:^|(?<=,))("[^"]*+"|\[[^\]]*+\]|[^,\n]*+)')
_RATE = re.compile(r"(sampl\w*[ _])?(frequency|rate)([ _(]*hz\)?)?", re.I)


def holds_lists(head: Sequence[str]) -> bool:
    return any(_is_list(line) for line in head[:20] if not line.startswith("#"))


def read(path: Path, lines: Iterable[str], hints: Hints) -> Recording:
    """Each line is a recording of its own. `--channel` chooses one by number."""
    wanted, names, chosen, count = hints.channel or "1", [], None, 0
    for line in islice(lines, _MOST_LINES):
        if _is_list(line):
            count += 1
            chosen = line if str(count) == wanted else chosen
        elif line.strip() and not count:
            names = [bare(name) for name in _CELL.findall(line)]
    if chosen is None:
        raise EdgeError(
            f"{path} holds {count} recordings, a line each. Give --channel 1 to {count}."
        )
    cells = (
        dict(zip(names, _CELL.findall(chosen), strict=False)) if re.search(r'["\[]', chosen) else {}
    )
    text = next(filter(_is_list, cells.values()), chosen)
    separator = r"\s*[;\t]\s*" if re.search(r"[;\t]", text) else r"\s*,\s*|\s+"
    values, texts = Numbers().read(re.split(separator, text.strip('"[] \n')))
    if texts:
        raise EdgeError(
            f"{path} has text among its samples, at place {texts[0] + 1:,}. Save it with a "
            "sample on each line."
        )
    rates = Numbers().read(
        [cell for name, cell in cells.items() if _RATE.fullmatch(name)][:1] or ["0"]
    )[0]
    notes = [f"it holds {count} recordings; this is number {wanted}. --channel chooses."] * (
        count > 1
    )
    column = Column("ECG", "", chunks_of(values))
    return from_columns(
        path.stem, [column], replace(hints, channel=None), notes, rates[0] if rates[0] > 0 else None
    )


def _is_list(text: str) -> bool:
    return (
        len(text) > _FEWEST_VALUES
        and len(re.findall(r"\d[,; \t]+[-\d]", text[:50_000])) > _FEWEST_VALUES
    )
