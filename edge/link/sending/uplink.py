"""A node's senders, joined to real radios and to the counter on its disk."""

from __future__ import annotations

import random
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from edge.errors import Notice
from edge.journal.folder import Archive
from edge.link.counters import SendCounter
from edge.link.formats.packet import Drop, require_cipher
from edge.link.keys import NodeKey
from edge.link.radio.ports import is_station
from edge.link.radio.transport import Link, Transport
from edge.link.sending.outbox import Outbox
from edge.link.sending.sender import Heard, Options, Sender
from edge.link.sending.streaming import Tape
from edge.status import Status

if TYPE_CHECKING:
    from edge.link.sending.courier import Courier


class LinkState(NamedTuple):
    url: str
    connected: bool  # to the modem, or to the station
    mode: str  # "alone", "slots" or "random"; "ip" to the station
    reply_age_s: float | None  # since the far end was last heard


class StoredCounters:
    """Holds the state directory against a second node, from its creation until `close`."""

    def __init__(self, state_dir: Path, key: NodeKey) -> None:
        self._counter = SendCounter(state_dir, key, time.time())
        self._reported: str | None = None
        self.pass_over = self._counter.pass_over
        self.close = self._counter.close

    def take(self) -> int | None:
        return self._counter.take(time.time())

    def take_notices(self) -> list[Notice]:
        trouble, before = self._counter.trouble, self._reported
        self._reported = trouble
        if trouble == before:
            return []
        return [Notice(trouble or "The packet counters are being saved again.", bool(trouble))]


class Uplink:
    def __init__(
        self,
        links: Sequence[Link],
        key: NodeKey,
        counters: StoredCounters,
        outbox: Outbox,
        tapes: Mapping[int, Tape],
        options: Options,
        archive: Archive,
    ) -> None:
        if options.encrypt:
            require_cipher()
        self.frames_sent = 0
        self._counters = counters
        self._ends = [
            (Sender(key, budget, counters, outbox, tapes, options, random.Random()), transport)
            for url, budget in links
            if not is_station(url)
            for transport in [Transport(url, budget)]
        ]
        self._couriers: list[Courier] = []
        for url in filter(is_station, (link.url for link in links)):
            # On demand, since TLS costs a node without IP several megabytes.
            from edge.link.sending import courier, station_client

            client = station_client.StationClient(url, key, options.trust)
            self._couriers.append(courier.Courier(url, client, counters, outbox, archive))

    @property
    def dropped(self) -> Counter[Drop]:
        return sum((sender.dropped for sender, _ in self._ends), Counter())

    def states(self, now: float) -> list[LinkState]:
        ends = [(t.url, t.connected, s.mode(now), s.replied_s) for s, t in self._ends]
        ends += [(each.url, each.connected, "ip", each.replied_s) for each in self._couriers]
        return [
            LinkState(url, up, mode, None if at is None else now - at) for url, up, mode, at in ends
        ]

    def poll(self, now: float, statuses: Callable[[], Sequence[Status] | None]) -> Heard:
        """Call several times a second. Nothing is sent while `statuses` gives None. Never waits."""
        heard = Heard()
        for sender, transport in self._ends:
            for payload in transport.poll(now):
                sender.hear(now, payload, heard)
            ready = sender.due(now) and transport.ready
            if (
                ready
                and (latest := statuses()) is not None
                and (frame := sender.frame(now, latest))
            ):
                transport.send(now, frame)
                self.frames_sent += 1
            heard.notices += transport.take_notices()
        for courier in self._couriers:
            courier.poll(now, statuses, heard)
        heard.notices += self._counters.take_notices()
        return heard

    def close(self) -> None:
        for _, transport in self._ends:
            transport.close()
        for courier in self._couriers:
            courier.close()
