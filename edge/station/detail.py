"""A casualty's record as the API gives it."""

from __future__ import annotations

from typing import Any

import sqlalchemy as sa

from edge.link.formats.reply import MessageKind
from edge.station.record import Record, describe_addition, thinned_readings
from edge.station.recording import recorded_until_s
from edge.station.schema import readings
from edge.station.sites import waiting_messages
from edge.station.timeline import Moment

_TREND_POINTS = 300
_RADIO_GAP_S = 70  # readings by radio can be a minute apart


def detail(connection: sa.Connection, record: Record) -> dict[str, Any]:
    row, timeline, now = record.row, record.timeline, record.now
    first_at = connection.scalar(
        sa.select(sa.func.min(readings.c.at)).filter_by(casualty_id=row.id)
    )
    step_s = 2 ** max(1, int((now - (first_at or now)) / _TREND_POINTS)).bit_length()
    trend = thinned_readings(connection, row.id, step_s)
    waiting = [] if record.line["superseded"] else waiting_messages(connection, row.node_id)
    until_s = recorded_until_s(connection, row.id)
    until = timeline.time_of(until_s) if until_s else None
    kinds = [MessageKind(message.kind) for message in waiting if message.casualty == row.number]
    return {
        **record.line,
        "site": record.node.name,
        "person": record.person,
        "age": timeline.value("age", "assessment"),
        "injuries": [entry.event.fields for entry in timeline.standing("injury")],
        "destination_at_site": timeline.value("destination"),
        "waiting": [kind.name.lower() for kind in kinds],
        "recorded_until_s": until_s,
        "recorded_until": until and until.as_age(now),
        "trend": [[round(r.at - now), r.heart_rate, r.resp_rate, r.spo2] for r in trend],
        "trend_gap_s": max(2.5 * step_s, _RADIO_GAP_S * any(each.by_radio for each in trend)),
        "timeline": _timeline(record),
    }


def _timeline(record: Record) -> list[dict[str, Any]]:
    """Newest first."""
    timeline, now = record.timeline, record.now
    lines = [
        {**timeline.line(entry), **_timed(timeline.when(entry), now)}
        for entry in timeline.entries
        if entry.event.kind != "correction" and not entry.event.fields.get("done")
    ]
    lines += [
        {
            "addition": each.id,
            "kind": each.kind,
            "text": describe_addition(each),
            "fields": each.fields,
            "author": each.author,
            "struck": bool(each.struck_by),
            **_timed(Moment(each.at), now),
        }
        for each in record.additions
    ]
    return sorted(lines, key=lambda line: round(line["at"]))[::-1]


def _timed(when: Moment, now: float) -> dict[str, Any]:
    return {"at": when.at, **when.as_age(now)}
