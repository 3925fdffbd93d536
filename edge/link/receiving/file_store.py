"""The far end's store in a state directory (docs/reference/journal.md)."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from edge.errors import EdgeError
from edge.journal.log import LogReader, append_records
from edge.link.counters import CounterFile
from edge.link.formats.events import Entry
from edge.link.formats.reply import Message
from edge.link.receiving.store import Load, MemoryStore

LOG_NAME = "heard-events.log"


class FileStore:
    def __init__(self, directory: Path) -> None:
        self.unshown: list[Entry] = []  # stored by a run that ended before it could show them
        self._path = directory / LOG_NAME
        self._memory = MemoryStore()
        self._counters = CounterFile(
            directory,
            "link-heard",
            if_damaged="Delete it to start afresh; a replay could then be believed until each "
            "node has been heard again.",
        )
        try:
            self._recall()
        except EdgeError:
            self.close()
            raise

    def newest(self, sender: str) -> int:
        return self._counters.counters.get(sender, -1)

    def is_revoked(self, sender: str) -> bool:
        return False

    def commit(self, sender: str, load: Load) -> list[Entry]:
        if load.counter > self.newest(sender):
            self._counters.counters[sender] = load.counter
            self._counters.save()
        if new := self._memory.unknown(sender, load.entries):
            received = datetime.now(UTC).isoformat(
                timespec="seconds"
            )  # for people; never for order
            self._write([{"sender": sender, "received": received, **_record(e)} for e in new])
        return self._memory.add(sender, new)

    def post(self, sender: str, message: Message) -> None:
        self._write([{"sender": sender, "message": [*message[:3], message.payload.hex()]}])
        self._memory.post(sender, message)

    def messages(self, sender: str) -> list[Message]:
        return self._memory.messages(sender)

    def mark_shown(self) -> None:
        """Every event so far. Not synced, so that showing them can follow within microseconds."""
        with contextlib.suppress(EdgeError):
            self._write([{"shown": True}], sync=False)

    def close(self) -> None:
        self._counters.close()

    def _write(self, records: list[dict[str, Any]], *, sync: bool = True) -> None:
        try:
            append_records(self._path, [json.dumps(each).encode() for each in records], sync=sync)
        except OSError as error:
            raise EdgeError(f"Cannot write {self._path}: {error.strerror}.") from error

    def _recall(self) -> None:
        for record in LogReader(self._path).documents():
            if "entry" in record:
                self.unshown += self._memory.add(record["sender"], [_entry(record)])
            elif "message" in record:
                number, kind, casualty, payload = record["message"]
                message = Message(number, kind, casualty, bytes.fromhex(payload))
                self._memory.post(record["sender"], message)
            else:
                self.unshown.clear()


def stored_events(directory: Path) -> Iterator[tuple[Entry, str]]:
    """Each with when it was received, in that order. Needs no lock."""
    for record in LogReader(directory / LOG_NAME).documents():
        if "entry" in record:
            yield _entry(record), record["received"]


def _record(entry: Entry) -> dict[str, Any]:
    identity = [entry.node, entry.journal, entry.number]
    return {"entry": [*identity, entry.body.hex(), entry.age_s, entry.age_is_minimum]}


def _entry(record: dict[str, Any]) -> Entry:
    node, journal, number, body, age_s, age_is_minimum = record["entry"]
    return Entry(node, journal, number, bytes.fromhex(body), age_s, age_is_minimum)
