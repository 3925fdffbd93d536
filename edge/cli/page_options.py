"""Serving the medic's page from a command."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import click

from edge.errors import EdgeError, import_extra
from edge.link.keys import NodeKey
from edge.node.loop import Node


class ServedPage(NamedTuple):
    url: str
    code: str

    @property
    def pairing_url(self) -> str:
        """A browser keeps what follows the # to itself."""
        return f"{self.url}/#code={self.code}"


def _address(
    _context: click.Context, _option: click.Parameter, text: str | None
) -> tuple[str, int] | None:
    if text is None:
        return None
    host, _, port = text.strip().rpartition(":")
    if not (port.isascii() and port.isdecimal() and int(port[:6]) <= 65535):
        raise EdgeError(f"Write --page as PORT or HOST:PORT, as in 8080, not '{text}'.")
    return host.strip("[]") or "0.0.0.0", int(port[:6])


page_option = click.option(
    "--page",
    metavar="[HOST:]PORT",
    callback=_address,
    help="Serve the medic's page: on every network of this machine, unless HOST names one.",
)
pairing_code_option = click.option(
    "--pairing-code",
    metavar="DIGITS",
    help="What lets a phone in. By default one is drawn at random, kept in --state and printed.",
)


@contextlib.contextmanager
def serve_page(node: Node, key: NodeKey, code: str, host: str, port: int) -> Iterator[ServedPage]:
    for library in ("starlette", "uvicorn", "segno"):
        import_extra(library, "page")
    from edge.node.page.app import MOST_CONNECTIONS, Page
    from edge.node.page.pairing import Pairing
    from edge.web.server import serving

    pairing = Pairing(key, code)
    with serving(Page(node, pairing).app, host, port, MOST_CONNECTIONS) as url:
        yield ServedPage(url, pairing.code)
