"""What the far end must not forget, behind an interface that a database can have too."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from edge.errors import EdgeError
from edge.link.formats.contents import Chunk
from edge.link.formats.events import Entry
from edge.link.formats.reply import Message
from edge.status import Status

MAX_MESSAGES = 64  # waiting for one node


class Load(NamedTuple):
    """What one packet has brought."""

    node: int
    counter: int
    entries: Sequence[Entry] = ()  # the events that it completed
    statuses: Sequence[Status] = ()
    chunks: Sequence[Chunk] = ()
    age_s: float = 0.0  # of the statuses
    fresh_s: float = 0.0  # the age up to which their numbers may be shown


class Store(Protocol):
    """`sender` is the fingerprint of a node's key. A write is durable on return, or raises
    EdgeError."""

    def newest(self, sender: str) -> int:
        """The highest counter committed; -1 if there is none."""

    def is_revoked(self, sender: str) -> bool: ...

    def commit(self, sender: str, load: Load) -> list[Entry]:
        """Keep at least the counter and the events; return the events not had before.

        A `receipt` among them ends its message, in the same write.
        """

    def post(self, sender: str, message: Message) -> None:
        """Keep a message for that node until its receipt comes."""

    def messages(self, sender: str) -> list[Message]:
        """Those without a receipt, oldest first."""


class MemoryStore:
    """Forgets at a restart."""

    def __init__(self) -> None:
        self._newest: dict[str, int] = {}
        self._numbers: defaultdict[tuple[str, int], set[int]] = defaultdict(set)
        self._messages: defaultdict[str, dict[int, Message]] = defaultdict(dict)

    def newest(self, sender: str) -> int:
        return self._newest.get(sender, -1)

    def is_revoked(self, sender: str) -> bool:
        return False

    def commit(self, sender: str, load: Load) -> list[Entry]:
        self._newest[sender] = max(load.counter, self.newest(sender))
        return self.add(sender, load.entries)

    def add(self, sender: str, entries: Sequence[Entry]) -> list[Entry]:
        new = self.unknown(sender, entries)
        for entry in new:
            self._numbers[sender, entry.journal].add(entry.number)
            if entry.event.kind == "receipt":
                self._messages[sender].pop(entry.event.fields["message"], None)
        return new

    def unknown(self, sender: str, entries: Sequence[Entry]) -> list[Entry]:
        fresh = (e for e in entries if e.number not in self._numbers[sender, e.journal])
        return list({entry.id: entry for entry in fresh}.values())

    def post(self, sender: str, message: Message) -> None:
        self._messages[sender][message.id] = message

    def messages(self, sender: str) -> list[Message]:
        return list(self._messages[sender].values())


def refuse_if_full(store: Store, sender: str) -> None:
    if len(store.messages(sender)) >= MAX_MESSAGES:
        raise EdgeError(f"{MAX_MESSAGES} messages are waiting for that node. Is it being heard?")
