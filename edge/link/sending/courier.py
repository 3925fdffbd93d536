"""A node's end of an IP link: statuses and events now, and the journal's backlog behind them."""

from __future__ import annotations

import base64
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from itertools import islice
from typing import Any

from edge.errors import EdgeError, Notice
from edge.journal.batches import decode_vitals
from edge.journal.folder import SIGNALS, VITALS, Archive, Position
from edge.link.background import in_background
from edge.link.formats import upload
from edge.link.formats.status_frame import parse_casualty
from edge.link.sending.outbox import Outbox
from edge.link.sending.sender import Counters, Heard
from edge.link.sending.station_client import StationClient
from edge.status import Status

EVERY_S = 1.0

_LONGEST_RETRY_S = 8.0
_QUICK_S = 1.0  # an upload that takes longer holds the next status up, so the backlog gets less
_LEAST_BACKLOG_BYTES, _MOST_BACKLOG_BYTES = 4_000, 512_000
_VITALS_SHARE = 16  # their records unpack to about so many times their size
_SENT = (
    *("time_s", "heart_rate", "resp_rate", "spo2", "quality", "rhythm", "rhythm_source"),
    *("alarms", "priority", "provisional", "reasons"),
)


class Courier:
    """One upload at a time, on a thread. Only the station remembers how far the backlog is."""

    def __init__(
        self, url: str, client: StationClient, counters: Counters, outbox: Outbox, archive: Archive
    ) -> None:
        self.url = url
        self.connected = False
        self.replied_s: float | None = None
        self._client, self._counters = client, counters
        self._outbox, self._archive = outbox, archive
        self._flight: Future[tuple[upload.Answer, bool]] | None = None
        self._positions: dict[str, Position] = {}
        self._sent_s = self._due_s = -math.inf
        self._retry_s, self._backlog_bytes = 0.0, 8 * _LEAST_BACKLOG_BYTES
        self._trouble: str | None = None

    def poll(
        self, now: float, statuses: Callable[[], Sequence[Status] | None], into: Heard
    ) -> None:
        """Never waits."""
        if self._flight:
            if not self._flight.done():
                return
            self._land(now, self._flight, into)
        news = self.connected and next(self._events(now), None)
        if (now < self._due_s and not news) or (latest := statuses()) is None:
            return
        if (counter := self._counters.take()) is not None:
            document = {
                "version": upload.VERSION,
                "counter": counter,
                "journal": self._outbox.journal,
                "clock_s": self._archive.clock_s(now),
                "statuses": list(map(_status_line, latest)),
                "events": list(islice(self._events(now), upload.MAX_EVENTS)),
            }
            self._sent_s, self._flight = now, in_background(lambda: self._deliver(document))

    def close(self) -> None:
        if self._flight:
            self._flight.add_done_callback(lambda _: self._client.close())
        else:
            self._client.close()

    def _events(self, now: float) -> Iterator[tuple[object, ...]]:
        for pending in self._outbox:
            if self._client.is_private or not pending.private:
                entry = pending.aged(now)
                yield entry.number, entry.body.hex(), entry.age_s, entry.age_is_minimum

    def _deliver(self, document: dict[str, Any]) -> tuple[upload.Answer, bool]:
        """The answer, and whether there may be more backlog."""
        for series, start in self._positions.items():
            most = self._backlog_bytes // (_VITALS_SHARE if series == VITALS else 1)
            records, stop = self._archive.folder.read_on(series, start, most)
            if stop != start:
                lines = list(map(_LINES[series], records))
                document[series] = {"start": start, "stop": stop, "records": lines}
        try:
            answer = upload.read_answer(self._client.post(document))
        except ValueError as error:
            raise EdgeError("its answer cannot be read; run one release at both ends") from error
        return answer, VITALS in document or SIGNALS in document

    def _land(self, now: float, flight: Future[tuple[upload.Answer, bool]], into: Heard) -> None:
        self._flight = None
        quick = now - self._sent_s <= _QUICK_S
        try:
            answer, more = flight.result()
        except (OSError, EdgeError) as error:
            self._fail(now, f"Cannot reach the station at {self.url}: {error}. Retrying.", into)
            return
        if not self.connected:
            into.notices.append(Notice(f"Connected to the station at {self.url}.", warning=False))
        self.connected, self.replied_s, self._retry_s, self._trouble = True, now, 0.0, None
        self._counters.pass_over(answer.counter)
        self._positions = answer.reached
        stored = [range(number, number + 1) for number in answer.stored]
        into.confirmed += self._outbox.confirm(self._outbox.journal, stored)
        into.messages += answer.messages
        self._due_s = self._sent_s + EVERY_S * (not more)
        if more:
            scaled = self._backlog_bytes * 2 if quick else self._backlog_bytes // 2
            self._backlog_bytes = min(max(scaled, _LEAST_BACKLOG_BYTES), _MOST_BACKLOG_BYTES)

    def _fail(self, now: float, trouble: str, into: Heard) -> None:
        if trouble != self._trouble:
            into.notices.append(Notice(trouble))
        self.connected, self._trouble, self._positions = False, trouble, {}
        self._retry_s = min(2 * self._retry_s or EVERY_S / 2, _LONGEST_RETRY_S)
        self._due_s, self._backlog_bytes = now + self._retry_s, _LEAST_BACKLOG_BYTES


def _status_line(status: Status) -> dict[str, Any]:
    return {"number": parse_casualty(status.casualty)[1], **{n: getattr(status, n) for n in _SENT}}


def _vitals_line(record: bytes) -> dict[str, Any]:
    batch = decode_vitals(record)
    rows = {parse_casualty(name)[1]: each for name, each in batch["vitals"].items()}
    return {"clock_s": batch["checkpoint"]["at"][1], "rows": rows}


_LINES: dict[str, Callable[[bytes], Any]] = {
    VITALS: _vitals_line,
    SIGNALS: lambda record: base64.b64encode(record).decode(),
}
