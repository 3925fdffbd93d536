"""The medics' word on one casualty: their answers, put through the protocol, or their override."""

from __future__ import annotations

from typing import Any, NamedTuple

from edge.status import Priority
from edge.triage.age import ADULT, Age
from edge.triage.answers import Answers
from edge.triage.assessment import Assessment
from edge.triage.inputs import INPUTS, VITALS, Number
from edge.triage.protocol import FINAL, Protocol
from edge.triage.rules import Rule

_ABOVE_ALL_RULES = -1


class Said(NamedTuple):
    text: str
    time_s: float | None  # None for what does not age


class Ruling(NamedTuple):
    priority: Priority
    reason: Said
    place: int  # in the table; it outranks what sensors find in rules further down
    inputs: frozenset[str]  # what it rests on


class Word:
    """Changes only at an assessment, so that each second has little to work out."""

    def __init__(self, protocol: Protocol, age: Age | None) -> None:
        self.age = age
        self.answers = Answers()
        self._chosen = protocol
        self._override: Ruling | None = None
        self._derive()

    def add(self, assessment: Assessment, now: float) -> set[str]:
        """Returns the inputs that it answered, and "priority" for an override."""
        given = self.answers.add(assessment.findings(), now)
        if assessment.age is not None:
            self.age = Age.parse(assessment.age)
            given.add("age")
        self._derive()
        self._forget_what_is_outdated(given)
        if assessment.priority is not None:
            self._override = _override(Priority(assessment.priority), now)
            given.add("priority")
        elif self._outdates_override(given):
            self._override = None
        return given

    def save(self) -> dict[str, Any]:
        override = self._override
        return {
            "age": self.age and [self.age.youngest, self.age.oldest],
            "answers": self.answers.save(),
            "override": override and [override.priority.value, override.reason.time_s],
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.age = Age(*saved["age"]) if saved["age"] else self.age
        self.answers.restore(saved["answers"])
        if saved["override"]:
            priority, time_s = saved["override"]
            self._override = _override(Priority(priority), time_s)
        self._derive()

    @property
    def ruling(self) -> Ruling | None:
        """None until a person has said enough to set a priority."""
        return self._override or self._by_table

    @property
    def overridden(self) -> bool:
        return self._override is not None

    def _derive(self) -> None:
        age = self.age or ADULT
        self.protocol = protocol = self._chosen.for_age(age)
        self.values: dict[str, Any] = {**self.answers.values(), "age": age}
        self.outcome = protocol.apply(self.values)
        self._by_table = self._ruling_by_table()
        found = [rule for rule in protocol.unscored if rule.holds(self.values)]
        self.concerns = {rule.conditions[0].input: self._tell(rule) for rule in found}
        self.age_notes = [] if self.age else ["adult assumed"]
        if not protocol.suits(age):
            self.age_notes.append(f"{protocol.title} is meant for ages {protocol.ages}, not {age}")

    def _ruling_by_table(self) -> Ruling | None:
        rule, place, questions, read = self.outcome
        if rule:
            return Ruling(rule.priority, self._tell(rule), place, frozenset(rule.inputs))
        asked = read - {*VITALS, "age"}
        answered = asked & self.values.keys()
        if not answered or any(question.input in asked for question in questions):
            return None
        oldest = min(map(self.answers.time_of, answered))
        return Ruling(Priority.P2, Said("a medic's answers meet no rule", oldest), place, asked)

    def _tell(self, rule: Rule) -> Said:
        found = [condition for condition in rule.conditions if condition.input != "age"]
        if not found:
            return Said(rule.conditions[0].tell(self.values["age"]), None)
        words = ", ".join(
            c.tell(self.values[c.input]) + self.answers.origin(c.input) for c in found
        )
        lead = (
            "a medic found that" if isinstance(INPUTS[found[0].input], Number) else "a medic found"
        )
        return Said(f"{lead} {words}", min(self.answers.time_of(c.input) for c in found))

    def _forget_what_is_outdated(self, given: set[str]) -> None:
        """An earlier "walks" must not hide a later finding further down the table."""
        rules = self.protocol.rules
        worse = any(
            rule.priority is Priority.P1 and rule.inputs & (given - {"age"})
            for rule in rules
            if rule.holds(self.values)
        )
        while worse and (rule := self.outcome.rule) and rule.priority in (Priority.P2, Priority.P3):
            if not (older := rule.inputs - given - {"age"}):
                return
            self.answers.forget(older)
            self._derive()

    def _outdates_override(self, given: set[str]) -> bool:
        """Later findings can raise an override or end in death, but never lower it."""
        override, table = self._override, self._by_table
        if override is None or override.priority in FINAL:
            return False
        if override.priority is Priority.P3 and "walks" in given and not self.values["walks"]:
            return True
        return bool(
            table
            and table.inputs & given
            and (table.priority in FINAL or table.priority.rank < override.priority.rank)
        )


def _override(priority: Priority, now: float) -> Ruling | None:
    if priority is Priority.UNKNOWN:
        return None
    said = Said(f"a medic set {priority}", now)
    return Ruling(priority, said, _ABOVE_ALL_RULES, frozenset({"priority"}))
