"""Hold what a node said against what the scenario expects."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from edge.link.formats.status_frame import parse_casualty
from firmware_bridge.rehearsal.scenario import VITALS, WORDS, Expectation, Scenario

Line = Mapping[str, Any]

_LEAST_STATUSES = 0.5  # a second, while something must hold; silence proves nothing


@dataclass(frozen=True)
class Verdict:
    patient: int  # from 1
    expected: str
    passed: bool
    took_s: float | None = None  # to come true
    seen: str | None = None  # why it failed


class _Watch:
    def __init__(self, expectation: Expectation) -> None:
        self._expected = expectation
        self._met_s: float | None = None
        self._held = 0  # statuses
        self._failure: str | None = None
        self._latest = "no status"

    def see(self, time_s: float, status: Line) -> None:
        expected, deadline_s = self._expected, self._expected.from_s + self._expected.within_s
        if self._failure or not expected.from_s <= time_s <= max(deadline_s, expected.until_s):
            return
        met = expected.is_met_by(status)
        self._latest = f"at {time_s:.1f} s: {_describe(status)}"
        if self._met_s is None and expected.within_s and time_s > deadline_s:
            self._failure = f"not in time; {self._latest}"
        elif met:
            self._met_s = time_s if self._met_s is None else self._met_s
            self._held += 1
        elif expected.until_s and (self._met_s is not None or not expected.within_s):
            self._failure = self._latest

    def verdict(self, patient: int) -> Verdict:
        expected, failure = self._expected, self._failure
        if self._met_s is None:
            return Verdict(patient, str(expected), False, seen=failure or self._latest)
        since_s = self._met_s if expected.within_s else expected.from_s
        if not failure and self._held < _LEAST_STATUSES * (expected.until_s - since_s):
            failure = f"only {self._held} statuses came"
        took_s = round(self._met_s - expected.from_s, 2) if expected.within_s else None
        return Verdict(patient, str(expected), not failure, took_s, failure)


class Judge:
    """The nth patient must be, and stay, the node's casualty number n."""

    def __init__(self, scenario: Scenario) -> None:
        self._patients = scenario.patients
        self._watches = [[_Watch(e) for e in patient.expectations] for patient in self._patients]
        self._lost: list[int] = []

    def see(self, time_s: float, line: Line) -> None:
        """Any of the lines that `run --jsonl` prints."""
        if line.get("type") == "status":
            _, number = parse_casualty(line["casualty"])
            for watch in self._watches[number - 1] if number <= len(self._watches) else ():
                watch.see(time_s, line)
        elif line.get("type") == "counts":
            self._lost = [counts["lost_samples"] for counts in line["sensors"].values()]

    def verdicts(self) -> list[Verdict]:
        verdicts = []
        for number, (patient, watches) in enumerate(
            zip(self._patients, self._watches, strict=True), 1
        ):
            verdicts += [watch.verdict(number) for watch in watches]
            if (most := patient.most_lost_samples) is not None:
                lost = self._lost[number - 1] if number <= len(self._lost) else None
                passed = lost is not None and lost <= most
                seen = "the node gave no counts" if lost is None else f"{lost} lost"
                expected = f"at most {most} samples lost"
                verdicts.append(Verdict(number, expected, passed, seen=None if passed else seen))
        return verdicts


def _describe(status: Line) -> str:
    values = [f"{name} {status[name]}" for name in (*VITALS, *WORDS) if status[name] is not None]
    return ", ".join([*values, *status["alarms"]])
