"""The spoken and printed hand-over: age, time, mechanism, injuries, signs, treatment."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cache
from typing import NamedTuple

import jinja2

from edge.link.event_text import describe
from edge.station.record import Record, describe_addition
from edge.station.sites import Row
from edge.station.timeline import Moment
from edge.status import DISCLAIMER
from edge.triage.inputs import INPUTS, VITALS
from edge.web.qr import qr_image


class Atmist(NamedTuple):
    """Lines under each heading. None of them holds a name or a note."""

    age: list[str]
    time: list[str]
    mechanism: list[str]
    injuries: list[str]
    signs: list[str]
    treatment: list[str]


def atmist(record: Record, readings: Sequence[Row]) -> Atmist:
    timeline, person = record.timeline, record.person
    mechanism = timeline.latest("mechanism")
    injured = mechanism if mechanism and "minutes_ago" in mechanism.event.fields else None
    first_seen = timeline.time_of(0) or Moment(record.row.added_at)
    injuries = [entry.event.fields for entry in timeline.standing("injury")]
    return Atmist(
        [
            *([f"age {timeline.age}"] if timeline.age else []),
            *([person["sex"]] if "sex" in person else []),
        ],
        [
            *([f"injured {clock(timeline.when(injured))}"] if injured else []),
            f"first seen {clock(first_seen)}",
        ],
        [mechanism.event.fields["mechanism"]] if mechanism else [],
        [": ".join(each.values()) for each in injuries],
        [*_sensed(readings), *_found(record)],
        _treatment(record),
    )


def sheet(record: Record, readings: Sequence[Row], *, exercise: bool) -> str:
    notes = [entry.event.fields["note"] for entry in record.timeline.standing("note")]
    return _template().render(
        line=record.line,
        person=record.person,
        site=record.node.name,
        parts=atmist(record, readings)._asdict(),
        notes=notes + [each.fields["note"] for each in record.standing("note")],
        qr=qr_image(record.line["identity"]),
        printed=datetime.fromtimestamp(record.now).astimezone().strftime("%Y-%m-%d %H:%M %Z"),
        exercise=exercise,
        disclaimer=DISCLAIMER,
    )


def clock(moment: Moment) -> str:
    """In the station's time zone."""
    time = datetime.fromtimestamp(moment.at).astimezone().strftime("%H:%M %Z")
    return f"{'before' if moment.may_be_earlier else 'at'} {time}"


def _sensed(readings: Sequence[Row]) -> Iterator[str]:
    for name in VITALS:
        known = [
            (getattr(r, name), clock(Moment(r.at)))
            for r in readings
            if getattr(r, name) is not None
        ]
        if known:
            (value, when), first = known[-1], known[0]
            trend = f" (was {first[0]} {first[1]})" if first[1] != when else ""
            yield f"{INPUTS[name].noun} {value} {when}{trend}"


def _found(record: Record) -> Iterator[str]:
    timeline = record.timeline
    if cuff := timeline.latest("systolic", "cuff", "assessment"):
        pressures = [str(v) for n, v in cuff.event.fields.items() if n in ("systolic", "diastolic")]
        yield f"cuff {'/'.join(pressures)} mmHg {clock(timeline.when(cuff))}"
    for name in (*VITALS, "gcs", "avpu", "temperature"):
        if entry := timeline.latest(name, "assessment", "temperature"):
            value = entry.event.fields[name]
            yield f"{INPUTS[name].noun} {value} by a medic {clock(timeline.when(entry))}"
    for name in ("catastrophic_bleeding", "responds", "walks"):
        if entry := timeline.latest(name, "assessment"):
            kind = vars(INPUTS[name])
            words = kind["yes" if entry.event.fields[name] else "no"].removeprefix("them ")
            yield f"{words} {clock(timeline.when(entry))}"
    alarms = {entry.event.fields["alarm"]: entry for entry in timeline.standing("alarm")}
    for alarm, entry in alarms.items():
        yield f"alarm: {alarm}, last raised {clock(timeline.when(entry))}"


def _treatment(record: Record) -> list[str]:
    timeline = record.timeline
    done = [
        (timeline.when(e), describe(e, timed=False))
        for e in timeline.standing("tourniquet", "drug")
    ]
    done += [(Moment(each.at), describe_addition(each)) for each in record.standing("drug")]
    return [f"{words.removeprefix('drug: ')} {clock(when)}" for when, words in sorted(done)]


@cache
def _template() -> jinja2.Template:
    loader = jinja2.PackageLoader(__package__, ".")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("atmist.html")
