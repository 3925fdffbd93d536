"""Keeps an alarm from flickering."""

from __future__ import annotations


class Latch:
    def __init__(self, hold_s: int) -> None:
        self._hold_s = hold_s
        self._left_s = 0

    @property
    def on(self) -> bool:
        return self._left_s > 0

    def advance(self, present: bool) -> bool:
        """Call once a second. On while `present`, and for `hold_s` after."""
        self._left_s = self._hold_s + 1 if present else max(self._left_s - 1, 0)
        return self.on

    def clear(self) -> None:
        self._left_s = 0
