"""When the far end transmits on one link, and to whom. No I/O and no clock.

One node is answered when it asks. Several get slots, and their answers in the beacon.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from edge.link.budget import DEFAULT_DUTY, Budget
from edge.link.formats import ax25
from edge.link.formats.reply import (
    BEACON_HEADER_BYTES,
    REPLY_OVERHEAD_BYTES,
    Addressed,
    Message,
    Schedule,
    call_sign_entry,
    seal_replies,
)
from edge.link.receiving.peer import Peer

_ANSWER_WITHIN_S = 1.0  # later, the node has stopped listening
_UNINVITED_EVERY_S = 30
_PRESENT_S, _PRESENT_CYCLES = 300, 10  # a node keeps its slot for the longer of these
_IDENTIFY_EVERY_S = 300
_BEACON_BYTES_A_NODE = 22
_BARE_REPLY_BYTES = REPLY_OVERHEAD_BYTES + 2


class Answerer:
    def __init__(
        self, budget: Budget, next_message: Callable[[Peer], Message | None], callsign: str
    ) -> None:
        self.period_s = 0.0  # of the cycle; 0 without slots
        self._budget = budget
        self._next_message = next_message
        self._header = ax25.ui_header(callsign) if budget.profile.ax25 else b""
        named = callsign != ax25.DEFAULT_CALLSIGN and not self._header
        self._call_sign = call_sign_entry(ax25.identification(callsign) if named else b"")
        self._heard_s: dict[Peer, float] = {}  # in the order of their slots
        self._owed: tuple[Peer, float] | None = None
        self._beacon: list[list[Peer]] = []  # the frames still to send of this cycle's
        self._slots: list[Peer] = []
        self._cycles = 0
        self._next_s = self._free_s = self._unasked_s = self._identified_s = -math.inf

    def note_heard(self, now: float, peer: Peer, *, invites: bool) -> None:
        self._heard_s[peer] = now
        if invites:
            self._owed = peer, now
        elif self._budget.duty <= DEFAULT_DUTY and self._next_message(peer):
            self.offer(now, peer)  # The node's own pause is then about as long as a reply.

    def offer(self, now: float, peer: Peer) -> None:
        """Answer although no fresh packet asked for it, which is allowed only now and then."""
        if now - self._unasked_s >= _UNINVITED_EVERY_S:
            self._heard_s[peer], self._owed, self._unasked_s = now, (peer, now), now

    def frame(self, now: float) -> bytes | None:
        """What to hand to the modem now, if anything."""
        if now < self._next_s or not self._budget.carries_events:
            return None
        if not self._beacon:
            if now < self._free_s:
                return None
            self._plan_cycle(now)
        packet = self._beacon_frame(now) if self._beacon else self._answer(now)
        if packet is None:
            return None
        busy_s = self._budget.profile.airtime_s(len(packet)) / self._budget.duty
        self._free_s = max(now, self._free_s) + busy_s
        return self._header + packet

    @property
    def _nodes_a_frame(self) -> int:
        return max(1, (self._budget.slot_bytes - BEACON_HEADER_BYTES) // _BEACON_BYTES_A_NODE)

    def _plan_cycle(self, now: float) -> None:
        kept_s = max(_PRESENT_S, _PRESENT_CYCLES * self.period_s)
        self._heard_s = {peer: at for peer, at in self._heard_s.items() if now - at <= kept_s}
        self._slots, self.period_s = list(self._heard_s), 0.0
        if len(self._slots) > 1:
            self._cycles += 1
            first = self._cycles % len(self._slots)  # Each in turn has first call on the room.
            turn, size = self._slots[first:] + self._slots[:first], self._nodes_a_frame
            self._beacon = [turn[start : start + size] for start in range(0, len(turn), size)]

    def _answer(self, now: float) -> bytes | None:
        owed, self._owed = self._owed, None
        if owed is None or now - owed[1] > _ANSWER_WITHIN_S:
            return None
        peer = owed[0]
        call_sign = self._identification(now, self._budget.reply_bytes - 1 - _BARE_REPLY_BYTES)
        reply = peer.reply(self._next_message(peer))
        reply = reply.cut_to(self._budget.reply_bytes - 1 - len(call_sign))
        return seal_replies([Addressed(peer.key, reply, peer.encrypts)]) + call_sign

    def _beacon_frame(self, now: float) -> bytes:
        budget, peers = self._budget, self._beacon.pop(0)
        spare = budget.slot_bytes - BEACON_HEADER_BYTES - len(peers) * _BARE_REPLY_BYTES
        call_sign = self._identification(now, spare)
        spare -= len(call_sign)
        replies = []
        for place, peer in enumerate(peers):
            reply = peer.reply(self._next_message(peer), self._slots.index(peer))
            share = spare if reply.message else 2 * spare // (len(peers) - place + 1)
            reply = reply.cut_to(_BARE_REPLY_BYTES + share)
            spare -= reply.size - _BARE_REPLY_BYTES
            replies.append(Addressed(peer.key, reply, peer.encrypts))
        airtime_s = budget.profile.airtime_s
        unused_s = airtime_s(budget.slot_bytes) - airtime_s(budget.slot_bytes - spare)
        wait_s = len(self._beacon) * budget.slot_s + unused_s
        frames = math.ceil(len(self._slots) / self._nodes_a_frame)
        schedule = Schedule(wait_s, budget.slot_s, len(self._slots), frames)
        self.period_s, self._owed = schedule.period_s, None
        self._next_s = now + budget.slot_s * (1 if self._beacon else len(self._slots) + 2)
        return seal_replies(replies, schedule) + call_sign

    def _identification(self, now: float, room: int) -> bytes:
        if now - self._identified_s < _IDENTIFY_EVERY_S or len(self._call_sign) > room:
            return b""
        self._identified_s = now
        return self._call_sign
