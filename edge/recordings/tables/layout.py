"""From a table's first lines: its separator, where its data begin, and what its columns are."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from edge.errors import EdgeError
from edge.recordings.recording import MIN_RATE
from edge.recordings.tables.cells import Kind, bare, kind_of

SPACES, NONE = " ", ""  # separators: any run of blanks; a single column

_SAMPLED_LINES = 200
_MOST_COLUMNS = 512
_MOST_DAMAGED_ROWS = 5
_LONGEST_NAME = 500  # characters, of a name in which a unit is looked for
_DATA = (Kind.NUMBER, Kind.CLOCK)
_UNIT = (
    r"(?:[mµμun]|milli|micro)?(?:v|volts?|s|secs?|seconds?)"
    r"|%|nu|adu|adc|counts?|a\.?u\.?|hh?:mm.*|m:ss.*"
)
_NAME_AND_UNIT = re.compile(
    rf"(.*?)[ _,/]*(?:[(\[]([^()\[\]]*)[)\]]|(?:^|[ _,/]|\bin )({_UNIT}))", re.I
)
_AMOUNT = r"(?<![\d.])(\d+(?:[.,]\d+)?)"
# Repeats have bounds, or a long line would take time by the square of its length.
_SAYS_RATE = re.compile(
    r"sampl\w{0,20}[ _]{0,80}(rate|freq)"
    r"|\bfs\b|\bsrate|^\W*(rate|frequency)\b|abtast|échantillon|muestreo",
    re.I,
)
_SAYS_STEP = re.compile(
    rf"sampl\w{{0,20}}[ _]{{0,80}}(?:interval|period)\D{{0,80}}{_AMOUNT} ?(m?s)", re.I
)
_HERTZ = re.compile(rf"{_AMOUNT}\s?(k?)(?:hz|hertz|гц|sps|samples ?(?:/|per) ?s)", re.I)
_OTHER_HERTZ = re.compile(r"filt|notch|mains|pass|band|cut|power|line|netz", re.I)


@dataclass(frozen=True)
class Layout:
    separator: str
    first_row: int  # the index of the first line of data
    kinds: Sequence[Kind]  # of each column
    names: Sequence[str]
    units: Sequence[str]
    rate: float | None  # Hz, as the lines above the data state it


def split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == SPACES:
        return (line.split() for line in lines)
    if separator == NONE:
        return ([text] if (text := line.strip()) else [] for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_layout(path: Path, head: Sequence[str]) -> Layout:
    filled = [line for line in head if re.search(r"\d", line) and not line.startswith("#")]
    sample = filled[len(filled) // 2 :][:_SAMPLED_LINES]
    separator = _separator(sample)
    if separator == "," and _is_decimal_comma(path, head, filled):
        separator = NONE
    # Line by line, so that a stray quotation mark in a title swallows nothing.
    rows = [next(split([line], separator), []) for line in head]
    kinds = _kinds(list(split(sample, separator)))
    if not set(kinds) & set(_DATA) or len(kinds) > _MOST_COLUMNS:
        raise EdgeError(
            f"{path} holds no table of samples. Save it with one row for each sample, and a "
            "column for each signal."
        )
    first = _first_row(rows, kinds)
    above = [
        (row, line) for row, line in zip(rows[:first], head, strict=False) if any(map(bare, row))
    ]
    above = above[: _header_end([row for row, _ in above], kinds)]
    names, units = _header([row for row, _ in above], [line for _, line in above], kinds, separator)
    preamble = [line for _, line in above]
    shared = _stated_unit(preamble)
    return Layout(
        separator,
        first,
        kinds,
        names,
        [each or shared for each in units],
        _stated_rate(path, preamble),
    )


def _separator(sample: Sequence[str]) -> str:
    for mark in ";\t|":
        if 2 * sum(mark in line for line in sample) > len(sample):
            return mark

    def fitness(separator: str) -> tuple[float, bool]:
        rows = list(split(sample, separator))
        kinds = [kind_of(cell) for row in rows for cell in row if bare(cell)]
        is_date = [re.fullmatch(r"\d+[-./]\d+[-./]\d+", cell) for row in rows for cell in row]
        share = (sum(kind in _DATA for kind in kinds) + sum(map(bool, is_date))) / max(
            len(kinds), 1
        )
        has_numbers = Kind.NUMBER in kinds
        return round(share, 1) * has_numbers, sum(map(len, rows)) > 1.2 * len(
            rows
        ) or separator == NONE

    # A decimal comma stands between digits. Any other outranks the spaces in "14 Mar 2026 09:30".
    if all(re.search(r"\D,|,\D", line) for line in sample) and fitness(",")[0]:
        return ","
    return max((",", SPACES, NONE), key=fitness)


def _is_decimal_comma(path: Path, head: Sequence[str], filled: Sequence[str]) -> bool:
    """Rows such as 12,345 are one number or two."""
    rows = [line.strip() for line in filled[len(filled) // 10 :]]
    pairs = [
        match
        for row in rows
        if (match := re.fullmatch(r"([-+\u2212]?\d+),(\d+(e[-+]?\d+)?)", row, re.I))
    ]
    if len(pairs) + sum("," not in row for row in rows) < 0.99 * len(rows):
        return False
    if any(re.fullmatch(r"0\d+", pair[2]) or pair[1] == "-0" for pair in pairs):
        return True
    start = next(
        place for place, line in enumerate(head) if re.match(r"\s*[-+\u2212]?\d+(,\d+)?\s*$", line)
    )
    if title := next((line for line in reversed(head[:start]) if line.strip()), None):
        return "," not in title
    firsts = [float(pair[1].replace("\u2212", "-")) for pair in pairs]
    if firsts == sorted(set(firsts)):  # times, or sample numbers
        return False
    raise EdgeError(
        f"In {path}, '{pairs[0][0][:40]}' may be one number with a decimal comma, or two numbers. "
        "Add a line that names the columns, or save it with decimal points."
    )


def _kinds(rows: Sequence[list[str]]) -> list[Kind]:
    """What most of each column's filled cells are."""
    width = max((len(row) for row in rows), default=0)
    kinds = []
    for place in range(min(width, _MOST_COLUMNS + 1)):
        seen = Counter(kind_of(row[place]) for row in rows if place < len(row))
        del seen[Kind.EMPTY]
        kinds.append(seen.most_common(1)[0][0] if seen else Kind.EMPTY)
    return kinds


def _first_row(rows: Sequence[list[str]], kinds: Sequence[Kind]) -> int:
    """The first of three rows running that fit the columns. A title can look like one."""

    def fits(row: list[str]) -> bool:
        found = list(map(kind_of, row[: len(kinds)]))
        wanted = zip(found, kinds, strict=False)
        is_comment = row[0].lstrip().startswith("#") and found[0] is Kind.TEXT
        return not is_comment and all(
            own in (kind, Kind.EMPTY) for own, kind in wanted if kind in _DATA
        )

    filled = [place for place, row in enumerate(rows) if any(map(bare, row))]
    for order, place in enumerate(filled):
        if all(fits(rows[each]) for each in filled[order : order + 3]):
            # pandas names unnamed columns 0, 1, 2.
            is_numbered = [bare(c) for c in rows[place] if bare(c)] == [
                str(n) for n in range(len(kinds) - (not bare(rows[place][0])))
            ]
            return place + (is_numbered and len(kinds) > 1)
    return 0


def _header_end(rows: Sequence[list[str]], kinds: Sequence[Kind]) -> int:
    """A damaged row among the first few is no header, if there is one above it."""
    for end in range(len(rows), max(0, len(rows) - _MOST_DAMAGED_ROWS), -1):
        found = list(zip(map(kind_of, rows[end - 1]), kinds, strict=False))
        if not any(own is kind and kind in _DATA for own, kind in found):
            if len(found) == len(kinds) > 1:
                return end
            if end == len(rows):
                break
    return len(rows)


def _header(
    rows: list[list[str]], lines: list[str], kinds: Sequence[Kind], separator: str
) -> tuple[list[str], list[str]]:
    width = len(kinds)
    while width > 1 and kinds[width - 1] is Kind.EMPTY:
        width -= 1
    if separator == SPACES:  # Names can hold single spaces.
        rows = [_spaced_names(line, width) for line in lines]
    rows = [[bare(cell).lstrip("#% ") for cell in row] for row in rows]
    rows = [row for row in rows if not re.fullmatch(r"[-=_ ]*", "".join(row))]
    units = [""] * len(kinds)
    if len(rows) > 1 and all(
        re.fullmatch(rf"[(\[]?({_UNIT})?[)\]]?", cell, re.I) for cell in rows[-1]
    ):
        units = [cell.strip("()[]") for cell in rows.pop()] + units
    is_remark = (
        width == 1
        and rows
        and re.search(r"[,:=;]\s*\S", rows[-1][0])
        and not _with_unit(rows[-1][0])
    )
    names = rows[-1] if rows and len(rows[-1]) >= width and not is_remark else []
    pairs = [_name_and_unit(name) for name in [*names, *[""] * len(kinds)][: len(kinds)]]
    return [name for name, _ in pairs], [
        own or row for (_, own), row in zip(pairs, units, strict=False)
    ]


def _spaced_names(line: str, width: int) -> list[str]:
    line = line.strip().lstrip("#% ")
    ways = (re.split(r"\s{2,}", line), re.split(r"\s+(?![(\[])", line), line.split(","))
    return next((names for names in ways if len(names) == width), [])


def _with_unit(cell: str) -> re.Match[str] | None:
    return _NAME_AND_UNIT.fullmatch(cell) if len(cell) <= _LONGEST_NAME else None


def _name_and_unit(cell: str) -> tuple[str, str]:
    match = _with_unit(cell)
    unit = match and (match[2] or match[3] or "").strip()
    if match and unit and re.fullmatch(_UNIT, unit, re.I) and (match[1] or len(unit) > 1):
        return match[1], unit
    return cell, ""


def _stated_unit(preamble: Sequence[str]) -> str:
    """As in a watch's line "Unit,µV", in any language."""
    found = (re.fullmatch(r"[^\d]*[,;:=\t] *\"?([mµμu]V)\W*", line) for line in preamble)
    return next((match[1] for match in found if match), "")


def _stated_rate(path: Path, preamble: Sequence[str]) -> float | None:
    named, others = set(), set()
    for line in preamble:
        if step := _SAYS_STEP.search(line):
            if interval := _amount(step[1], rate=False):
                named.add(round((1000 if step[2].lower() == "ms" else 1) / interval, 6))
        elif (says := _SAYS_RATE.search(line)) and (
            amount := re.match(rf"\D{{0,24}}{_AMOUNT}\s?(k(?=hz))?", line[says.end() :], re.I)
        ):
            named.add(_amount(amount[1]) * (1000 if amount[2] else 1))
        elif not _OTHER_HERTZ.search(line):
            others |= {
                _amount(number) * (1000 if kilo else 1) for number, kilo in _HERTZ.findall(line)
            }
    rates = named or {rate for rate in others if rate > 60}  # which leaves the mains out
    if len(rates) > 1:
        raise EdgeError(
            f"{path} states several rates: {', '.join(f'{r:g}' for r in sorted(rates))} Hz. "
            "Leave only the right one."
        )
    return next(iter(rates), None)


def _amount(text: str, *, rate: bool = True) -> float:
    value = float(text.replace(",", "."))
    return (
        value * 1000 if rate and value < MIN_RATE and re.fullmatch(r"\d\d?[.,]000", text) else value
    )
