"""The code that lets a phone in, and the cookie that it then holds."""

from __future__ import annotations

import contextlib
import hmac
import json
import secrets
from collections import deque
from pathlib import Path

from edge.errors import EdgeError
from edge.journal.log import LogReader, append_records
from edge.link.keys import NodeKey

DIGITS = 8
WAIT_S = 60

_WRONG_FROM_ONE, _WRONG_FROM_ALL = 5, 30  # in WAIT_S; half of all codes then take three years


class TooManyTriesError(EdgeError):
    pass


class Pairing:
    """A phone stays paired across restarts, until the code or the node's key changes."""

    def __init__(self, key: NodeKey, code: str) -> None:
        self.code = _plain(code)
        if len(self.code) < DIGITS or not (self.code.isascii() and self.code.isdecimal()):
            raise EdgeError(f"A pairing code is {DIGITS} digits or more.")
        self.cookie = key.derive(b"page " + self.code.encode()).hex()
        self._wrong: deque[tuple[float, str]] = deque(maxlen=_WRONG_FROM_ALL)

    def admits(self, cookie: str) -> bool:
        return hmac.compare_digest(cookie.encode(errors="replace"), self.cookie.encode())

    def is_right(self, now: float, address: str, code: str) -> bool:
        recent = [source for at, source in self._wrong if now - at < WAIT_S]
        if len(recent) >= _WRONG_FROM_ALL or recent.count(address) >= _WRONG_FROM_ONE:
            raise TooManyTriesError("Too many wrong codes. Wait a minute.")
        right = hmac.compare_digest(_plain(code).encode(errors="replace"), self.code.encode())
        if not right:
            self._wrong.append((now, address))
        return right


def stored_code(state_dir: Path) -> str:
    """Drawn at random the first time. On a full disk it lasts for this run only."""
    path = state_dir / "pairing.log"
    for record in LogReader(path).documents():
        return str(record["code"])
    code = f"{secrets.randbelow(10**DIGITS):0{DIGITS}d}"
    with contextlib.suppress(OSError):
        append_records(path, [json.dumps({"code": code}).encode()])
    return code


def _plain(code: str) -> str:
    return "".join(code.replace("-", " ").split())
