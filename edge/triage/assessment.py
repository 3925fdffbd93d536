"""What only a person can tell."""

from __future__ import annotations

from dataclasses import dataclass

from edge.status import Priority


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """One look at a casualty. What the medic did not say is None."""

    priority: Priority | None = None
    catastrophic_bleeding: bool | None = None
    responds: bool | None = None
    walks: bool | None = None
