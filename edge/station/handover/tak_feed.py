"""Keeps a TAK server, or a network of TAK phones, told of the casualties at the sites."""

from __future__ import annotations

import socket
from collections.abc import Iterator
from concurrent.futures import Future
from urllib.parse import urlsplit

from edge.errors import EdgeError, Notice
from edge.link.background import in_background
from edge.station import clock
from edge.station.handover.cot import cot_event
from edge.station.record import read_record, thinned_readings
from edge.station.station import Station

_LOOK_EVERY_S = 5
_REPEAT_S = 120  # well within an event's validity
_TIMEOUT_S = 10
_KINDS = {"tcp": socket.SOCK_STREAM, "udp": socket.SOCK_DGRAM}


class TakFeed:
    def __init__(self, url: str, station: Station) -> None:
        try:
            parts = urlsplit(url.strip())
            self._kind = _KINDS[parts.scheme]
            self._address = parts.hostname or "", parts.port or 0
            if not all(self._address) or not self._address[0].encode("idna"):
                raise ValueError
        except (ValueError, KeyError):
            raise EdgeError("Write --tak as tcp://HOST:PORT or udp://HOST:PORT.") from None
        self._url, self._station = url, station
        self._told: dict[int, tuple[object, float]] = {}  # by casualty: what, and when
        self._round: Future[None] | None = None
        self._due_s, self._fails = 0.0, False

    def poll(self, now: float) -> list[Notice]:
        """Never waits."""
        notices = []
        if self._round and self._round.done():
            error, self._round = self._round.exception(), None
            if error and not self._fails:
                notices.append(Notice(f"Cannot tell TAK at {self._url}: {error}. Retrying."))
            self._fails = bool(error)
        if not self._round and now >= self._due_s:
            self._due_s, self._round = now + _LOOK_EVERY_S, in_background(lambda: self._send(now))
        return notices

    def _send(self, now: float) -> None:
        if not (news := list(self._news(now))):
            return
        family, *_, address = socket.getaddrinfo(*self._address, type=self._kind)[0]
        with socket.socket(family, self._kind) as connection:
            connection.settimeout(_TIMEOUT_S)
            connection.connect(address)
            for casualty_id, state, event in news:
                connection.sendall(event)
                self._told[casualty_id] = state, now

    def _news(self, now: float) -> Iterator[tuple[int, object, bytes]]:
        """Whoever has left is told of once more, and their marker then lapses."""
        station = self._station
        for line in station.board.read().casualties:
            state = line["priority"], line["alarms"], line["left"]
            before, told_s = self._told.get(line["id"], (None, now))
            if state != before or (now - told_s >= _REPEAT_S and not line["left"]):
                with station.database.reading() as connection:
                    at = clock.now(connection)
                    record = read_record(connection, station.incident, line["id"], at)
                    readings = thinned_readings(connection, line["id"], 3600)
                if record:
                    yield line["id"], state, cot_event(record, readings, exercise=station.exercise)
