"""What an integrator's models say about a whole recording."""

from __future__ import annotations

from collections import Counter

from edge.analysis.findings import Findings
from edge.analysis.own.folder import OwnModels


class OwnSummary:
    def __init__(self, own: OwnModels) -> None:
        self._replaces_rhythm = own.rhythm is not None
        self._rhythms: Counter[str] = Counter()
        self._seconds = {model.name: Counter[str]() for model in own.findings}

    def add(self, second: Findings) -> None:
        if second.rhythm:
            self._rhythms[second.rhythm] += 1
        for name, finding in second.added.items():
            if finding:
                self._seconds[name][finding.label] += 1

    def rhythm(self, ours: str | None) -> str | None:
        """With a rhythm model of theirs, the rhythm of most seconds."""
        return _commonest(self._rhythms) if self._replaces_rhythm else ours

    def findings(self) -> dict[str, object]:
        return {
            name: {"class": _commonest(seconds), "seconds": dict(seconds.most_common())}
            if seconds
            else None
            for name, seconds in self._seconds.items()
        }


def _commonest(seconds: Counter[str]) -> str | None:
    return max(seconds, key=seconds.__getitem__, default=None)
