"""Fetch one file: resumed where it broke off, and kept only if its checksum is right."""

from __future__ import annotations

import hashlib
import time
import urllib.request
from collections.abc import Callable
from http import HTTPStatus
from http.client import HTTPException, IncompleteRead
from pathlib import Path
from urllib.error import HTTPError

from edge.errors import EdgeError

OnBytes = Callable[[int, int | None], object]  # those that are here, and the file's size

_ATTEMPTS = 4
_PAUSE_S = 0.25  # doubled after each attempt
_TIMEOUT_S = 60
_BLOCK = 1 << 16
_LARGEST_BYTES = 4 << 30


class WrongChecksumError(Exception):
    pass


def fetch(url: str, target: Path, sha256: str | None, on_bytes: OnBytes) -> None:
    """Without a checksum, nothing on disk can be trusted, and the file is fetched afresh."""
    if sha256 and target.exists() and _digest(target) == sha256:
        return
    part = target.with_name(f"{target.name}.part")
    target.parent.mkdir(parents=True, exist_ok=True)
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            if not sha256:
                part.unlink(missing_ok=True)
            _append(url, part, on_bytes)
            if sha256 and _digest(part) != sha256:
                part.unlink()
                raise WrongChecksumError("its SHA-256 differs from the published one")
        except (OSError, HTTPException, WrongChecksumError) as error:
            lasting = isinstance(error, HTTPError) and error.code < 500 and error.code != 429
            if lasting or attempt == _ATTEMPTS:
                raise EdgeError(
                    f"Cannot fetch {url}: {error}. Run the command again to resume."
                ) from error
            time.sleep(_PAUSE_S * 2 ** (attempt - 1))
        else:
            part.replace(target)
            return


def _append(url: str, part: Path, on_bytes: OnBytes) -> None:
    have = part.stat().st_size if part.exists() else 0
    request = urllib.request.Request(url, headers={"Range": f"bytes={have}-"} if have else {})
    try:
        response = urllib.request.urlopen(request, timeout=_TIMEOUT_S)
    except HTTPError as error:
        if have and error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return  # all is here, or too much: the checksum tells
        raise
    if response.status != HTTPStatus.PARTIAL_CONTENT:
        have = 0
    size = None if response.length is None else have + response.length
    with response, part.open("ab" if have else "wb") as file:
        while block := response.read(_BLOCK):
            have += file.write(block)
            on_bytes(have, size)
            if have > _LARGEST_BYTES:
                raise EdgeError(f"{url} is larger than any of these sets. Check --mirror.")
    if size is not None and have < size:
        raise IncompleteRead(b"", size - have)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
