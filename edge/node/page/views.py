"""What the medic's page shows, as plain data."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import Any

from edge.link.chart import Chart, earlier_s, full_identity
from edge.link.formats.events import INJURIES, LIMBS, MECHANISMS, SITES, Entry
from edge.link.formats.status_frame import urgency
from edge.node.last_hour import TREND_STEP_S
from edge.node.loop import Node
from edge.node.member import Member
from edge.node.page.trace import for_display
from edge.status import Status, casualty_name
from edge.triage.age import AGE_BANDS
from edge.triage.inputs import INPUTS, VITALS, YesNo

Document = dict[str, Any]

_SPARKLINE_S, _SPARKLINE_STEP = 600, 3
_ECG_S = 10
_HISTORY_LINES = 200
_FOLLOW_UPS = (  # shown only once they are asked
    *("breathes_after_airway", "breathes_after_rescue_breaths"),
    *("submersion_or_smoke", "likely_to_survive"),
)
_REASSURING = {
    "catastrophic_bleeding": False,
    "slow_refill": False,
    "respiratory_distress": False,
    **dict.fromkeys(("breathes", "pulse", "responds", "obeys", "responds_to_pain"), True),
}
CHOICES = {
    "sites": SITES,
    "limbs": LIMBS,
    "injuries": INJURIES,
    "mechanisms": MECHANISMS,
    "ages": list(AGE_BANDS),
}


def view(node: Node, casualty: str | None = None) -> Document:
    """Everyone, most urgent first, and one in full."""
    with node.roster() as roster:
        statuses = {status.casualty: status for status in sorted(node.statuses(), key=urgency)}
        everyone = (*roster.members.values(), *roster.departed.values())
        members = {member.casualty.name: member for member in everyone}
        chosen = members.get(casualty or "")
        return {
            "site": casualty_name(roster.node, 0).partition("-")[0],
            "casualties": [_summary(node, members[name], each) for name, each in statuses.items()],
            "departed": [_identity(node, member) for member in roster.departed.values()],
            "links": [link._asdict() for link in node.links()],
            "unconfirmed": node.count_unconfirmed(),
            "sensors": {
                port: feed.member.casualty.name if (feed := node.sensors.feeds.get(port)) else None
                for port in node.sensors.ports
            },
            "warnings": node.warnings(),
            "detail": chosen and _detail(node, chosen, statuses.get(chosen.casualty.name)),
        }


def _identity(node: Node, member: Member) -> Document:
    chart, name = member.chart, member.casualty.name
    return {
        "casualty": name,
        "identity": full_identity(name, node.journal),
        **{field: chart.value(field) for field in ("name", "tag", "destination")},
    }


def _summary(node: Node, member: Member, status: Status) -> Document:
    recent = list(islice(reversed(member.trend), 0, _SPARKLINE_S // TREND_STEP_S, _SPARKLINE_STEP))
    shown = ("priority", "provisional", "reasons", "quality", "rhythm", "alarms", "sensor", "asks")
    return {
        **_identity(node, member),
        **{name: getattr(status, name) for name in shown},
        "vitals": _vitals(member, status, node.status_age_s(status.casualty)),
        "rhythm_source": status.rhythm_source,
        "sounding": member.sounding,
        "pulse_trend": [heart_rate for _, heart_rate, *_ in reversed(recent)],
        "tourniquets": [
            {"limb": entry.event.fields["limb"], **_when(member, entry)}
            for entry in member.chart.tourniquets
        ],
    }


def _vitals(member: Member, status: Status, age_s: float | None) -> Document:
    """The sensor's; where it has none, a medic's count that is still fresh."""
    vitals: Document = dict.fromkeys(VITALS)
    for name in VITALS:
        if (value := getattr(status, name)) is not None:
            vitals[name] = {"value": value, "age_s": round(age_s or 0)}
        elif name in member.casualty.answers and (entry := member.chart.latest(name, "assessment")):
            vitals[name] = {
                "value": entry.event.fields[name],
                "counted": True,
                **_when(member, entry),
            }
    return vitals


def _when(member: Member, entry: Entry) -> Document:
    return {
        "age_s": member.time_s - entry.event.time_s + earlier_s(entry),
        "age_is_minimum": member.casualty.age_is_minimum(entry.event.time_s),
    }


def _detail(node: Node, member: Member, status: Status | None) -> Document:
    name, chart = member.casualty.name, member.chart
    end_s, ecg = node.waveform(name, _ECG_S)
    unconfirmed = {entry.number for entry in node.unconfirmed()}
    history = Chart([*chart.entries, *member.findings])
    shown = [entry for entry in history.entries if entry.event.kind != "correction"]
    return {
        **_summary(node, member, status or Status(casualty=name, priority=member.announced)),
        "left": status is None,
        "protocol": member.casualty.protocol.title,
        "questions": _questions(member, status.asks if status else ()),
        "override": member.casualty.override,
        "age": chart.value("age", "assessment"),
        "mechanism": chart.value("mechanism"),
        "scores": status and status.scores and vars(status.scores),
        "injuries": [entry.event.fields for entry in chart.standing("injury")],
        "ecg": {"end_s": end_s, "samples": for_display(ecg)} if _is_live(member, status) else None,
        "trend": [[time_s - member.time_s, *vitals] for time_s, *vitals in member.trend],
        "history": [
            {**history.line(e), **_when(member, e), "unconfirmed": e.number in unconfirmed}
            for e in reversed(shown[-_HISTORY_LINES:])
        ],
    }


def _is_live(member: Member, status: Status | None) -> bool:
    return bool(status and status.sensor and member.tape.end_s == member.time_s)


def _questions(member: Member, asks: Sequence[str]) -> list[Document]:
    """In the protocol's order, so that none moves under a finger when another is answered."""
    answers = member.casualty.answers
    names = [c.input for rule in member.casualty.protocol.rules for c in rule.conditions]
    ordered = sorted(dict.fromkeys([*names, *asks]), key=lambda name: name == "likely_to_survive")
    return [
        {
            "name": name,
            "question": kind.question,
            "answer": answers.get(name),
            "asked": name in asks,
            "reassuring": _REASSURING.get(name),
            "words": kind.yes if _REASSURING.get(name) else kind.no,
        }
        for name in ordered
        if isinstance(kind := INPUTS.get(name), YesNo)
        and (name not in _FOLLOW_UPS or name in asks or name in answers)
    ]
