"""The two ways in which a command speaks: JSON lines for programs, text for people."""

from __future__ import annotations

import json
import sys
from collections.abc import Mapping

import click

from edge.errors import Notice

jsonl_option = click.option("--jsonl", is_flag=True, help="Print JSON lines only, for programs.")


def print_json(line: Mapping[str, object]) -> None:
    sys.stdout.write(json.dumps(line, allow_nan=False) + "\n")
    sys.stdout.flush()


def print_notice(notice: Notice, *, jsonl: bool = False) -> None:
    """Tell the operator on standard error and, with `jsonl`, the reading program too."""
    level = "warning" if notice.warning else "info"
    print(f"{level}: {printable(notice.message)}", file=sys.stderr, flush=True)
    if jsonl:
        print_json({"type": "notice", "level": level, "message": notice.message})


def print_ready(what: str, url: str, *, jsonl: bool) -> None:
    """A page is being served."""
    if jsonl:
        print_json({"type": "ready", "what": what, "url": url})
    print(f"{what}: {printable(url)}", file=sys.stderr if jsonl else sys.stdout, flush=True)


def printable(text: str) -> str:
    """Text from outside, with whatever a terminal would obey spelled out instead."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
