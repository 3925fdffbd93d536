"""Each casualty's latest status, shown only once what caused it is on disk. No I/O."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from edge.status import Priority, Status

STALE_S = 4.0  # a port that trickles is neither silent nor completes a second of signal

_LONGEST_HOLD_S = 0.5  # a slow disk delays the screen and the radio by no more than this


class Latest:
    def __init__(self, now: float) -> None:
        self._started_s = now
        self._held: deque[tuple[int, float, list[Status]]] = deque()
        self._shown: dict[str, tuple[Status, float]] = {}  # with the time at which it came

    def hold(self, now: float, ticket: int, statuses: list[Status]) -> None:
        if statuses:
            self._held.append((ticket, now, statuses))

    def release(self, now: float, durable: float) -> list[Status]:
        released = []
        while self._held and (
            self._held[0][0] <= durable or now - self._held[0][1] >= _LONGEST_HOLD_S
        ):
            _, came_s, statuses = self._held.popleft()
            self._shown |= {status.casualty: (status, came_s) for status in statuses}
            released += statuses
        return released

    def settled(self, now: float, names: Sequence[str]) -> bool:
        """Ports fill their first second unevenly, and a frame sent early would leave some out."""
        return now - self._started_s > STALE_S or all(name in self._shown for name in names)

    def age_s(self, now: float, name: str) -> float | None:
        return now - self._shown[name][1] if name in self._shown else None

    def of(self, now: float, name: str, otherwise: Priority) -> Status:
        status, came_s = self._shown.get(name) or (Status(casualty=name, priority=otherwise), None)
        return status if came_s is not None and now - came_s <= STALE_S else _outdated(status)


def _outdated(status: Status) -> Status:
    """Without its vitals. P2 is the one priority that normal vitals alone can give."""
    if status.priority is Priority.P2:
        return Status(casualty=status.casualty)
    return Status(
        casualty=status.casualty, priority=status.priority, provisional=status.provisional
    )
