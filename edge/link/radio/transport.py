"""A connection to a TNC that never makes its caller wait, and that comes back by itself."""

from __future__ import annotations

import math
from concurrent.futures import Future
from typing import NamedTuple

from edge.errors import Notice
from edge.link.background import in_background
from edge.link.budget import Budget
from edge.link.formats.kiss import KissDecoder, encode_frame
from edge.link.formats.packet import Drop
from edge.link.radio.ports import Port, parse_link

FIRST_RETRY_S = 0.25
LAST_RETRY_S = 4.0
STALL_S = 10.0  # a frame that the TNC has not taken by then is given up, with the connection
STEADY_S = 1.0  # a connection counts as back once it has lasted this long


class Link(NamedTuple):
    url: str
    budget: Budget


class Transport:
    def __init__(self, url: str, budget: Budget) -> None:
        self._open = parse_link(url)
        self.url = url
        self._budget = budget
        self._decoder = KissDecoder(budget.kiss_receive_bytes)
        self._port: Port | None = None
        self._opening: Future[Port] | None = None
        self._opened_s = self._retry_at_s = self._sent_s = -math.inf
        self._retry_s = FIRST_RETRY_S
        self._unwritten = b""
        self._reported_down = False
        self._notices: list[Notice] = []

    @property
    def connected(self) -> bool:
        return self._port is not None

    @property
    def ready(self) -> bool:
        """A frame sent now would wait behind no other."""
        return self._port is not None and not self._unwritten and not self._port.unsent_bytes()

    def poll(self, now: float) -> list[bytes | Drop]:
        """Keep the connection going, and return what the TNC has heard."""
        try:
            port = self._port or self._connect(now)
            if port is None:
                return []
            self._write(port)
            if not self.ready and now - self._sent_s > STALL_S:
                raise OSError("it has stopped taking data")
            data = port.read(self._budget.radio_read_bytes)
        except OSError as error:
            self._fail(now, error)
            return []
        if self._reported_down and now - self._opened_s >= STEADY_S:
            self._report_up()
        return self._decoder.feed(data)

    def send(self, now: float, payload: bytes) -> None:
        """Call only when `ready`."""
        frame = encode_frame(payload)
        if self._port is None or self._unwritten or len(frame) > self._budget.kiss_transmit_bytes:
            raise ValueError("the transmit buffer has no room for this frame")
        self._unwritten, self._sent_s = frame, now
        try:
            self._write(self._port)
        except OSError as error:
            self._fail(now, error)

    def take_notices(self) -> list[Notice]:
        notices, self._notices = self._notices, []
        return notices

    def close(self) -> None:
        if self._opening:
            self._opening.add_done_callback(_close_unused)
        if self._port:
            if not self.ready:
                self._port.discard_unsent()
            self._port.close()
        self._port = self._opening = None

    def _connect(self, now: float) -> Port | None:
        if self._opening is None and now >= self._retry_at_s:
            self._opening = in_background(self._open)
        if self._opening is None or not self._opening.done():
            return None
        opening, self._opening = self._opening, None
        self._port, self._opened_s, self._sent_s = opening.result(), now, now
        self._decoder = KissDecoder(self._budget.kiss_receive_bytes)
        if not self._reported_down:
            self._report_up()
        return self._port

    def _write(self, port: Port) -> None:
        if self._unwritten:
            self._unwritten = self._unwritten[port.write(self._unwritten) :]

    def _report_up(self) -> None:
        self._notices.append(Notice(f"Connected to the radio at {self.url}.", warning=False))
        self._reported_down, self._retry_s = False, FIRST_RETRY_S

    def _fail(self, now: float, error: OSError) -> None:
        if not self._reported_down:
            event = "Lost" if self._port else "Cannot reach"
            cause = error.strerror or error
            self._notices.append(Notice(f"{event} the radio at {self.url}: {cause}. Retrying."))
        if self._port:
            self._port.discard_unsent()
            self._port.close()
        self._port, self._unwritten, self._reported_down = None, b"", True
        self._retry_at_s = now + self._retry_s
        self._retry_s = min(2 * self._retry_s, LAST_RETRY_S)


def _close_unused(opening: Future[Port]) -> None:
    if not opening.exception():
        opening.result().close()
