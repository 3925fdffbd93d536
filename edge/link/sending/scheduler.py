"""Whose status goes in the next frame. No I/O and no clock."""

from __future__ import annotations

import math
from collections.abc import Sequence

from edge.link.formats.status_frame import urgency
from edge.status import Priority, Status


class Scheduler:
    def __init__(self) -> None:
        self._last_frame: dict[str, float] = {}  # when each casualty was last in one
        self._last_urgency: dict[str, tuple[int, int]] = {}

    def has_new_p1(self, statuses: Sequence[Status]) -> bool:
        return any(
            status.priority is Priority.P1 and self._got_worse(status) for status in statuses
        )

    def take_frame(self, now: float, statuses: Sequence[Status], seats: int) -> list[Status]:
        """The casualties of a frame that is sent now."""
        chosen = self._choose(sorted(statuses, key=urgency), seats)
        for status in chosen:
            self._last_frame[status.casualty] = now
            self._last_urgency[status.casualty] = urgency(status)
        return chosen

    def _choose(self, by_urgency: list[Status], seats: int) -> list[Status]:
        """First those who got worse, then those whose turn it is, then the most urgent again."""
        if len(by_urgency) <= seats:
            return by_urgency
        # Half the frame at most, so that priorities that keep changing starve nobody.
        worse = [status for status in by_urgency if self._got_worse(status)][: seats // 2]
        longest_unsent = sorted(
            by_urgency, key=lambda status: self._last_frame.get(status.casualty, -math.inf)
        )
        frames = math.ceil(len(by_urgency) / seats)
        in_turn = longest_unsent[: math.ceil(len(by_urgency) / frames)]
        queue = {status.casualty: status for status in (*worse, *in_turn, *by_urgency)}
        return list(queue.values())[:seats]

    def _got_worse(self, status: Status) -> bool:
        return urgency(status) < self._last_urgency.get(status.casualty, urgency(status))
