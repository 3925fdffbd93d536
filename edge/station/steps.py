"""When the system's clock is set, moves all that was timed since the boot along with it.

Ages and order then stay as they were, and hand-overs get the corrected dates. What an earlier
boot wrote stays put: a Pi wakes with the time at which it went off, and the step is its absence.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import sqlalchemy as sa

from edge.errors import Notice
from edge.station import audit, clock, schema
from edge.station.database import Database, DatabaseError
from edge.station.schema import casualties, events, nodes
from edge.station.sites import Row
from edge.station.timeline import read_timeline

_LEAST_STEP_S = 2
_RETRY_S = 60
_TIMES = {
    schema.events: ("at", "received_at"),
    schema.casualties: ("added_at",),
    schema.readings: ("at",),
    schema.additions: ("at",),
    schema.credentials: ("expires_at",),
    schema.attempts: ("at",),
    schema.audit: ("at",),
}
_LATEST = (nodes.c.heard_at, events.c.received_at, schema.audit.c.at)
_BEHIND = (
    "This machine's clock is {:,} s behind the station's records, so the station counts on from "
    "the last of them. Until the clock is set, dates are wrong and older ages are too low."
)

Times = Mapping[str, Any]  # a status, or a node's row


class Timekeeper:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._seen_s: float | None = None  # the system's offset from the time since boot
        self._retry_at_s = -math.inf

    def follow(self) -> list[Notice]:
        """Call before the first write, and then often. It costs nothing between steps."""
        system_s = time.time() - (uptime_s := clock.uptime_s())
        steady = self._seen_s is not None and abs(system_s - self._seen_s) < _LEAST_STEP_S
        if steady or uptime_s < self._retry_at_s:
            return []
        try:
            with self._database.writing(alone=True) as connection:
                notices = _follow(connection, system_s) if clock.boot() else []
        except DatabaseError as error:
            self._retry_at_s = uptime_s + _RETRY_S
            return [Notice(f"{error} The station's time does not follow the clock yet.")]
        self._seen_s = system_s
        return notices


def _follow(connection: sa.Connection, system_s: float) -> list[Notice]:
    this_boot = schema.clock.select().filter_by(boot=clock.boot())
    row = connection.execute(this_boot).first() or _begin_boot(connection, system_s)
    step_s = round(system_s - row.offset_s)  # whole, so that no two times change places
    if abs(step_s) < _LEAST_STEP_S:
        return []
    if row.least_offset_s is not None and system_s < row.least_offset_s:
        return [Notice(_BEHIND.format(-step_s))]
    _move_rows(connection, row.last_ids, step_s)
    _change_statuses(connection, lambda times: _moved(times, row.earlier_until, step_s))
    _summarise_again(connection, row.last_ids[events.name])
    connection.execute(schema.clock.update().values(offset_s=row.offset_s + step_s))
    audit.note(connection, audit.Someone("station", ""), "followed the clock", f"{step_s:+} s")
    words = f"The clock was set by {step_s:+,} s. Times since this machine started have followed."
    return [Notice(words, warning=False)]


def _begin_boot(connection: sa.Connection, system_s: float) -> Row:
    """Nobody knows for how long the machine was off, so no status is fresh any more."""
    latest = [connection.scalar(sa.select(sa.func.max(column))) for column in _LATEST]
    until = max((at for at in latest if at is not None), default=None)
    least_s = None if until is None else until - clock.uptime_s()
    _change_statuses(connection, _outdated)
    connection.execute(schema.clock.delete())
    row = schema.clock.insert().values(
        boot=clock.boot(),
        offset_s=system_s if least_s is None else max(system_s, least_s),
        least_offset_s=least_s,
        earlier_until=until,
        last_ids={t.name: connection.scalar(sa.select(sa.func.max(t.c.id))) or 0 for t in _TIMES},
    )
    return connection.execute(row.returning(schema.clock)).one()


def _move_rows(connection: sa.Connection, last_ids: Mapping[str, int], step_s: int) -> None:
    for table, names in _TIMES.items():
        moved = {name: table.c[name] + step_s for name in names}
        connection.execute(table.update().where(table.c.id > last_ids[table.name]).values(moved))


def _change_statuses(connection: sa.Connection, change: Callable[[Times], Times]) -> None:
    """And each node's own times. `change` gives the values that are to differ."""
    for node in connection.execute(nodes.select()).all():
        statuses = {number: each | change(each) for number, each in (node.statuses or {}).items()}
        values = {"statuses": statuses, **change(node._asdict())}
        connection.execute(nodes.update().filter_by(id=node.id).values(values))
    for row in connection.execute(sa.select(casualties.c.id, casualties.c.last_status)).all():
        if last := row.last_status:
            theirs = casualties.update().filter_by(id=row.id)
            connection.execute(theirs.values(last_status=last | change(last)))


def _outdated(times: Times) -> Times:
    return {"fresh_until": times.get("at", times.get("heard_at"))}


def _moved(times: Times, earlier_until: float | None, step_s: int) -> Times:
    return {
        name: at + step_s
        for name in ("at", "heard_at", "fresh_until", "worse_at")
        if (at := times.get(name)) is not None and (earlier_until is None or at > earlier_until)
    }


def _summarise_again(connection: sa.Connection, last_event_id: int) -> None:
    by_id = {node.id: node for node in connection.execute(nodes.select())}
    places = sa.select(*events.c["node_id", "journal", "casualty"]).distinct()
    touched = connection.execute(places.where(events.c.id > last_event_id)).all()
    for node_id, journal, number in touched:
        summary = read_timeline(connection, by_id[node_id], journal, number).summary()
        theirs = casualties.update().filter_by(node_id=node_id, journal=journal, number=number)
        connection.execute(theirs.values(summary=summary))
