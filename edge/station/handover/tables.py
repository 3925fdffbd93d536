"""CSV that a spreadsheet opens as it is, and in which no text can run as a formula."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from edge.station.board import Line
from edge.station.sites import Row

_CASUALTY_COLUMNS = (
    *("identity", "tag", "name", "priority", "provisional", "reasons", "heart_rate", "resp_rate"),
    *("spo2", "quality", "alarms", "age_s", "stale", "left", "hospital"),
)
_READING_COLUMNS = ("heart_rate", "resp_rate", "spo2", "quality", "priority", "alarms", "by_radio")
_FORMULA_STARTS = tuple("=+-@\t\r\uff1d\uff0b\uff0d\uff20")


def casualties_csv(lines: Iterable[Line]) -> str:
    return _csv(_CASUALTY_COLUMNS, ([line[name] for name in _CASUALTY_COLUMNS] for line in lines))


def readings_csv(readings: Iterable[Row]) -> str:
    def cells(row: Row) -> list[object]:
        time = datetime.fromtimestamp(row.at, UTC).isoformat(timespec="seconds")
        return [time, *(getattr(row, name) for name in _READING_COLUMNS)]

    return _csv(("time", *_READING_COLUMNS), map(cells, readings))


def _csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text is always quoted, so that a ; inside it starts no cell where that is the separator."""
    text = io.StringIO()
    text.write("\ufeff")  # or Excel reads UTF-8 as its own code page
    table = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    table.writerow(columns)
    table.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = "; ".join(value)
    return (
        f"'{value}"
        if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
        else value
    )
