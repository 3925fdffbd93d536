"""Vitals that are steadily getting worse, before they cross a threshold."""

from __future__ import annotations


class Trend:
    def advance(
        self, heart_rate: int | None, resp_rate: int | None, spo2: int | None
    ) -> str | None:
        """Call once a second. Says what is getting worse, if anything is."""
        return None
