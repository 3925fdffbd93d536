"""A triage protocol: a table of rules, of which the first that holds decides."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from edge.status import Priority
from edge.triage.age import OLDEST, Age
from edge.triage.inputs import VITALS
from edge.triage.rules import Rule

FINAL = (Priority.EXPECTANT, Priority.DEAD)

_NOT_BREATHING = Rule.parse("not breathes")
# Never passed over in silence, though a protocol has no rule for them (docs/reference/triage.md).
_CONCERNS = tuple(
    Rule.parse(when)
    for when in (
        "resp_rate < 11",
        "resp_rate > 29 and age >= 12",
        "resp_rate > 45 and age < 12",
        "heart_rate >= 120 and age >= 12",
        "heart_rate >= 160 and age < 12",
        "heart_rate < 40 and age >= 12",
        "heart_rate < 60 and age < 12",
        "spo2 < 90",
        "systolic < 90",
        "catastrophic_bleeding",
        "respiratory_distress",
        "not responds",
        "not pulse",
    )
)


class Question(NamedTuple):
    input: str
    could_give: Priority


class Outcome(NamedTuple):
    rule: Rule | None  # the first that holds
    place: int  # of that rule; after the last if none holds
    open: tuple[Question, ...]  # what the rules above it still turn on, in their order
    read: frozenset[str]  # the inputs that were looked at


@dataclass(frozen=True, kw_only=True)
class Protocol:
    name: str
    title: str
    source: str = ""
    ages: Age = Age(0, OLDEST)  # noqa: RUF009 (frozen)
    for_children: Protocol | None = None  # takes over below `ages`
    rules: tuple[Rule, ...]  # if none holds: P2

    def for_age(self, age: Age) -> Protocol:
        too_young = age.youngest < self.ages.youngest
        return self.for_children if self.for_children and too_young else self

    def suits(self, age: Age) -> bool:
        return age.youngest <= self.ages.oldest and self.ages.youngest <= age.oldest

    @cached_property
    def unscored(self) -> tuple[Rule, ...]:
        """The concerns for which this protocol has no rule."""
        sides = {condition.side for rule in self.rules for condition in rule.conditions}
        return tuple(rule for rule in _CONCERNS if rule.conditions[0].side not in sides)

    def apply(self, values: Mapping[str, Any]) -> Outcome:
        """Go down the table. A rule that cannot be decided yet is passed, and its input asked."""
        questions: list[Question] = []
        read: set[str] = set()
        rescuable = False  # an answer to come could still give P1, so nobody is given up yet
        stopped_breathing = _NOT_BREATHING.holds(values)
        for place, rule in enumerate(self.rules):
            read |= rule.inputs
            holds = rule.holds(values)
            if holds is None:
                questions += _questions(rule, values)
                rescuable |= rule.priority is Priority.P1 and not rule.on_vitals
            elif holds and (
                not rescuable
                if rule.priority in FINAL
                else rule.priority is Priority.P1 or not stopped_breathing
            ):
                return Outcome(rule, place, tuple(questions), frozenset(read))
        last_resort = _NOT_BREATHING if stopped_breathing else None
        return Outcome(last_resort, len(self.rules), tuple(questions), frozenset(read))


def _questions(rule: Rule, values: Mapping[str, Any]) -> list[Question]:
    """Its vitals, and only the first of its other unknowns: the next may prove needless."""
    unknown = [c.input for c in rule.conditions if c.holds(values.get(c.input)) is None]
    first = [name for name in unknown if name not in VITALS][:1]
    return [Question(name, rule.priority) for name in unknown if name in (*first, *VITALS)]
