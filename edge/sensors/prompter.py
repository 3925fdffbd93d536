"""When to send a device its start-up and keep-alive commands. No I/O, and no clock of its own."""

from __future__ import annotations

import math

from edge.sensors.parser import Parser

COMMAND_GAP_S = 0.1  # a BITalino needs this long for each
START_AGAIN_S = 3.0  # a device that has restarted behind an open port is idle again
KEEP_ALIVE_S = 2.0


class Prompter:
    """For one opening of a port."""

    def __init__(self) -> None:
        self._started_with: tuple[bytes, ...] = ()
        self._waiting: list[bytes] = []
        self._commanded_at = self._kept_alive_at = -math.inf

    def due(self, parser: Parser, now: float, heard_at: float) -> bytes:
        """What to write at `now`, given when the last samples came."""
        idle = now - max(heard_at, self._commanded_at) >= START_AGAIN_S
        if parser.start_commands != self._started_with or (idle and not self._waiting):
            self._started_with, self._waiting = parser.start_commands, [*parser.start_commands]
        if self._waiting:
            if now - self._commanded_at < COMMAND_GAP_S:
                return b""
            self._commanded_at = now
            return self._waiting.pop(0)
        if now - self._kept_alive_at < KEEP_ALIVE_S:
            return b""
        self._kept_alive_at = now
        return parser.keep_alive
