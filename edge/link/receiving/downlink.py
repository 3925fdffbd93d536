"""The far end's receiver, joined to real radios."""

from __future__ import annotations

import math
import secrets
import threading
from collections.abc import Sequence

from edge.errors import EdgeError, Notice
from edge.link.formats import ax25
from edge.link.formats.packet import Drop
from edge.link.formats.reply import Message, MessageKind
from edge.link.formats.status_frame import parse_casualty
from edge.link.formats.wire import varint
from edge.link.keys import Key, NodeKey
from edge.link.radio.transport import Link, Transport
from edge.link.receiving.receiver import Receiver, Reception
from edge.link.receiving.store import Store

_WARN_EVERY_S = 60


class Downlink:
    """`send` and `ask_for_strip` may be called from any thread."""

    def __init__(
        self,
        links: Sequence[Link],
        key: Key,
        store: Store,
        *,
        callsign: str = ax25.DEFAULT_CALLSIGN,
        transmit: bool = True,
    ) -> None:
        self.receiver = Receiver(key, store, [link.budget for link in links], callsign)
        self.frames_sent = 0
        self._transmit = transmit
        self._warned_s = -math.inf
        self._transports = [Transport(*link) for link in links]
        self._lock = threading.Lock()
        self._notices: list[Notice] = []
        if isinstance(key, NodeKey):
            self._notices = [Notice(f"This is node {key.node}'s key, so no other node is heard.")]

    @property
    def connected(self) -> bool:
        return any(transport.connected for transport in self._transports)

    def poll(self, now: float) -> Reception:
        """Call several times a second. Waits for the store, but never for a radio."""
        reception, self._notices = Reception(notices=self._notices), []
        with self._lock:
            for link, transport in enumerate(self._transports):
                payloads = transport.poll(now)
                reception.notices += transport.take_notices()
                try:
                    self._exchange(now, link, payloads, reception)
                except EdgeError as error:  # Nothing was confirmed, so the events will come again.
                    if now - self._warned_s >= _WARN_EVERY_S:
                        self._warned_s = now
                        reception.notices.append(Notice(f"{error} What is heard is dropped."))
        return reception

    def _exchange(
        self, now: float, link: int, payloads: list[bytes | Drop], into: Reception
    ) -> None:
        transport = self._transports[link]
        for payload in payloads:
            self.receiver.hear(now, link, payload, into)
        if self._transmit and transport.ready and (frame := self.receiver.frame(now, link)):
            transport.send(now, frame)
            self.frames_sent += 1

    def send(self, casualty: str, kind: MessageKind, payload: bytes = b"") -> int:
        """Returns, once the message is stored, the number that its `receipt` event will name."""
        node, number = parse_casualty(casualty)
        message = Message(secrets.randbits(32), kind, number, payload)
        with self._lock:
            self.receiver.post(node, message)
        return message.id

    def ask_for_strip(self, casualty: str, max_bytes: int | None) -> int:
        """None asks for it without loss."""
        return self.send(casualty, MessageKind.STRIP, varint(max_bytes or 0))

    def __enter__(self) -> Downlink:
        return self

    def __exit__(self, *_: object) -> None:
        for transport in self._transports:
            transport.close()
