"""What the far end keeps in memory about one node. Losing it costs only retransmissions."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from edge.link.formats.contents import Contents, Piece
from edge.link.formats.events import Entry
from edge.link.formats.reply import MAX_FRAMES, MAX_RUNS, Message, Reply
from edge.link.keys import NodeKey

_MAX_PARTIAL_EVENTS = 64
_RECEIPTS_KEPT = 512
_MOST_OVERTAKEN = 3


@dataclass
class _Partial:
    data: bytearray = field(default_factory=bytearray)
    have: int = 0  # a bit for each byte
    length: int | None = None
    made_s: float = 0.0
    age_is_minimum: bool = False

    def add(self, piece: Piece, sent_s: float) -> bool:
        """True once it is whole."""
        stop = piece.offset + len(piece.data)
        self.data += bytes(max(0, stop - len(self.data)))
        self.data[piece.offset : stop] = piece.data
        self.have |= (1 << len(piece.data)) - 1 << piece.offset
        if piece.last:
            self.length = stop
        if not piece.offset:
            self.made_s, self.age_is_minimum = sent_s - piece.age_s, piece.age_is_minimum
        return self.length is not None and self.have == (1 << self.length) - 1


class Peer:
    def __init__(self, key: NodeKey, newest: int, links: int) -> None:
        self.key = key
        self.newest = [newest] * links  # by link, since a fast one overtakes a slow one
        self.newest_status = self._newest_at_first = newest
        self._overtaken = 0
        self.journal: int | None = None
        self.encrypts = False
        self.waits = False  # for receipts
        self.casualties: set[str] = set()
        self.streamed_until_s: dict[int, int] = {}  # by casualty
        self._partials: dict[int, _Partial] = {}
        self._stored: dict[int, None] = {}  # numbers of events, the latest heard last
        self._frames: deque[tuple[int, set[int]]] = deque(maxlen=MAX_FRAMES)

    def may_be_overtaken(self, link: int) -> bool:
        """Of an old packet. The first few on a radio may have been on air while IP brought more."""
        self._overtaken += 1
        return self.newest[link] == self._newest_at_first and self._overtaken <= _MOST_OVERTAKEN

    def assemble(self, now: float, sent_s: float, counter: int, contents: Contents) -> list[Entry]:
        """The events that this packet makes whole."""
        if not contents.pieces:
            return []
        if contents.journal != self.journal:
            self.journal, self._partials, self._stored = contents.journal, {}, {}
            self.streamed_until_s.clear()
            self._frames.clear()
        whole = []
        for piece in contents.pieces:
            if piece.number in self._stored:  # The receipt was lost.
                self.note_stored([piece.number])
                continue
            partial = self._partials.pop(piece.number, None) or _Partial()
            if partial.add(piece, sent_s):
                identity = self.key.node, contents.journal, piece.number
                age_s = round(now - partial.made_s)
                whole.append(Entry(*identity, bytes(partial.data), age_s, partial.age_is_minimum))
            else:
                self._partials[piece.number] = partial
        while len(self._partials) > _MAX_PARTIAL_EVENTS:
            del self._partials[next(iter(self._partials))]
        if unfinished := {piece.number for piece in contents.pieces} & self._partials.keys():
            self._frames.appendleft((counter, unfinished))
        return whole

    def note_stored(self, numbers: Sequence[int]) -> None:
        for number in numbers:
            self._stored.pop(number, None)
            self._stored[number] = None
        while len(self._stored) > _RECEIPTS_KEPT:
            del self._stored[next(iter(self._stored))]

    def reply(self, message: Message | None, slot: int | None = None) -> Reply:
        if not self.waits:
            return Reply(max(self.newest), slot, message=message)
        frames = [counter for counter, numbers in self._frames if numbers & self._partials.keys()]
        return Reply(max(self.newest), slot, self.journal or 0, self._runs(), frames, message)

    def _runs(self) -> list[range]:
        """Of stored events, the latest heard first."""
        runs: list[range] = []
        for number in reversed(self._stored):
            if len(runs) < MAX_RUNS and not any(number in run for run in runs):
                start, stop = number, number + 1
                while start - 1 in self._stored:
                    start -= 1
                while stop in self._stored:
                    stop += 1
                runs.append(range(start, stop))
        return runs
