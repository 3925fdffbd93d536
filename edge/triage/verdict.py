"""Weigh the medics' word against the sensors', by the safety rules (docs/limits-and-safety.md)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from edge.analysis.findings import Findings
from edge.status import Alarm, Priority, Quality
from edge.triage.episodes import APNOEA, DOUBT, Episode, Episodes
from edge.triage.inputs import INPUTS, LOOK, VITALS
from edge.triage.protocol import FINAL
from edge.triage.word import Ruling, Word

_SIGNAL_FAULTS = {
    Quality.POOR: "no heartbeat can be read: look at the casualty",
    Quality.LEAD_OFF: "an electrode is off: reattach it",
    Quality.NO_SIGNAL: "no signal: check the sensor",
}
_UNMEASURED = {
    "heart_rate": "provisional: heart rate not measured, count the pulse",
    "resp_rate": "provisional: breathing not measured, count the breaths",
}


@dataclass
class Verdict:
    priority: Priority
    reasons: list[str]
    provisional: bool = False
    asks: list[str] = field(default_factory=list)
    raised: bool = False  # by something that began after a medic set a priority


def weigh(word: Word, episodes: Episodes, findings: Findings, known: Mapping[str, Any]) -> Verdict:
    """`known` holds this second's vitals, and the answers that are still fresh."""
    now, ruling = findings.time_s, word.ruling
    # What the protocol does not score counts only as a change since a medic's ruling.
    news = {
        key: episode
        for key, episode in episodes.held.items()
        if episode.known_until_s < now and (episode.limit.scored or ruling)
    }
    urgent = [dated(name, now, when) for name, when in episodes.arrests.items()]
    urgent += [dated(episode.reason, now, episode.time_s) for episode in news.values()]
    said = [dated(ruling.reason.text, now, ruling.reason.time_s)] if ruling else []
    if ruling and ruling.priority in FINAL:
        return _prompt_only(ruling, said, urgent, findings)
    if urgent:
        verdict = _by_sensors(urgent + said, news, bool(episodes.arrests), ruling)
    elif ruling:
        verdict = Verdict(ruling.priority, said)
    else:
        verdict = Verdict(Priority.P2 if "heart_rate" in known else Priority.UNKNOWN, [])
    remarked = _add_concerns(verdict, word, episodes, news, now)
    if not word.overridden:
        _add_vitals(verdict, word, findings, known, remarked)
    _add_signal(verdict, findings)
    if not word.overridden:  # last, since a narrow screen cuts reasons from the end
        _add_questions(verdict, word, known)
    return verdict


def dated(reason: str, now: float, then: float | None) -> str:
    if then is None or (age_s := round(now - then)) < 1:
        return reason
    return f"{age_s} s ago: {reason}" if age_s < 180 else f"{age_s // 60} min ago: {reason}"


def _prompt_only(ruling: Ruling, said: list[str], urgent: list[str], findings: Findings) -> Verdict:
    if ruling.priority is Priority.DEAD:
        signs = {
            "a heartbeat is seen": findings.heart_rate,
            "breathing is seen": findings.resp_rate,
            "a shockable rhythm is seen": Alarm.VF in findings.alarms
            or Alarm.VT in findings.alarms,
        }
        urgent = [sign for sign, seen in signs.items() if seen]
    if not urgent:
        return Verdict(ruling.priority, said)
    return Verdict(ruling.priority, [*said, *urgent, "look again"], asks=[LOOK])


def _by_sensors(
    reasons: list[str], news: Mapping[object, Episode], arrest: bool, ruling: Ruling | None
) -> Verdict:
    firm = (
        arrest
        or any(key != DOUBT and episode.limit.scored for key, episode in news.items())
        or (ruling is not None and ruling.priority is Priority.P1)
    )
    wanted = {LOOK: arrest, "breathes": APNOEA in news, "resp_rate": DOUBT in news}
    asks = [name for name, asked in wanted.items() if asked]
    unseen = arrest or not all(episode.seen for episode in news.values())
    return Verdict(Priority.P1, reasons, not firm, asks, raised=unseen and ruling is not None)


def _add_concerns(
    verdict: Verdict, word: Word, episodes: Episodes, news: Mapping[object, Episode], now: float
) -> set[str]:
    """Tell what is abnormal and did not decide. Returns the inputs of which that is so."""
    unscored = f", which {word.protocol.title} does not score"
    remarked = set()
    for key, episode in episodes.held.items():
        if key in news or key == DOUBT or episode.normal_s:
            continue
        remarked |= {condition.input for condition in episode.limit.conditions}
        known = episode.known_until_s >= now
        reason = episode.reason + (", as at the medic's look" if known else unscored)
        verdict.reasons.append(dated(reason, now, episode.time_s))
        if not known and verdict.priority is not Priority.P1:
            verdict.provisional = True
            verdict.asks.append(LOOK)
    if verdict.priority is not Priority.P1:
        for name, (text, when) in word.concerns.items():
            remarked.add(name)
            verdict.reasons.append(dated(text + unscored, now, when))
            verdict.provisional |= not word.overridden
    return remarked


def _add_vitals(
    verdict: Verdict, word: Word, findings: Findings, known: Mapping[str, Any], remarked: set[str]
) -> None:
    """Say which vitals a priority below P1 rests on, and ask for those that it lacks."""
    if verdict.priority is Priority.P1:
        return
    needed = word.outcome.read if word.ruling else {*word.outcome.read, *_UNMEASURED}
    if verdict.priority is Priority.P2:
        fine = [name for name in VITALS if name in known and name not in remarked]
        sensed = [name for name in fine if getattr(findings, name) is not None]
        if sensed:
            values = ", ".join(f"{INPUTS[name].noun} {known[name]}" for name in sensed)
            verdict.reasons.append(f"within limits: {values}")
        for name in fine:
            if name not in sensed:
                counted = f"a medic found {INPUTS[name].noun} {known[name]}"
                verdict.reasons.append(dated(counted, findings.time_s, word.answers.time_of(name)))
        # With no rule on vitals, the sensors have answered nothing that the protocol asks.
        verdict.provisional |= not word.ruling and word.outcome.read.isdisjoint(VITALS)
        # An adult's limits pass rates that are grave in a child.
        verdict.provisional |= not word.protocol.suits(word.values["age"])
    missing = [name for name in _UNMEASURED if name in needed and name not in known]
    verdict.asks += missing
    if verdict.priority is not Priority.UNKNOWN:
        verdict.provisional |= bool(missing)
        verdict.reasons[:0] = [_UNMEASURED[name] for name in missing]
        if "spo2" in needed and "spo2" not in known:
            verdict.reasons.append("SpO2 not measured")


def _add_questions(verdict: Verdict, word: Word, known: Mapping[str, Any]) -> None:
    questions = [question for question in word.outcome.open if question.input not in VITALS]
    verdict.asks += [question.input for question in questions]
    decisive = [name for name, priority in questions if priority is not verdict.priority]
    if decisive and verdict.priority is not Priority.UNKNOWN:
        nouns = ", ".join(INPUTS[name].noun for name in dict.fromkeys(decisive))
        verdict.reasons.append(f"not yet answered: {nouns}")
    stale = [n for n in word.values if n in word.outcome.read and n not in known and n != "age"]
    verdict.asks += stale
    if stale and verdict.priority not in (Priority.P1, Priority.UNKNOWN):
        verdict.provisional = True


def _add_signal(verdict: Verdict, findings: Findings) -> None:
    if findings.breathing_limit and findings.resp_rate is None:
        verdict.reasons.append(findings.breathing_limit)
    if findings.decline:
        verdict.reasons.append(f"deteriorating: {findings.decline}")
        verdict.asks.insert(0, LOOK)
    if verdict.priority is Priority.UNKNOWN:
        verdict.provisional = False
        fault = _SIGNAL_FAULTS.get(findings.quality, _SIGNAL_FAULTS[Quality.POOR])
        verdict.reasons.insert(0, fault)
    elif findings.quality is Quality.LEAD_OFF:
        verdict.reasons.append(_SIGNAL_FAULTS[Quality.LEAD_OFF])
    verdict.reasons[1:1] = [fault.reason for fault in findings.faults]
