"""What the integrator says about a network."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from edge.errors import EdgeError, Notice
from edge.inference.manifest import Contract

OTHER = "other"  # the task of a model that the engine will not run


@dataclass(frozen=True, kw_only=True)
class Stated:
    """None where the network is to tell."""

    like: str | None = None
    task: str | None = None
    signal: str = "ecg"
    rate_hz: float | None = None
    window: int | None = None
    before: int | None = None
    classes: tuple[str, ...] = ()
    preprocessing: tuple[str, ...] = ()
    output: str | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Stated:
        given = {name: value for name, value in options.items() if value not in (None, ())}
        if "like" in given and len(given) > 1:
            raise EdgeError(
                "--like takes the task, signal, rate, window, classes, preprocessing and output "
                "from the shipped model. Leave those options out."
            )
        return cls(**given)

    def assumptions(self, contract: Contract) -> Iterator[Notice]:
        """What no file can tell, and what gives wrong answers in silence if it is wrong."""
        if self.like or contract.task == OTHER:
            return
        if not self.rate_hz:
            yield Notice(f"Without --rate, the network is fed at {contract.rate_hz:g} Hz.")
        if not self.preprocessing:
            yield Notice("Without --preprocess, the network is fed the signal as recorded.")
        if contract.window.anchor == "beat" and self.before is None:
            yield Notice("Without --before, the R peak lies in the middle of the window.")
