"""One casualty's priority over time."""

from __future__ import annotations

import math
import os
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from edge.analysis.findings import Findings
from edge.status import Alarm, Priority, Quality, Status
from edge.triage.age import Age
from edge.triage.assessment import Assessment
from edge.triage.episodes import Episodes
from edge.triage.inputs import FRESH_S, LOOK, VITALS
from edge.triage.protocol import Protocol
from edge.triage.protocol_file import DEFAULT_PROTOCOL, load_protocol
from edge.triage.scores import score
from edge.triage.verdict import Verdict, weigh
from edge.triage.word import Word

HISTORY = 32  # changes to P1 that are kept, and as many others

_AGES_UNKNOWN = "the node was off: ages are longer than shown"


class Change(NamedTuple):
    time_s: float
    priority: Priority
    reasons: tuple[str, ...]


class Casualty:
    def __init__(
        self,
        name: str,
        sensor: str | None = None,
        *,
        protocol: Protocol | str | os.PathLike[str] = DEFAULT_PROTOCOL,
        age: Age | float | str | None = None,
    ) -> None:
        self.name = name
        self.sensor = sensor
        self._given = load_protocol(protocol), None if age is None else Age.parse(age)
        self._word = Word(*self._given)
        self._episodes = Episodes()
        self._episodes.watch(self._word.protocol, self._word.values)
        self._now = 0.0
        self._power_cut_s = -math.inf  # what is older than this is of unknown age
        self._worse_since_look = False
        self._priority: Priority | None = None
        # Apart, so that a signal that comes and goes cannot push a P1 out of the history.
        self._urgent_changes: deque[Change] = deque(maxlen=HISTORY)
        self._other_changes: deque[Change] = deque(maxlen=HISTORY)

    @property
    def history(self) -> list[Change]:
        """The latest changes of priority, oldest first."""
        return sorted([*self._urgent_changes, *self._other_changes])

    @property
    def protocol(self) -> Protocol:
        """The one that applies at their age."""
        return self._word.protocol

    @property
    def answers(self) -> dict[str, Any]:
        """What medics have said or implied, and is still fresh."""
        return self._fresh_answers()

    @property
    def override(self) -> Priority | None:
        """The priority that a medic has set outright, while that stands."""
        ruling = self._word.ruling
        return ruling.priority if ruling and self._word.overridden else None

    def age_is_minimum(self, time_s: float) -> bool:
        return time_s <= self._power_cut_s

    @property
    def holds(self) -> tuple[object, ...]:
        """Changes whenever the sensors have changed something that `save` must not miss."""
        episodes = self._episodes
        held = ((key, each.seen, each.known_until_s) for key, each in episodes.held.items())
        return self._worse_since_look, *episodes.arrests, *held

    def save(self) -> dict[str, Any]:
        """The medics' word and all that holds a priority up, for JSON. No vital sign is in it."""
        return {
            "power_cut_s": self._power_cut_s,
            "worse_since_look": self._worse_since_look,
            "word": self._word.save(),
            "episodes": self._episodes.save(),
        }

    def restore(self, saved: dict[str, Any], now: float, *, power_cut: bool = False) -> None:
        """After a `power_cut`, more time has passed than `now` tells."""
        self._now = now
        self._power_cut_s = now - 1 if power_cut else saved["power_cut_s"]
        self._worse_since_look = saved["worse_since_look"]
        self._word.restore(saved["word"])
        self._episodes.restore(saved["episodes"])
        self._episodes.watch(self._word.protocol, self._word.values)

    def recall(self, change: Change) -> None:
        """Put a change from before a restart back in the history."""
        self._priority = change.priority
        urgent = change.priority is Priority.P1
        (self._urgent_changes if urgent else self._other_changes).append(change)

    def assess(self, assessment: Assessment) -> None:
        """Take a person's word, as of the latest update. It shows from the next."""
        word, episodes = self._word, self._episodes
        before = word.ruling
        given = word.add(assessment, self._now)
        episodes.watch(word.protocol, word.values)
        ruling = word.ruling
        if ruling and ruling.inputs & (given - {"age"}):
            episodes.note_ruling(ruling.place)
        elif ruling != before:
            # The word that outranked the sensors has gone, or rests on older answers.
            episodes.note_ruling(len(word.protocol.rules) if ruling else math.inf)
        if "resp_rate" in given:
            episodes.note_breath_count(self._now)
        if given != {"age"}:
            episodes.note_look(self._now)
            self._worse_since_look = False

    def reassess(self, standing: Sequence[tuple[float, Assessment]]) -> None:
        """After a mistake: these, each with its time, are all that medics have ever said."""
        before, word, looked_s = self._word, Word(*self._given), -math.inf
        for time_s, assessment in standing:
            if word.add(assessment, time_s) != {"age"}:
                looked_s = time_s
        self._word = word
        self._episodes.watch(word.protocol, word.values)
        self._episodes.withdraw_looks(looked_s)
        if word.ruling != before.ruling:  # What it outranked counts again.
            self._episodes.note_ruling(math.inf)
        if word.values.get("resp_rate") != before.values.get("resp_rate"):
            self._episodes.withdraw_breath_count()

    def update(self, findings: Findings) -> Status:
        """Call once a second; for a casualty with no sensor, with `Quality.NO_SIGNAL`."""
        word = self._word
        self._now = findings.time_s
        self._episodes.advance(findings)
        known = self._fresh_answers()
        known |= {name: v for name in VITALS if (v := getattr(findings, name)) is not None}
        verdict = weigh(word, self._episodes, findings, known)
        self._ask_for_another_look(verdict)
        reasons = (*verdict.reasons, *self._power_cut_notes(), *word.age_notes)
        self._record(verdict.priority, reasons)
        return Status(
            casualty=self.name,
            sensor=self.sensor,
            time_s=findings.time_s,
            heart_rate=findings.heart_rate,
            resp_rate=findings.resp_rate,
            spo2=findings.spo2,
            quality=findings.quality,
            rhythm=findings.rhythm,
            rhythm_source=findings.rhythm_source,
            bp_estimate=findings.bp_estimate,
            alarms=findings.alarms,
            priority=verdict.priority,
            provisional=verdict.provisional,
            reasons=reasons,
            protocol=word.protocol.name,
            asks=tuple(dict.fromkeys(verdict.asks if word.age else [*verdict.asks, "age"])),
            findings=findings.added,
            scores=score(known, word.age),
        )

    def _fresh_answers(self) -> dict[str, Any]:
        answers = self._word.answers
        return {
            name: value
            for name, value in answers.fresh(self._now).items()
            if answers.time_of(name) > self._power_cut_s or FRESH_S[name] == math.inf
        }

    def _power_cut_notes(self) -> list[str]:
        if self._power_cut_s < 0:
            return []
        ruling, episodes = self._word.ruling, self._episodes
        times = [*episodes.arrests.values(), *(each.time_s for each in episodes.held.values())]
        times += [ruling.reason.time_s] if ruling and ruling.reason.time_s is not None else []
        return [_AGES_UNKNOWN] if min(times, default=math.inf) <= self._power_cut_s else []

    def _ask_for_another_look(self, verdict: Verdict) -> None:
        """The request outlasts the deterioration: only a look ends it."""
        self._worse_since_look |= verdict.raised
        if self._worse_since_look:
            words = "look again" if verdict.raised else "was P1 since the last look: look again"
            verdict.reasons.insert(1, words)
            verdict.asks.insert(0, LOOK)

    def _record(self, priority: Priority, reasons: tuple[str, ...]) -> None:
        if priority is not self._priority:
            self.recall(Change(self._now, priority, reasons))


def priority_for(
    heart_rate: float | None,
    resp_rate: float | None,
    spo2: float | None = None,
    *,
    protocol: Protocol | str | os.PathLike[str] = DEFAULT_PROTOCOL,
    age: Age | float | str | None = None,
) -> Priority:
    """What faultless sensors would give for these vitals, with no history and no medic.

    Values are rounded as a status rounds them. None or NaN is not measured; a heart rate of 0 is
    asystole, and a breathing rate of 0 is apnoea.
    """
    heart, breathing, oxygen = (
        None if value is None or math.isnan(value) else round(value)
        for value in (heart_rate, resp_rate, spo2)
    )
    stopped = {Alarm.ASYSTOLE: heart == 0, Alarm.APNOEA: breathing == 0}
    findings = Findings(
        time_s=0.0,
        quality=Quality.GOOD,
        heart_rate=heart,
        resp_rate=breathing,
        spo2=oxygen,
        alarms=tuple(alarm for alarm, present in stopped.items() if present),
    )
    return Casualty("", protocol=protocol, age=age).update(findings).priority
