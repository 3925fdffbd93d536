"""The node's end of the link: the latest status goes out whenever the airtime allows."""

from __future__ import annotations

import time
from collections.abc import Sequence
from pathlib import Path

from edge.errors import Notice
from edge.link import ax25
from edge.link.budget import Budget
from edge.link.counters import SendCounter
from edge.link.keys import NodeKey
from edge.link.packet import Kind, seal
from edge.link.scheduler import Scheduler
from edge.link.status_frame import encode_statuses
from edge.link.transport import Transport
from edge.status import Status


class Uplink:
    def __init__(
        self,
        url: str,
        budget: Budget,
        key: NodeKey,
        state_dir: Path,
        *,
        callsign: str = ax25.DEFAULT_CALLSIGN,
    ) -> None:
        self.frames_sent = 0
        self._key = key
        self._header = ax25.ui_header(callsign) if budget.profile.ax25 else b""
        self._notices = _callsign_notices(callsign, budget)
        self._scheduler = Scheduler(budget)
        self._transport = Transport(url, budget)
        self._counter = SendCounter(state_dir, key, time.time())
        self._reported_trouble: str | None = None

    @property
    def connected(self) -> bool:
        return self._transport.connected

    def poll(self, now: float, statuses: Sequence[Status]) -> list[Notice]:
        """Call several times a second with each casualty's latest status. Never waits."""
        self._transport.poll(now)  # What the TNC hears is read and let go, or it would stall.
        if statuses and self._scheduler.due(now) and self._transport.ready:
            self._send(now, statuses)
        notices, self._notices = self._notices, []
        return notices + self._transport.take_notices()

    def close(self) -> None:
        self._transport.close()
        self._counter.close()

    def __enter__(self) -> Uplink:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _send(self, now: float, statuses: Sequence[Status]) -> None:
        counter = self._counter.take(time.time())
        self._report_counter(self._counter.trouble, stopped=counter is None)
        if counter is None:
            return
        body = encode_statuses(self._scheduler.take_frame(now, statuses))
        self._transport.send(now, self._header + seal(self._key, Kind.STATUS, counter, body))
        self.frames_sent += 1

    def _report_counter(self, trouble: str | None, *, stopped: bool) -> None:
        if trouble:
            outlook = "has stopped" if stopped else "will stop when the reserved counters run out"
            trouble = f"Sending {outlook}. {trouble}"
        if trouble != self._reported_trouble:
            recovered = Notice("The packet counters are being saved again.", warning=False)
            self._notices.append(Notice(trouble) if trouble else recovered)
        self._reported_trouble = trouble


def _callsign_notices(callsign: str, budget: Budget) -> list[Notice]:
    if callsign == ax25.DEFAULT_CALLSIGN or budget.profile.ax25:
        return []
    return [Notice(f"The call sign is not sent: {budget.profile.name} has no AX.25 header.")]
