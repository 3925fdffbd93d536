"""Where a sensor that was unplugged may come back: ttyUSB0 as ttyUSB2, say."""

from __future__ import annotations

import os
import string
from collections.abc import Iterable
from pathlib import Path

_STEADY = ("/dev/serial/", "/dev/rfcomm")  # these name a socket, a device or an address
_TERMINALS = "/dev/pts/"  # its neighbours are other people's terminals
_NEW_FOR_S = 10.0


def is_steady(port: str) -> bool:
    """Whether this name can never pass to another sensor by itself."""
    return "://" in port or port.startswith(_STEADY)


def family(port: str) -> str | None:
    """The name without its number; None if no other name is to be tried in its place."""
    stem = port.rstrip(string.digits)
    return None if stem == port or is_steady(port) or port.startswith(_TERMINALS) else stem


class Newcomers:
    """Only a name that has just appeared is ever tried: one that was there may be a radio."""

    def __init__(self, ports: Iterable[str]) -> None:
        self._families = {stem for port in ports if (stem := family(port))}
        self._known = self._present()
        self._appeared_s: dict[str, float] = {}

    def look(self, now: float) -> list[str]:
        present = self._present()
        self._appeared_s |= dict.fromkeys(present - self._known, now)
        self._known = present
        self._appeared_s = {
            name: at
            for name, at in self._appeared_s.items()
            if name in present and now - at < _NEW_FOR_S
        }
        return sorted(self._appeared_s)

    def dismiss(self, name: str) -> None:
        self._appeared_s.pop(name, None)

    def _present(self) -> set[str]:
        present = set()
        for stem in self._families:
            folder, start = os.path.split(stem)
            try:
                names = [entry.name for entry in Path(folder).iterdir()]
            except OSError:
                continue
            numbers = (name.removeprefix(start) for name in names if name.startswith(start))
            present |= {stem + number for number in numbers if number.isdigit()}
        return present
