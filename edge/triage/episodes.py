"""What the sensors have found abnormal, kept until they have shown it to be over."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

from edge.analysis.findings import Findings
from edge.status import Alarm, Quality
from edge.triage.inputs import FRESH_S, VITALS
from edge.triage.protocol import Protocol
from edge.triage.rules import Condition

RECOVERY_S = 120  # of good, normal signal before a P1 from vitals falls back
APNOEA, DOUBT = "apnoea", "doubt"

_LONGEST_BREAK_S = 10  # a longer loss of good signal starts the two minutes again
_RELAPSE_S = 30  # after this long in the normal range, a known finding is a new one
_MUCH_WORSE = {  # than at a medic's look
    ("heart_rate", ">"): 20,
    ("heart_rate", "<"): 7,
    ("resp_rate", ">"): 6,
    ("resp_rate", "<"): 3,
    ("spo2", "<"): 5,
}
_ARRESTS = {
    Alarm.ASYSTOLE: "asystole",
    Alarm.VF: "ventricular fibrillation",
    Alarm.VT: "ventricular tachycardia",
}


class Limit(NamedTuple):
    conditions: tuple[Condition, ...]  # on vitals alone
    place: float  # in the protocol's table
    scored: bool = True  # the protocol has it, and it gives P1


@dataclass
class Episode:
    limit: Limit
    reason: str = ""
    time_s: float = 0.0  # when last present
    values: tuple[int, ...] = ()  # then, one for each condition
    normal_s: int = 0  # in which it was measured and absent, since then
    recovery_s: int = 0  # of those, the latest run with nothing else amiss
    seen: bool = False  # a person has looked since it began or got much worse
    seen_values: tuple[int, ...] = ()
    known_until_s: float = -math.inf  # so long, a medic's word outranks it

    def note(self, reason: str, values: tuple[int, ...], now: float) -> None:
        self.reason, self.time_s, self.values = reason, now, values
        if self.normal_s >= _RELAPSE_S or self._is_much_worse():
            self.seen, self.seen_values, self.known_until_s = False, (), -math.inf
        self.normal_s = self.recovery_s = 0

    def _is_much_worse(self) -> bool:
        triples = zip(self.limit.conditions, self.values, self.seen_values, strict=False)
        return any(
            (now - then if c.sign[0] == ">" else then - now)
            >= _MUCH_WORSE.get((c.input, c.sign[0]), math.inf)
            for c, now, then in triples
        )


class Episodes:
    """Bounded, as there is at most one for each rule."""

    def __init__(self) -> None:
        self.held: dict[object, Episode] = {}
        self.arrests: dict[str, float] = {}  # when each was last present
        self._seen_arrests: dict[str, float] = {}  # kept in case the look was a mistake
        self._limits: list[Limit] = []
        self._breathing = Limit((), 0)
        self._break_s = 0

    def watch(self, protocol: Protocol, values: Mapping[str, Any]) -> None:
        """Follow the rules on vitals whose other conditions these values meet."""
        end = len(protocol.rules)
        rows = [*enumerate(protocol.rules), *((end + 1, rule) for rule in protocol.unscored)]
        self._limits = [
            Limit(rule.on_vitals, place, scored=place < end)
            for place, rule in rows
            if rule.on_vitals
            and all(c.holds(values.get(c.input)) for c in rule.conditions if c.input not in VITALS)
        ]
        self._breathing = Limit((), end - 0.5)  # as if it were the last rule

    def advance(self, findings: Findings) -> None:
        now = findings.time_s
        arrests = [_ARRESTS[alarm] for alarm in findings.alarms if alarm in _ARRESTS]
        self.arrests.update(dict.fromkeys(arrests, now))
        present, amiss = set(), bool(arrests)
        for key, limit, reason, values in self._abnormal(findings):
            present.add(key)
            episode = self.held.setdefault(key, Episode(limit))
            episode.note(reason, values, now)
            amiss |= episode.known_until_s < now
        self._break_s = 0 if findings.quality is Quality.GOOD else self._break_s + 1
        for key in [key for key in self.held if key not in present]:
            self._recover(key, findings, restart=amiss or self._break_s > _LONGEST_BREAK_S)

    def save(self) -> dict[str, Any]:
        return {
            "arrests": dict(self.arrests),
            "seen_arrests": dict(self._seen_arrests),
            "held": [
                {
                    **vars(episode),
                    "name": key if isinstance(key, str) else None,
                    "limit": [[astuple(c) for c in episode.limit.conditions], *episode.limit[1:]],
                }
                for key, episode in self.held.items()
            ],
        }

    def restore(self, saved: dict[str, Any]) -> None:
        """The two minutes of good signal start again: nothing is known of the time between."""
        self.arrests, self._seen_arrests = dict(saved["arrests"]), dict(saved["seen_arrests"])
        for each in map(dict, saved["held"]):
            conditions, place, scored = each["limit"]
            each["limit"] = Limit(tuple(Condition(*c) for c in conditions), place, scored)
            each |= {name: tuple(each[name]) for name in ("values", "seen_values")}
            key, each["recovery_s"] = each.pop("name") or each["limit"], 0
            self.held[key] = Episode(**each)

    def note_look(self, now: float) -> None:
        """A person has seen what there was. An arrest that is still present stays."""
        self._seen_arrests |= self.arrests
        self.arrests = {name: when for name, when in self.arrests.items() if when >= now}
        for episode in self.held.values():
            episode.seen, episode.seen_values = True, episode.seen_values or episode.values

    def withdraw_looks(self, after_s: float) -> None:
        """Nobody has looked since then after all."""
        unseen = {name: when for name, when in self._seen_arrests.items() if when >= after_s}
        self.arrests = unseen | self.arrests

    def withdraw_breath_count(self) -> None:
        if doubt := self.held.get(DOUBT):
            doubt.known_until_s = -math.inf

    def note_ruling(self, place: float) -> None:
        """A medic has set a priority that outranks the rules below this place, and no others."""
        for episode in self.held.values():
            if episode.limit.place > place:
                episode.known_until_s, episode.seen_values = math.inf, episode.values
            elif episode.known_until_s == math.inf:
                episode.known_until_s = -math.inf

    def note_breath_count(self, now: float) -> None:
        if doubt := self.held.get(DOUBT):
            doubt.known_until_s = max(doubt.known_until_s, now + FRESH_S["resp_rate"])
            if doubt.time_s < now:
                del self.held[DOUBT]

    def _abnormal(self, findings: Findings) -> Iterator[tuple[object, Limit, str, tuple[int, ...]]]:
        if Alarm.APNOEA in findings.alarms:
            yield APNOEA, self._breathing, "apnoea: check airway and breathing", ()
        elif findings.breathing_doubt and findings.resp_rate is None:
            yield DOUBT, self._breathing, f"{findings.breathing_doubt}: count the breaths", ()
        for limit in self._limits:
            for condition in limit.conditions:
                if not condition.holds(getattr(findings, condition.input)):
                    break
            else:
                values = tuple(getattr(findings, c.input) for c in limit.conditions)
                reason = " and ".join(map(Condition.tell, limit.conditions, values))
                yield limit, limit, reason, values

    def _recover(self, key: object, findings: Findings, *, restart: bool) -> None:
        episode = self.held[key]
        vitals = [condition.input for condition in episode.limit.conditions] or ["resp_rate"]
        measured = all(getattr(findings, vital) is not None for vital in vitals)
        episode.normal_s += measured
        episode.recovery_s = 0 if restart else episode.recovery_s + (measured and not self._break_s)
        if episode.recovery_s > RECOVERY_S:
            del self.held[key]
