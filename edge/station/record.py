"""All that the station holds on one casualty."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from edge.station.board import EVERYONE, Line, board_line
from edge.station.schema import additions, casualties, nodes, readings
from edge.station.sites import Row
from edge.station.timeline import Timeline, read_timeline


@dataclass(frozen=True)
class Record:
    row: Row
    line: Line  # as on the board
    node: Row
    timeline: Timeline
    additions: list[Row]  # made at the station, oldest first
    now: float

    @property
    def person(self) -> dict[str, Any]:
        """The hospital's details, over those from the site."""
        given = {"name": self.timeline.value("name")}
        for addition in self.standing("identity"):
            given |= addition.fields
        return {name: value for name, value in given.items() if value}

    def standing(self, kind: str) -> list[Row]:
        return [each for each in self.additions if each.kind == kind and not each.struck_by]


def read_record(
    connection: sa.Connection, incident: str, casualty_id: int, now: float
) -> Record | None:
    row = connection.execute(
        EVERYONE.where(casualties.c.id == casualty_id), {"incident": incident}
    ).first()
    if row is None:
        return None
    node = connection.execute(nodes.select().filter_by(id=row.node_id)).one()
    added = connection.execute(
        additions.select().filter_by(casualty_id=row.id).order_by(additions.c.id)
    )
    made_here = list(added)
    timeline = read_timeline(connection, node, row.journal, row.number)
    return Record(row, board_line(row, node, now), node, timeline, made_here, now)


def thinned_readings(connection: sa.Connection, casualty_id: int, step_s: float) -> list[Row]:
    """The first with a vital sign in each step, and the last, oldest first."""
    columns = readings.c
    theirs = (columns.casualty_id == casualty_id) & sa.or_(
        columns.heart_rate.is_not(None), columns.resp_rate.is_not(None), columns.spo2.is_not(None)
    )
    place = columns.at / sa.literal_column(repr(float(step_s)))
    is_sqlite = connection.dialect.name == "sqlite"  # whose cast truncates; PostgreSQL's rounds
    steps = sa.cast(place if is_sqlite else sa.func.floor(place), sa.BigInteger)
    firsts = sa.select(sa.func.min(columns.id)).where(theirs).group_by(steps)
    rows = list(
        connection.execute(readings.select().where(columns.id.in_(firsts)).order_by(columns.at))
    )
    last = connection.execute(readings.select().where(theirs).order_by(columns.at.desc()).limit(1))
    return rows + [row for row in last if row.id != rows[-1].id]


def describe_addition(addition: Row) -> str:
    fields = addition.fields
    if addition.kind == "identity":
        return "identity: " + ", ".join(
            f"{name.replace('_', ' ')} {v}" for name, v in fields.items()
        )
    return f"{addition.kind}: {', '.join(map(str, fields.values()))}"
