"""What a rehearsed sensor writes to: a pseudo-terminal that can be unplugged, or a real port."""

from __future__ import annotations

import contextlib
import os
import tty
from abc import ABC, abstractmethod
from pathlib import Path

import serial

from edge.errors import EdgeError
from edge.sensors import Parser

_RENUMBERED_BY = 1000


class Cable(ABC):
    name: str  # of the node's end, at first
    _descriptor: int | None = None  # None while unplugged

    @abstractmethod
    def plug(self, *, renamed: bool = False) -> None: ...

    @abstractmethod
    def unplug(self) -> None: ...

    def read(self) -> bytes:
        with contextlib.suppress(OSError):
            return b"" if self._descriptor is None else os.read(self._descriptor, 4096)
        return b""

    def write(self, data: bytes | bytearray) -> int:
        """How much was taken, without waiting."""
        with contextlib.suppress(OSError):
            return 0 if self._descriptor is None else os.write(self._descriptor, data)
        return 0


class PseudoCable(Cable):
    """Appears in `folder` as a USB adapter does in /dev, and goes away when it is unplugged."""

    def __init__(self, folder: Path, number: int) -> None:
        self._folder, self._number = folder, number
        self._far = -1
        self.name = str(self._link)

    @property
    def _link(self) -> Path:
        return self._folder / f"ttyUSB{self._number}"

    def plug(self, *, renamed: bool = False) -> None:
        self._number += _RENUMBERED_BY * renamed
        self._descriptor, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._descriptor, False)
        self._link.symlink_to(os.ttyname(self._far))

    def unplug(self) -> None:
        if self._descriptor is not None:
            self._link.unlink()
            os.close(self._descriptor)
            os.close(self._far)
            self._descriptor = None


class SerialCable(Cable):
    """Software cannot pull a real plug, so the node sees only silence."""

    def __init__(self, port: str) -> None:
        self.name = port
        self._serial: serial.Serial | None = None

    def plug(self, *, renamed: bool = False) -> None:
        try:
            self._serial = serial.Serial(self.name, Parser.baud_rate, timeout=0)
        except (OSError, ValueError) as error:
            raise EdgeError(f"Cannot open the port {self.name}: {error}.") from error
        self._descriptor = self._serial.fileno()

    def unplug(self) -> None:
        if self._serial:
            self._serial.close()
        self._serial = self._descriptor = None
