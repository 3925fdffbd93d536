"""KISS TNCs on the loopback interface, joined by a simulated channel."""

from __future__ import annotations

import itertools
import select
import socket
import threading
import time
from dataclasses import dataclass

from edge.link.formats import ax25
from edge.link.formats.kiss import KissDecoder, encode_frame, longest_frame
from edge.link.formats.packet import MAX_PACKET_BYTES
from edge.link.profiles import Profile
from edge.link.radio.channel import Channel, Conditions

MAX_STATIONS = 16

_TICK_S = 0.05
_FRAME_BYTES = longest_frame(ax25.MAX_HEADER_BYTES + MAX_PACKET_BYTES)


@dataclass(frozen=True)
class _Station:
    number: int
    decoder: KissDecoder


class SimulatedRadio:
    """Each client of `url` is a station, and hears the others. Runs inside a `with` block."""

    def __init__(
        self, profile: Profile, conditions: Conditions | None = None, seed: int = 0, port: int = 0
    ) -> None:
        """The times of outages count from here."""
        self.channel = Channel(profile, conditions, seed)
        self._started_s = time.monotonic()
        self._server = socket.create_server(("127.0.0.1", port))
        self._server.setblocking(False)
        self.url = f"kiss+tcp://127.0.0.1:{self._server.getsockname()[1]}"
        self._stations: dict[socket.socket, _Station] = {}
        self._numbers = itertools.count()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self) -> SimulatedRadio:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        for connection in (self._server, *self._stations):
            connection.close()

    def _serve(self) -> None:
        while not self._stop.is_set():
            for ready in select.select([self._server, *self._stations], [], [], _TICK_S)[0]:
                if ready is self._server:
                    self._admit()
                else:
                    self._read(ready)
            listeners = {station.number: each for each, station in self._stations.items()}
            for number, payload in self.channel.arrivals(self._now(), listeners):
                if listeners[number] in self._stations:
                    self._write(listeners[number], encode_frame(payload))

    def _now(self) -> float:
        return time.monotonic() - self._started_s

    def _admit(self) -> None:
        try:
            connection, _ = self._server.accept()
        except OSError:  # The client gave up first.
            return
        if len(self._stations) >= MAX_STATIONS:
            connection.close()
            return
        connection.setblocking(False)
        self._stations[connection] = _Station(next(self._numbers), KissDecoder(_FRAME_BYTES))

    def _read(self, connection: socket.socket) -> None:
        station = self._stations[connection]
        try:
            data = connection.recv(_FRAME_BYTES)
        except OSError:
            data = b""
        if not data:
            self._dismiss(connection)
        for payload in station.decoder.feed(data):
            if isinstance(payload, bytes):
                self.channel.transmit(self._now(), station.number, payload)

    def _write(self, connection: socket.socket, frame: bytes) -> None:
        try:
            connection.sendall(frame)
        except OSError:  # It has gone, or has long stopped reading.
            self._dismiss(connection)

    def _dismiss(self, connection: socket.socket) -> None:
        del self._stations[connection]
        connection.close()
