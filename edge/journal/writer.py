"""The thread that waits for the disk, so that acquisition never does."""

from __future__ import annotations

import json
import threading
from collections import deque
from typing import Any

from edge.errors import Notice
from edge.journal.batches import Batch, encode_block, encode_vitals
from edge.journal.folder import SIGNALS, VITALS, Folder

MAX_WAITING_RECORDS = 10_000
MAX_WAITING_BATCHES = 6

_RETRY_S = 2.0
_CLOSE_S = 10.0
_EVENTS = "events"
_OUTLOOK = {
    _EVENTS: "Events wait in memory, unsent, and a restart would lose them.",
    VITALS: "Vitals are not being recorded.",
    SIGNALS: "Waveforms are not being recorded.",
}


class Writer:
    """Records get rising tickets, and `durable` is the highest that is safe on disk."""

    def __init__(self, folder: Folder) -> None:
        self.durable = 0
        self._folder = folder
        self._tickets = 0
        self._records: deque[tuple[int, dict[str, Any]]] = deque(maxlen=MAX_WAITING_RECORDS)
        self._batches: deque[Batch] = deque(maxlen=MAX_WAITING_BATCHES)
        self._notices: deque[Notice] = deque(maxlen=16)
        self._troubles: set[str] = set()
        self._hurry = self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="journal", daemon=True)
        self._thread.start()

    @property
    def failing(self) -> bool:
        return _EVENTS in self._troubles

    @property
    def is_behind(self) -> bool:
        """Half of the room for batches is taken."""
        return 2 * len(self._batches) >= MAX_WAITING_BATCHES

    def append(self, record: dict[str, Any], *, hurry: bool = True) -> int:
        """Without `hurry` it waits for the next write that there would be anyway."""
        with self._changed:
            full = len(self._records) == MAX_WAITING_RECORDS
            self._note(
                "memory", full and "The disk has failed for too long: events are being lost."
            )
            self._tickets += 1
            self._records.append((self._tickets, record))
            self._hurry |= hurry
            self._changed.notify_all()
            return self._tickets

    def add_batch(self, batch: Batch) -> None:
        with self._changed:
            full = len(self._batches) == MAX_WAITING_BATCHES
            self._note("speed", full and "The disk is too slow: waveforms are being lost.")
            self._batches.append(batch)
            self._changed.notify_all()

    def wait(self, ticket: int, timeout_s: float) -> bool:
        """True once that record is safe."""
        with self._changed:
            return self._changed.wait_for(lambda: self.durable >= ticket, timeout_s)

    def take_notices(self) -> list[Notice]:
        return [self._notices.popleft() for _ in range(len(self._notices))]

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join(_CLOSE_S)

    def _run(self) -> None:
        last = False
        while not last:
            with self._changed:
                self._changed.wait_for(
                    lambda: self._batches or self._closing or (self._hurry and not self.failing),
                    _RETRY_S if self.failing else None,
                )
                records, self._hurry = list(self._records), False
                batch = self._batches.popleft() if self._batches else None
                last = self._closing and not self._batches
            if records and self._write(_EVENTS, [json.dumps(r).encode() for _, r in records]):
                self._note_durable(records[-1][0])
            if batch:
                # The checkpoint first, so that no signal lies beyond the clock that it restores.
                self._write(VITALS, [encode_vitals(batch)])
                if blocks := list(filter(None, map(encode_block, batch.blocks))):
                    self._write(SIGNALS, blocks)

    def _note_durable(self, ticket: int) -> None:
        with self._changed:
            while self._records and self._records[0][0] <= ticket:
                self._records.popleft()
            self.durable = ticket
            self._changed.notify_all()

    def _write(self, series: str, records: list[bytes]) -> bool:
        folder = self._folder
        try:
            if series == _EVENTS:
                folder.write_events(records)
            else:
                folder.write_series(series, records)
        except OSError as error:
            cause = f"Cannot write to the disk at {folder.path}: {error.strerror}."
            self._note(series, f"{cause} {_OUTLOOK[series]} Monitoring goes on.")
            return False
        if series in self._troubles:
            self._notices.append(Notice(f"The journal's {series} are being written again.", False))
        self._note(series, False)
        if folder.over_quota:
            self._note("quota", "The journal's quota leaves no room for waveforms. Raise --quota.")
        return True

    def _note(self, trouble: str, warning: str | bool) -> None:
        """Warn once for as long as it lasts."""
        if not isinstance(warning, str):
            self._troubles.discard(trouble)
        elif trouble not in self._troubles:
            self._troubles.add(trouble)
            self._notices.append(Notice(warning))
