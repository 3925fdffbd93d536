"""What medics have said about one casualty so far: the latest answer to each question."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from edge.triage.inputs import BREATHING_CHECKS, FRESH_S, INPUTS

_COMA_GCS = 8

_UNRESPONSIVE = {"responds": False, "obeys": False, "walks": False}
_RESPONSIVE = {"responds": True, "responds_to_pain": True, "breathes": True}
_NOT_BREATHING = {"breathes": False, "walks": False}
# What an answer says about other questions, so that they are not asked, and no older answer
# contradicts it: who no longer responds no longer walks.
_IMPLIED: dict[tuple[str, object], dict[str, bool]] = {
    ("walks", True): {"responds": True, "breathes": True},
    ("obeys", True): _RESPONSIVE,
    ("responds", True): _RESPONSIVE,
    **{("avpu", level): _RESPONSIVE for level in "ACV"},
    ("responds", False): _UNRESPONSIVE,
    ("responds_to_pain", False): _UNRESPONSIVE,
    ("avpu", "P"): _UNRESPONSIVE,
    ("avpu", "U"): {**_UNRESPONSIVE, "responds_to_pain": False},
    **{("gcs", score): _UNRESPONSIVE for score in range(4, _COMA_GCS + 1)},
    ("gcs", 3): {**_UNRESPONSIVE, "responds_to_pain": False},
    ("heart_rate", 0): {"pulse": False, "walks": False},
    ("resp_rate", 0): _NOT_BREATHING,
    ("breathes", False): _NOT_BREATHING,
    **{("breathes_after_airway", now): _NOT_BREATHING for now in (True, False)},
    **{
        ("breathes_after_rescue_breaths", now): {**_NOT_BREATHING, "breathes_after_airway": False}
        for now in (True, False)
    },
}


class Answer(NamedTuple):
    value: Any
    time_s: float
    source: str  # the input that was given: this one, or one that implies it


class Answers:
    def __init__(self) -> None:
        self._latest: dict[str, Answer] = {}

    def add(self, findings: Mapping[str, Any], now: float) -> set[str]:
        """Returns the inputs that these findings answer, outright or by implication."""
        new = {name: Answer(value, now, name) for name, value in findings.items()}
        for source, found in findings.items():
            for name, value in _IMPLIED.get((source, found), {}).items():
                # Where one look contradicts itself, the worse answer counts.
                if name not in new or (new[name].value and not value):
                    new[name] = Answer(value, now, source)
        self.forget([name for name, old in self._latest.items() if old.source in findings])
        self._forget_breathing_checks(new)
        self._latest |= new
        return set(new)

    def save(self) -> dict[str, list[Any]]:
        return {name: list(answer) for name, answer in self._latest.items()}

    def restore(self, saved: Mapping[str, list[Any]]) -> None:
        self._latest = {name: Answer(*answer) for name, answer in saved.items()}

    def forget(self, names: Iterable[str]) -> None:
        for name in names:
            self._latest.pop(name, None)

    def values(self) -> dict[str, Any]:
        return {name: answer.value for name, answer in self._latest.items()}

    def fresh(self, now: float) -> dict[str, Any]:
        return {
            name: answer.value
            for name, answer in self._latest.items()
            if now - answer.time_s <= FRESH_S[name]
        }

    def time_of(self, name: str) -> float:
        return self._latest[name].time_s

    def origin(self, name: str) -> str:
        """The score behind an implied answer, as in " (GCS 6)"; otherwise nothing."""
        source = self._latest[name].source
        if source == name or source not in ("avpu", "gcs"):
            return ""
        return f" ({INPUTS[source].noun} {self._latest[source].value})"

    def _forget_breathing_checks(self, new: Mapping[str, Answer]) -> None:
        """An old "still not breathing" must never join a new answer to make a death."""
        follow_ups = BREATHING_CHECKS[1:]
        if "breathes" in new and (new["breathes"].value or new["breathes"].source != "resp_rate"):
            self.forget(follow_ups)
        elif "resp_rate" in new and new["resp_rate"].value:
            self.forget([name for name in follow_ups if self.values().get(name) is False])
