"""The far end of every link: frames in, statuses, events and replies out. No I/O and no clock."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from edge.errors import EdgeError, Notice
from edge.link.budget import Budget
from edge.link.formats import ax25
from edge.link.formats.contents import Contents, decode_contents
from edge.link.formats.events import Entry, strip_as_json
from edge.link.formats.packet import Drop, PacketError, unseal
from edge.link.formats.reply import MAX_PAYLOAD_BYTES, Message
from edge.link.formats.status_frame import decode_statuses
from edge.link.keys import Key, NodeKey
from edge.link.receiving.answering import Answerer
from edge.link.receiving.peer import Peer
from edge.link.receiving.store import Load, Store, refuse_if_full
from edge.status import Status, casualty_name

# Said at the first drop of each cause that an operator can do something about.
_EXPLANATIONS = {
    Drop.BAD_TAG: "Dropped a packet that was altered, cut short or sent with another key. "
    "If nothing is heard, check that the node's key comes from this incident key.",
    Drop.REPLAYED: "Dropped a packet no newer than one already heard. If this goes on, two nodes "
    "share a key, or one that hears no replies has lost its state directory: give it a key with "
    "a new number.",
    Drop.REVOKED: "Dropped a packet of a node that has been revoked.",
    Drop.UNKNOWN_VERSION: "Dropped a packet of an unknown version: other traffic on the channel, "
    "or a node with a later release.",
    Drop.CANNOT_DECRYPT: "Dropped a packet that is marked as encrypted. To read such packets, "
    "install the extra `encrypt`.",
}


class Ecg(NamedTuple):
    """A stretch of a stream."""

    casualty: str
    end_s: int  # on the casualty's clock
    strip: bytes

    def as_json(self) -> dict[str, object]:
        values = strip_as_json(self.strip)
        return {"type": "ecg", "casualty": self.casualty, "time_s": self.end_s, "ecg_mv": values}


@dataclass
class Reception:
    statuses: list[Status] = field(default_factory=list)  # within a frame, most urgent first
    events: list[Entry] = field(default_factory=list)  # in the store, and never given before
    ecg: list[Ecg] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


class Receiver:
    """Links are numbered by their place in `budgets`."""

    def __init__(
        self,
        key: Key,
        store: Store,
        budgets: Sequence[Budget],
        callsign: str = ax25.DEFAULT_CALLSIGN,
    ) -> None:
        self.frames_received = 0
        self.dropped: Counter[Drop] = Counter()
        self._key, self._store, self._budgets = key, store, budgets
        self._answerers = [Answerer(each, self._next_message, callsign) for each in budgets]
        self._peers: dict[int, Peer] = {}
        self._untold = dict(_EXPLANATIONS)
        self._store_fails = False

    @property
    def period_s(self) -> float:
        """Of the longest cycle of slots; 0 while no link has several nodes."""
        return max(answerer.period_s for answerer in self._answerers)

    def hear(self, now: float, link: int, payload: bytes | Drop, into: Reception) -> None:
        """Take anything at all from the radio."""
        try:
            if isinstance(payload, Drop):
                raise PacketError(payload)
            data = ax25.unwrap(payload)
            if not ax25.is_identification(data):
                self._accept(now, link, data, into)
        except PacketError as error:
            self.dropped[error.cause] += 1
            if explanation := self._untold.pop(error.cause, None):
                into.notices.append(Notice(explanation))

    def frame(self, now: float, link: int) -> bytes | None:
        """What to hand to that link's modem now, if anything."""
        return self._answerers[link].frame(now)

    def post(self, node: int, message: Message) -> None:
        """It is repeated until the node's `receipt` event comes, and is acted on once."""
        key = self._key.for_node(node)
        if key is None:
            raise EdgeError(f"This key cannot speak to node {node}. Use the incident key.")
        if len(message.payload) > MAX_PAYLOAD_BYTES:
            raise EdgeError(f"A message holds {MAX_PAYLOAD_BYTES} bytes at most.")
        refuse_if_full(self._store, key.fingerprint)
        self._store.post(key.fingerprint, message)

    def _accept(self, now: float, link: int, data: bytes, into: Reception) -> None:
        packet = unseal(self._key, data)
        if self._store.is_revoked(packet.sender.fingerprint):
            raise PacketError(Drop.REVOKED)
        peer, answerer = self._peer(packet.sender), self._answerers[link]
        if packet.counter <= peer.newest[link]:
            if packet.invites:  # If it has lost its state, the echo tells it where to go on.
                answerer.offer(now, peer)
            if peer.may_be_overtaken(link):
                self.dropped[Drop.REPLAYED] += 1
                return
            raise PacketError(Drop.REPLAYED)
        contents = decode_contents(packet.kind, packet.body)
        statuses = decode_statuses(peer.key.node, contents.statuses) if contents.statuses else []
        self.frames_received += 1
        peer.newest[link] = packet.counter
        peer.encrypts, peer.waits = packet.encrypted, packet.invites or bool(contents.pieces)
        if contents.pieces and peer.journal not in (None, contents.journal):
            into.notices.append(_new_journal(peer.key.node))
        budget = self._budgets[link]
        age_s = budget.profile.airtime_s(len(data))
        whole = peer.assemble(now, now - age_s, packet.counter, contents)
        peer.casualties.update(status.casualty for status in statuses)
        fresh_s = budget.fresh_s(len(peer.casualties), answerer.period_s)
        load = Load(peer.key.node, packet.counter, whole, statuses, contents.chunks, age_s, fresh_s)
        self._commit(peer, load, into)
        if statuses and packet.counter > peer.newest_status:
            peer.newest_status = packet.counter
            into.statuses += statuses
        into.ecg += _unheard_ecg(peer, contents)
        answerer.note_heard(now, peer, invites=packet.invites)

    def _commit(self, peer: Peer, load: Load, into: Reception) -> None:
        """A full disk must not hide the casualties, so a failure is only reported."""
        try:
            into.events += self._store.commit(peer.key.fingerprint, load)
        except EdgeError as error:
            if not self._store_fails:
                outlook = "Events stay with their nodes, and a restart would let replays in."
                into.notices.append(Notice(f"{error} {outlook}"))
            self._store_fails = True
        else:
            peer.note_stored([entry.number for entry in load.entries])
            self._store_fails &= not load.entries

    def _peer(self, key: NodeKey) -> Peer:
        if key.node not in self._peers:
            newest = self._store.newest(key.fingerprint)
            self._peers[key.node] = Peer(key, newest, len(self._budgets))
        return self._peers[key.node]

    def _next_message(self, peer: Peer) -> Message | None:
        return next(iter(self._store.messages(peer.key.fingerprint)), None)


def _unheard_ecg(peer: Peer, contents: Contents) -> list[Ecg]:
    """Two radios may hear the same packet."""
    new = [c for c in contents.chunks if c.end_s != peer.streamed_until_s.get(c.casualty)]
    peer.streamed_until_s |= {chunk.casualty: chunk.end_s for chunk in new}
    return [Ecg(casualty_name(peer.key.node, c.casualty), c.end_s, c.strip) for c in new]


def _new_journal(node: int) -> Notice:
    return Notice(
        f"Node {node} has begun a new journal, so {casualty_name(node, 1)} and onwards may be "
        "other people than before. If this goes on, two nodes share a key."
    )
