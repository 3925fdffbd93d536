"""A socket in the state directory, by which a command speaks to the one that is running there.

A request and its answer are one line of JSON each.
"""

from __future__ import annotations

import contextlib
import json
import os
import socket
import socketserver
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from edge.cli.output import print_notice
from edge.errors import EdgeError, Notice

VERSION = 1

_LONGEST_LINE = 1 << 16
_TIMEOUT_S = 15

Document = dict[str, Any]


@contextlib.contextmanager
def serving(state_dir: Path, name: str, handle: Callable[[Document], Document]) -> Iterator[None]:
    """The caller holds the directory's lock, so a socket that is there was left by a kill."""

    class Handler(socketserver.StreamRequestHandler):
        timeout = _TIMEOUT_S

        def handle(self) -> None:
            with contextlib.suppress(OSError):
                self.wfile.write(_line(_answer(self.rfile.readline(_LONGEST_LINE), handle)))

    path = state_dir / f"{name}.sock"
    server = socketserver.ThreadingUnixStreamServer("", Handler, bind_and_activate=False)
    server.daemon_threads = True
    with server, contextlib.ExitStack() as stack:
        try:
            path.unlink(missing_ok=True)
            with _address(path) as address:
                server.socket.bind(address)
            stack.callback(path.unlink, missing_ok=True)
            path.chmod(0o600)
            server.server_activate()
        except OSError as error:
            print_notice(
                Notice(f"Cannot create {path}: {error.strerror}. No command can reach us.")
            )
        else:
            threading.Thread(target=server.serve_forever, args=(0.2,), daemon=True).start()
            stack.callback(server.shutdown)
        yield


def call(state_dir: Path, name: str, request: Document) -> Document:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(_TIMEOUT_S)
        try:
            with _address(state_dir / f"{name}.sock") as address:
                connection.connect(address)
        except OSError as error:
            raise EdgeError(
                f"No `edge-triage {name}` answers in {state_dir}: {error.strerror}. "
                "Start it, or give the --state that it has."
            ) from error
        if len(line := _line({"version": VERSION, **request})) > _LONGEST_LINE:
            raise EdgeError("That is too long to enter.")
        try:
            connection.sendall(line)
            with connection.makefile("rb") as file:
                answer: Document = json.loads(file.readline())
        except (OSError, ValueError) as error:
            raise EdgeError(
                f"`edge-triage {name}` stopped before it answered. See with `edge-triage events` "
                "whether this was saved."
            ) from error
    if "error" in answer:
        raise EdgeError(answer["error"])
    return answer


def _answer(line: bytes, handle: Callable[[Document], Document]) -> Document:
    try:
        request = json.loads(line)
        if request["version"] != VERSION:
            raise EdgeError("The running command is of another release. Restart it.")
        return handle(request)
    except EdgeError as error:
        return {"error": str(error)}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return {"error": "That is not a request."}


def _line(document: Document) -> bytes:
    return json.dumps(document).encode() + b"\n"


@contextlib.contextmanager
def _address(path: Path) -> Iterator[str]:
    """A socket's path may have only about 100 bytes, so a longer one goes by its open folder."""
    if len(os.fsencode(path)) < 100:
        yield str(path)
        return
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)
