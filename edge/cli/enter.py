"""edge-triage enter"""

from __future__ import annotations

from pathlib import Path

import click

from edge.cli.control import call
from edge.cli.link_options import node_state_option
from edge.cli.output import jsonl_option, print_json, printable
from edge.errors import EdgeError

_KINDS = (
    *("casualty", "assessment", "drug", "tourniquet", "cuff", "temperature", "injury", "mechanism"),
    *("name", "tag", "note", "destination", "sensor", "left", "correction"),
)
_FIRST_FIELDS = {"tourniquet": "limb", "injury": "site", "correction": "event"}


@click.command()
@click.argument("kind", metavar="KIND", type=click.Choice(_KINDS, case_sensitive=False))
@click.argument("words", metavar="[CASUALTY] [FIELD=VALUE]...", nargs=-1)
@node_state_option
@jsonl_option
def command(kind: str, words: tuple[str, ...], state: Path, jsonl: bool) -> None:
    """Tell the running node what a medic has found or done.

    It returns once the entry is on the node's disk.

    \b
    enter casualty [sensor=PORT]
    enter assessment A-003 walks=no responds=yes resp_rate=24
    enter assessment A-003 priority=P1
    enter drug A-003 morphine dose="10 mg" route=IM
    enter tourniquet A-003 "left leg" minutes_ago=10
    enter injury A-003 chest injury=burn
    enter mechanism A-003 blast
    enter cuff A-003 systolic=110 diastolic=70
    enter temperature A-003 35.2
    enter name A-003 "Ana Petrova"
    enter tag A-003 104522
    enter note A-003 "allergic to penicillin"
    enter destination A-003 "City Hospital"
    enter sensor A-003 /dev/ttyACM0
    enter left A-003
    enter correction A-003 17     (strikes out the entry with that number)
    """
    casualty = None
    if kind != "casualty":
        if not words:
            raise click.UsageError(f"Name the casualty, as in: enter {kind} A-003")
        casualty, words = words[0], words[1:]
    request = {"kind": kind, "casualty": casualty, "fields": _fields(kind, words)}
    answer = call(state, "run", request)
    if jsonl:
        print_json(answer["line"])
    else:
        click.echo(f"Saved. {printable(answer['text'])}")


def _fields(kind: str, words: tuple[str, ...]) -> dict[str, str]:
    """A value without a name is that of the kind's first field."""
    fields: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals and kind in ("casualty", "assessment", "cuff", "left"):
            raise EdgeError(f"Write '{word}' as FIELD=VALUE. See --help.")
        name = name.strip().lower().replace("-", "_")
        if not (equals and name.isidentifier()):
            name, value = _FIRST_FIELDS.get(kind, kind), word
        if name in fields:
            raise EdgeError(f"{name} is given twice. Put a value that has spaces in quotes.")
        fields[name] = value
    return fields
