"""A link's URL, and the socket or serial port that it names."""

from __future__ import annotations

import contextlib
import fcntl
import os
import select
import socket
import struct
import termios
from collections.abc import Callable
from functools import partial
from urllib.parse import urlsplit

import serial

from edge.errors import EdgeError

DEFAULT_BAUD = 9600

_DEFAULT_TCP_PORT = 8001
_CONNECT_TIMEOUT_S = 5
_BAUDS = range(50, 4_000_001)
# A TNC that loses power says nothing. These find it gone in about half a minute.
_KEEPALIVE = {"TCP_KEEPIDLE": 15, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}
_USAGE = (
    "Use kiss+tcp://HOST:PORT or kiss+serial://PORT, as in kiss+serial:///dev/ttyUSB0?baud=9600."
)


class Port:
    """An open connection to a TNC. No call waits; OSError means that it has gone."""

    def __init__(self, handle: socket.socket | serial.Serial) -> None:
        self._handle = handle
        self._descriptor = handle.fileno()
        os.set_blocking(self._descriptor, False)

    def read(self, limit: int) -> bytes:
        # An idle serial port reads as empty too, so only "ready, yet empty" means closed.
        if not select.select([self._descriptor], [], [], 0)[0]:
            return b""
        try:
            data = os.read(self._descriptor, limit)
        except BlockingIOError:
            return b""
        if not data:
            raise OSError("the other end has closed")
        return data

    def write(self, data: bytes) -> int:
        try:
            return os.write(self._descriptor, data)
        except BlockingIOError:
            return 0

    def unsent_bytes(self) -> int:
        """What the operating system still holds; 0 where it will not say."""
        try:
            return int(struct.unpack("i", fcntl.ioctl(self._handle, termios.TIOCOUTQ, bytes(4)))[0])
        except OSError:
            return 0

    def discard_unsent(self) -> None:
        """Keep old status from being delivered after the close."""
        with contextlib.suppress(OSError, termios.error):
            if isinstance(self._handle, socket.socket):
                self._handle.setsockopt(
                    socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
                )
            else:
                self._handle.reset_output_buffer()

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._handle.close()


def is_station(url: str) -> bool:
    return url.strip().lower().startswith(("https://", "http://"))


def parse_link(url: str) -> Callable[[], Port]:
    """A function that opens the link. It may take seconds, and raises OSError."""
    scheme, _, address = url.strip().partition("://")
    if not address.isprintable():
        raise EdgeError(f"The link {url!r} holds a control character. {_USAGE}")
    match scheme.lower():
        case "kiss+tcp":
            return partial(_open_tcp, *_tcp_address(url, address))
        case "kiss+serial":
            return partial(_open_serial, *_serial_address(url, address))
        case "https" | "http":
            raise EdgeError(f"Only `run` takes a station's address as a link. {_USAGE}")
    raise EdgeError(f"'{url}' is not a link. {_USAGE}")


def _tcp_address(url: str, address: str) -> tuple[str, int]:
    wrong = EdgeError(f"'{url}' must name a host and a port from 1 to 65535, and no more. {_USAGE}")
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError as error:
        raise wrong from error
    if not host or port == 0 or parts.path.strip("/") or parts.query or parts.username:
        raise wrong
    return host, port or _DEFAULT_TCP_PORT


def _serial_address(url: str, address: str) -> tuple[str, int]:
    device, _, query = address.partition("?")
    key, _, baud = (query or f"baud={DEFAULT_BAUD}").partition("=")
    is_rate = baud.isdecimal() and len(baud) < 10 and int(baud) in _BAUDS
    if not device or key != "baud" or not is_rate:
        raise EdgeError(
            f"'{url}' must name a serial port, and may add a baud rate "
            f"from {_BAUDS[0]} to {_BAUDS[-1]}. {_USAGE}"
        )
    return device, int(baud)


def _open_tcp(host: str, port: int) -> Port:
    connection = socket.create_connection((host, port), _CONNECT_TIMEOUT_S)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _KEEPALIVE.items():
        if hasattr(socket, name):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
    return Port(connection)


def _open_serial(device: str, baud: int) -> Port:
    try:
        return Port(serial.Serial(device, baud, timeout=0, exclusive=True))
    except (ValueError, termios.error) as error:  # a baud rate that the driver refuses
        raise OSError(str(error)) from error
    except serial.SerialException as error:
        if isinstance(error.__context__, BlockingIOError):
            raise OSError("another program is using the port") from error
        raise OSError(os.strerror(error.errno) if error.errno else "not a serial port") from error
