"""The far end of the link: statuses from every node that the key can vouch for."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from edge.errors import EdgeError, Notice
from edge.link.budget import Budget
from edge.link.counters import CounterFile
from edge.link.keys import Key, NodeKey
from edge.link.packet import Drop, PacketError
from edge.link.receiver import receive
from edge.link.transport import Transport
from edge.status import Status

# Said at the first drop of each cause that an operator can do something about.
_EXPLANATIONS = {
    Drop.BAD_TAG: "Dropped a packet that was altered, cut short or sent with another key. "
    "If nothing is heard, check that the node's key comes from this incident key.",
    Drop.REPLAYED: "Dropped a packet no newer than one already heard. If this goes on, two nodes "
    "share a key, or one has lost its state directory: give it a key with a new number.",
    Drop.UNKNOWN_VERSION: "Dropped a packet of an unknown version: other traffic on the channel, "
    "or a node with a later release.",
}


@dataclass(frozen=True)
class Reception:
    statuses: list[Status]  # frame after frame; within a frame, most urgent first
    notices: list[Notice]


class Downlink:
    def __init__(self, url: str, budget: Budget, key: Key, state_dir: Path | None = None) -> None:
        self.frames_received = 0
        self.dropped: Counter[Drop] = Counter()
        self._key = key
        self._transport = Transport(url, budget)
        self._file = _open_counters(state_dir) if state_dir else None
        self._newest = self._file.counters if self._file else {}
        self._saving_fails = False
        self._notices: list[Notice] = []
        if isinstance(key, NodeKey):
            self._notices.append(
                Notice(f"This is node {key.node}'s key, so no other node is heard.")
            )

    @property
    def connected(self) -> bool:
        return self._transport.connected

    def poll(self, now: float) -> Reception:
        """Call several times a second. Never waits for the radio."""
        statuses = [status for heard in self._transport.poll(now) for status in self._accept(heard)]
        if statuses:
            self._save()  # before they are shown, so that no crash can have them shown twice
        notices, self._notices = self._notices, []
        return Reception(statuses, self._transport.take_notices() + notices)

    def close(self) -> None:
        self._transport.close()
        if self._file:
            self._file.close()

    def __enter__(self) -> Downlink:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _accept(self, heard: bytes | Drop) -> list[Status]:
        if isinstance(heard, Drop):
            self._count(heard)
            return []
        try:
            statuses = receive(self._key, self._newest, heard)
        except PacketError as error:
            self._count(error.cause)
            return []
        self.frames_received += 1
        return statuses

    def _count(self, cause: Drop) -> None:
        self.dropped[cause] += 1
        if self.dropped[cause] == 1 and cause in _EXPLANATIONS:
            self._notices.append(Notice(_EXPLANATIONS[cause]))

    def _save(self) -> None:
        """A full disk must not hide the casualties, so a failure is only reported."""
        if self._file is None:
            return
        try:
            self._file.save()
        except EdgeError as error:
            if not self._saving_fails:
                self._notices.append(Notice(f"A restart would let replays in. {error}"))
            self._saving_fails = True
        else:
            self._saving_fails = False


def _open_counters(state_dir: Path) -> CounterFile:
    return CounterFile(
        state_dir,
        "link-heard",
        if_damaged="Delete it to start afresh; a replay could then be believed until each node "
        "has been heard again.",
    )
