"""Numbers and times of day, however they are spelled."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Sequence
from datetime import date
from enum import Enum, auto

import numpy as np

from edge.recordings.clock import Doubles

_WRAPPING = " \t\u00a0\u202f\ufeff\x1a\0\"'="
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # as East Asian keyboards type
_MISSING = re.compile(
    r"|[-\u2013\u2014.?]+|-?nan|n/?a|null|none|nil|[+-]?inf(inity)?|#.*[!?a]|missing", re.I
)
_NUMBER = re.compile(
    r"([-+\u2212\u2013(]?) ?"  # the sign
    r"((?:\d[\d.,' \u00a0\u202f\u2019]*|[.,]\d+)(?<![' ])(?:e[-+]?\d+)?)"
    r"\)? ?([mµμun]?[Vs]|%)?(-?)",
    re.I,
)
_SPACED = re.compile(r"\d{1,3}([ ']\d{3})+([.,]\d*)?")
_SPACES = str.maketrans("\u00a0\u202f\u2019", "  '")
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,3}):(\d\d?)(?::(\d\d?))?(?:[.,:](\d+))?"
    r" ?([ap]\.?m\.?)? ?(?:([+-])(\d\d):?(\d\d)\b)?",
    re.I,
)
_DATE = re.compile(r"(\d{1,4})[-./](\d\d?)[-./](\d{1,4})")
_DAY_S = 86_400


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    CLOCK = auto()
    TEXT = auto()


def bare(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_FULL_WIDTH)).strip(_WRAPPING)


def kind_of(cell: str) -> Kind:
    cell = bare(cell)
    if _MISSING.fullmatch(cell):
        return Kind.EMPTY
    if match := _NUMBER.fullmatch(cell):
        digits = match[2].translate(_SPACES).strip()
        if (" " not in digits or _SPACED.fullmatch(digits)) and not re.fullmatch(
            r"\d\d?\.\d\d?\.\d+", digits
        ):
            return Kind.NUMBER
    return Kind.CLOCK if len(cell) < 48 and _CLOCK.search(cell) else Kind.TEXT


class Numbers:
    """Reads one column. Which mark is its decimal point is settled by the first that it shows."""

    def __init__(self) -> None:
        self._point: str | None = None

    def read(self, cells: Sequence[str]) -> tuple[Doubles, list[int]]:
        """The values, and the places of cells that hold text."""
        joined = "\n".join(cells)
        if self._point is None and ("," in joined or "." in joined):
            self._point = _decimal_point(
                [bare(cell) for cell in cells if kind_of(cell) is Kind.NUMBER]
            )
        if ("." if self._point == "," else ",") not in joined and "_" not in joined:
            with contextlib.suppress(ValueError):
                plain = joined.replace(",", ".").split("\n")
                return np.array([float(cell or "nan") for cell in plain]).reshape(len(cells)), []
        values = [self._value(cell) for cell in cells]
        return np.array(values, np.float64), [place for place, v in enumerate(values) if v is None]

    def _value(self, cell: str) -> float | None:
        if (kind := kind_of(cell)) is not Kind.NUMBER or not (
            match := _NUMBER.fullmatch(bare(cell))
        ):
            return math.nan if kind is Kind.EMPTY else None
        digits = re.sub("[ ']", "", match[2].translate(_SPACES))
        group = "." if self._point == "," else ","
        if re.fullmatch(rf"[1-9]\d{{0,2}}([{group}]\d{{3}})+([.,]\d*)?", digits):
            digits = digits.replace(group, "")
        try:
            return float(digits.replace(",", ".")) * (-1 if match[4] or match[1].strip("+") else 1)
        except ValueError:
            return None


def _decimal_point(cells: Sequence[str]) -> str | None:
    for cell in cells:
        if "," in cell and "." in cell:
            return max(",.", key=cell.rindex)
    mark = max(".,", key=lambda each: sum(each in cell for cell in cells))
    marked = [cell for cell in cells if mark in cell]
    if not marked:
        return None
    # Beside 987, 1,024 is a thousand and more. A decimal would not always have three places.
    groups = all(re.fullmatch(rf"\D?[1-9]\d{{0,2}}([{mark}]\d{{3}})+", cell) for cell in marked)
    is_grouping = groups and (len(marked) < len(cells) or marked[0].count(mark) > 1)
    return ".,".replace(mark, "") if is_grouping else mark


class TimesOfDay:
    """Reads one column as seconds. Only differences matter, so 01/02 needs no day and month."""

    def __init__(self) -> None:
        self._date: tuple[str, ...] | None = None
        self._days_s, self._latest_s = 0.0, -math.inf

    def read(self, cells: Sequence[str]) -> tuple[Doubles, list[int]]:
        values = [self._value(cell) for cell in cells]
        return np.array(values, np.float64), [place for place, v in enumerate(values) if v is None]

    def _value(self, cell: str) -> float | None:
        if not (match := _CLOCK.search(cell)):
            return math.nan if kind_of(cell) is Kind.EMPTY else None
        first, second, third, fraction, half, sign, *zone = match.groups()
        is_short = third is None and fraction is not None  # minutes and seconds
        hours, minutes, seconds = map(
            int, (0, first, second) if is_short else (first, second, third or 0)
        )
        hours = hours % 12 + 12 * (half[0] in "pP") if half else hours
        time_s = 3600 * hours + 60 * minutes + seconds + float(f".{fraction or 0}")
        time_s -= int(f"{sign}1") * (3600 * int(zone[0]) + 60 * int(zone[1])) if sign else 0
        if day := _DATE.search(cell):
            if self._date and day.groups() != self._date:
                self._days_s += _DAY_S * _days_between(self._date, day.groups())
            self._date = day.groups()
        elif (
            (lap_s := 3600 if is_short else _DAY_S) / 2
            < abs(jump_s := self._latest_s - time_s)
            < lap_s
        ):
            self._days_s += math.copysign(lap_s, jump_s)
        self._latest_s = time_s
        return self._days_s + time_s


def _days_between(one: Sequence[str], other: Sequence[str]) -> int:
    """By whichever order of day, month and year makes it the fewest."""
    spans = []
    for order in ((0, 1, 2), (2, 1, 0), (2, 0, 1)):
        with contextlib.suppress(ValueError):
            start, end = (date(*(int(parts[place]) for place in order)) for parts in (one, other))
            spans.append((end - start).days)
    return min(spans, key=abs, default=1)
