"""Read a protocol from its TOML file (docs/reference/triage.md), refusing one that is not safe."""

from __future__ import annotations

import difflib
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from edge.errors import EdgeError
from edge.status import Priority
from edge.toml_file import read_toml
from edge.triage.age import OLDEST, Age
from edge.triage.inputs import BREATHING_CHECKS, INPUTS, Number
from edge.triage.protocol import Protocol
from edge.triage.rules import Rule, possible_values, values_meeting

FORMAT_VERSION = 1
DEFAULT_PROTOCOL = "sieve"
PROTOCOLS = ("sieve", "start", "jumpstart", "salt", "mitt", "mptt-24")
MAX_RULES = 100
MAX_TITLE = 40  # characters; it stands in reasons

_KEYS = ("version", "title", "source", "min_age", "max_age", "for_children", "rules", "otherwise")
_PRIORITIES = {p.lower(): p for p in Priority if p is not Priority.UNKNOWN}


def load_protocol(protocol: Protocol | str | os.PathLike[str]) -> Protocol:
    """By the name of one that is built in, or from a file."""
    if isinstance(protocol, Protocol):
        return protocol
    path = protocol_path(protocol)
    return _built_in(path) if path.parent == _folder() else _read(path)


def protocol_path(protocol: str | os.PathLike[str], beside: Path = Path()) -> Path:
    if isinstance(protocol, str):
        for name in PROTOCOLS:
            if protocol.strip().lower() in (name, name.replace("-", "")):
                return _folder() / f"{name}.toml"
    path = beside / os.path.expanduser(protocol)  # noqa: PTH111 (Path's raises for a wrong user)
    if not os.path.isfile(path):  # noqa: PTH113 (Path's raises for a name too long)
        raise EdgeError(
            f"'{protocol}' is neither a protocol nor a file. Give {', '.join(PROTOCOLS)}, or the "
            "path of a TOML file."
        )
    return path


def _folder() -> Path:
    return Path(__file__).with_name("tables")


@cache
def _built_in(path: Path) -> Protocol:
    return _read(path)


@contextmanager
def _at(place: object) -> Iterator[None]:
    try:
        yield
    except EdgeError as error:
        raise EdgeError(f"{place}: {error}") from error


def _read(path: Path, *, for_children: bool = False) -> Protocol:
    table = read_toml(path)
    with _at(path):
        if str(table.get("version")) != str(FORMAT_VERSION):
            raise EdgeError(
                f"this release reads protocols that begin with version = {FORMAT_VERSION}. "
                "`edge-triage protocols sieve --toml` prints one to copy."
            )
        _refuse_unknown(table, _KEYS)
        if str(table.get("otherwise", "P2")).strip().upper() != "P2":
            raise EdgeError(
                'otherwise must be "P2", as it is given on sensors alone. For any other priority, '
                "write a rule."
            )
        if for_children and "for_children" in table:
            raise EdgeError("a protocol for children cannot name another. Remove for_children.")
        return Protocol(
            name=path.stem,
            title=_text(table, "title", MAX_TITLE) or path.stem,
            source=_text(table, "source", 1000),
            ages=_ages(table),
            for_children=_for_children(table, path),
            rules=_rules(table.get("rules")),
        )


def _refuse_unknown(table: dict[str, Any], known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, n=1)
            remedy = f"Did you mean '{close[0]}'?" if close else f"Use {', '.join(known)}."
            raise EdgeError(f"'{key}' has no meaning here. {remedy}")


def _text(table: dict[str, Any], key: str, longest: int) -> str:
    value = table.get(key, "")
    text = " ".join(value.split()) if isinstance(value, str) else None
    if text is None or len(text) > longest or not text.isprintable():
        raise EdgeError(f"{key} must be plain text in quotes, of {longest} characters at most.")
    return text


def _ages(table: dict[str, Any]) -> Age:
    youngest, oldest = table.get("min_age", 0), table.get("max_age", OLDEST)
    if not (type(youngest) is type(oldest) is int and 0 <= youngest <= oldest <= OLDEST):
        raise EdgeError(f"min_age and max_age must be whole years from 0 to {OLDEST}, in order.")
    return Age(youngest, oldest)


def _for_children(table: dict[str, Any], path: Path) -> Protocol | None:
    if not (name := _text(table, "for_children", 1000)):
        return None
    if not table.get("min_age"):
        raise EdgeError("for_children takes over below min_age. Give min_age too.")
    with _at("for_children"):
        return _read(protocol_path(name, path.parent), for_children=True)


def _rules(rows: object) -> tuple[Rule, ...]:
    if not isinstance(rows, list) or not 1 <= len(rows) <= MAX_RULES:
        raise EdgeError(
            f'give 1 to {MAX_RULES} rules, as in rules = [{{ when = "walks", then = "P3" }}].'
        )
    rules: list[Rule] = []
    regions: list[dict[str, set[float]]] = []
    for number, row in enumerate(rows, 1):
        with _at(f"rule {number}"):
            rule = _rule(row)
            region = {name: values_meeting(rule, name) for name in sorted(rule.inputs)}
            _refuse_unsafe(rule)
            _refuse_unreachable(region, regions)
        rules.append(rule)
        regions.append(region)
    return tuple(rules)


def _rule(row: object) -> Rule:
    if isinstance(row, dict):
        _refuse_unknown(row, ("when", "then"))
    if not isinstance(row, dict) or not (when := _text(row, "when", 300)):
        raise EdgeError('write it as { when = "walks", then = "P3" }.')
    priority = _PRIORITIES.get(str(row.get("then")).strip().lower())
    if priority is None:
        raise EdgeError(f"then must be one of {', '.join(_PRIORITIES.values())}.")
    return Rule.parse(when, priority)


def _refuse_unsafe(rule: Rule) -> None:
    if rule.priority is Priority.P1:
        return
    if rule.on_vitals:
        raise EdgeError(
            f"a sensor measures {rule.on_vitals[0].input}, and a sensor may only give P1, not "
            f"{rule.priority}. Use what a person finds, such as walks or breathes."
        )
    if rule.inputs == {"age"}:
        raise EdgeError(f"age alone cannot give {rule.priority}. Add what a person finds.")
    checked = any(c.input in BREATHING_CHECKS and not c.bound for c in rule.conditions)
    if rule.priority is Priority.DEAD and not checked:
        raise EdgeError(
            "dead takes a person who finds no breathing. Add 'not breathes_after_airway'."
        )


def _refuse_unreachable(
    region: dict[str, set[float]], above: Sequence[dict[str, set[float]]]
) -> None:
    """A region holds, for each input of a rule, the values that meet it."""
    for name, values in region.items():
        if not values or values == possible_values(name):
            kind = INPUTS[name]
            span = (
                f", which runs from {kind.low} to {kind.high}" if isinstance(kind, Number) else ""
            )
            raise EdgeError(
                f"{'every' if values else 'no'} value meets what it asks of {name}{span}. "
                "Check its signs and numbers."
            )
    for number, earlier in enumerate(above, 1):
        if all(name in region and region[name] <= earlier[name] for name in earlier):
            raise EdgeError(
                f"it is never reached, because rule {number} holds whenever it does. Move it "
                "above that rule, or remove it."
            )
