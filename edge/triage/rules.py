"""One row of a protocol, such as "not breathes and age < 12" with its priority."""

from __future__ import annotations

import difflib
import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from edge.errors import EdgeError
from edge.status import Priority
from edge.triage.age import Age
from edge.triage.inputs import INPUTS, VITALS, Choice, Number, YesNo

_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "is": operator.eq,
}
_WORDS = {"<": "below {:g}", "<=": "{:g} or less", ">": "above {:g}", ">=": "{:g} or more"}
_CONDITION = re.compile(r"(not )?(\w+)(?: ?([<>]=?) ?([0-9]{1,4}(?:\.[0-9]{1,4})?))?")


@dataclass(frozen=True)
class Condition:
    input: str
    sign: str  # "is" for a yes or no
    bound: float  # True or False for a yes or no

    def holds(self, value: Any) -> bool | None:
        """None if the value is not known, or is a band of ages on both sides of the bound."""
        if value is None:
            return None
        if isinstance(value, Age):
            young, old = self.holds(value.youngest), self.holds(value.oldest)
            return young if young == old else None
        return bool(_COMPARE[self.sign](value, self.bound))

    def tell(self, value: Any) -> str:
        """As a reason, of a value for which it holds."""
        kind = INPUTS[self.input]
        if isinstance(kind, YesNo):
            return kind.yes if self.bound else kind.no
        return f"{kind.noun} {value} is {_WORDS[self.sign].format(self.bound)}"

    def __str__(self) -> str:
        kind = INPUTS[self.input]
        if isinstance(kind, YesNo):
            return self.tell(self.bound).removeprefix("them ")
        return f"{kind.noun} {_WORDS[self.sign].format(self.bound)}"

    @property
    def side(self) -> tuple[str, object]:
        """The input, and which end of it this looks at."""
        return self.input, self.bound if self.sign == "is" else self.sign[0]


@dataclass(frozen=True)
class Rule:
    conditions: tuple[Condition, ...]  # all must hold
    priority: Priority

    @classmethod
    def parse(cls, when: str, priority: Priority = Priority.P1) -> Rule:
        text = " ".join(when.lower().replace("≥", ">=").replace("≤", "<=").split())
        return cls(tuple(map(_parse_condition, text.split(" and "))), priority)

    @property
    def inputs(self) -> set[str]:
        return {condition.input for condition in self.conditions}

    @property
    def on_vitals(self) -> tuple[Condition, ...]:
        return tuple(condition for condition in self.conditions if condition.input in VITALS)

    def holds(self, values: Mapping[str, Any]) -> bool | None:
        """None while it turns on something that is not known."""
        each = [condition.holds(values.get(condition.input)) for condition in self.conditions]
        return False if False in each else None if None in each else True


def _parse_condition(text: str) -> Condition:
    if not (match := _CONDITION.fullmatch(text)):
        raise EdgeError(
            f"cannot read '{text}'. Write 'walks', 'not walks' or 'resp_rate >= 30' (with <, <=, > "
            "or >=), joined by 'and'. For 'or', write a second rule."
        )
    negated, name, sign, number = match.groups()
    kind = INPUTS.get(name)
    if kind is None:
        close = difflib.get_close_matches(name, INPUTS, n=1)
        remedy = f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(INPUTS)}."
        raise EdgeError(f"'{name}' is not an input. {remedy}")
    if isinstance(kind, Choice):
        raise EdgeError(f"a rule cannot test {name}. Use responds or responds_to_pain.")
    if isinstance(kind, YesNo):
        if sign:
            raise EdgeError(f"{name} is a yes or no. Write '{name}' or 'not {name}'.")
        return Condition(name, "is", not negated)
    if negated or not sign:
        raise EdgeError(f"{name} is a number. Compare it, as in '{name} < {kind.high}'.")
    if kind.whole and float(number) % 1:
        raise EdgeError(f"{name} is a whole number. Round {number}.")
    return Condition(name, sign, float(number))


def values_meeting(rule: Rule, name: str) -> set[float]:
    """The possible values of one input that leave the rule standing."""
    own = [condition for condition in rule.conditions if condition.input == name]
    return {value for value in possible_values(name) if all(c.holds(value) for c in own)}


def possible_values(name: str) -> set[float]:
    kind = INPUTS[name]
    if not isinstance(kind, Number):
        return {False, True}
    steps = 1 if kind.whole else 10
    return {step / steps for step in range(kind.low * steps, kind.high * steps + 1)}
