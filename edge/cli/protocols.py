"""edge-triage protocols"""

from __future__ import annotations

import click
from rich.console import Console
from rich.table import Table
from rich.text import Text

from edge.cli.output import jsonl_option, print_json, printable
from edge.status import DISCLAIMER
from edge.toml_file import read_text
from edge.triage import DEFAULT_PROTOCOL, PROTOCOLS, Protocol, load_protocol
from edge.triage.protocol_file import protocol_path
from edge.triage.rules import Rule

_CAUTION = (
    f"The built-in limits come from secondary copies and lack clinical sign-off. {DISCLAIMER}"
)


@click.command()
@click.argument("name", metavar="[NAME|FILE]", required=False)
@click.option("--toml", is_flag=True, help="Print the protocol's file, to copy and change.")
@jsonl_option
def command(name: str | None, toml: bool, jsonl: bool) -> None:
    """List the triage protocols, or check one and show it as a table."""
    protocols = [load_protocol(each) for each in ([name] if name else PROTOCOLS)]
    if toml and (jsonl or not name):
        raise click.UsageError("--toml takes a protocol's name, and no --jsonl.")
    if name and toml:
        click.echo(
            "\n".join(map(printable, read_text(protocol_path(name)).expandtabs().split("\n")))
        )
    elif jsonl:
        for protocol in protocols:
            print_json(_as_json(protocol))
    else:
        parts = _in_full(protocols[0]) if name else [_listing(protocols)]
        for part in [*parts, Text(_CAUTION)]:
            Console().print(part)


def _listing(protocols: list[Protocol]) -> Table:
    table = Table("Name", "Ages", "Source", box=None, pad_edge=False)
    for protocol in protocols:
        default = " (default)" if protocol.name == DEFAULT_PROTOCOL else ""
        table.add_row(protocol.name + default, _ages(protocol), protocol.source)
    return table


def _in_full(protocol: Protocol) -> list[Table | Text]:
    table = Table("", "The first that holds", "Found by", "Priority", box=None, pad_edge=False)
    for number, rule in enumerate(protocol.rules, 1):
        finder = "sensor or medic" if rule.on_vitals else "medic"
        table.add_row(str(number), _in_words(rule), finder, rule.priority)
    table.add_row("", "otherwise", "", "P2")
    return [
        Text(printable(f"{protocol.title}, for ages {_ages(protocol)}"), "bold"),
        Text(protocol.source),
        table,
        Text("Under every protocol, asystole, VF, VT and apnoea give P1."),
    ]


def _ages(protocol: Protocol) -> str:
    children = protocol.for_children
    return f"{protocol.ages}" + (f"; younger: {children.title}" if children else "")


def _in_words(rule: Rule) -> str:
    return ", and ".join(map(str, rule.conditions))


def _as_json(protocol: Protocol) -> dict[str, object]:
    return {
        "type": "protocol",
        "name": protocol.name,
        "title": protocol.title,
        "source": protocol.source,
        "min_age": protocol.ages.youngest,
        "max_age": protocol.ages.oldest,
        "for_children": protocol.for_children.name if protocol.for_children else None,
        "rules": [{"when": _in_words(rule), "then": rule.priority} for rule in protocol.rules],
    }
