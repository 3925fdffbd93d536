"""The latest beats or pulses, from which a rate is taken."""

from __future__ import annotations

from collections.abc import Reversible
from typing import Protocol, TypeVar

from edge.samples import SAMPLE_RATE

FEWEST = 7
_USUAL = 8 * SAMPLE_RATE


class _Timed(Protocol):
    @property
    def at(self) -> int: ...


Timed = TypeVar("Timed", bound=_Timed)


def latest_run(beats: Reversible[Timed], since: int, now: int, longest: int) -> list[Timed]:
    """Those of the last 8 s or, to reach FEWEST at slow rates, of up to `longest` samples."""
    run: list[Timed] = []
    earliest = max(since, now - longest)
    for beat in reversed(beats):
        if beat.at < earliest or (beat.at < now - _USUAL and len(run) >= FEWEST):
            break
        run.append(beat)
    run.reverse()
    return run
