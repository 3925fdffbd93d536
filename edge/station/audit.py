"""Who read and changed what. No route alters or removes a line."""

from __future__ import annotations

import time
from typing import Any, NamedTuple, Protocol

import sqlalchemy as sa

from edge.station import clock
from edge.station.database import Database
from edge.station.schema import audit

_SAME_READ_S = 60  # a page that keeps refreshing makes one line in this time
_MOST_REMEMBERED = 10_000


class Actor(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def address(self) -> str: ...


class Someone(NamedTuple):
    """Who has no session: at the login, or on the station's command line."""

    name: str
    address: str


def note(
    connection: sa.Connection, by: Actor, action: str, subject: str = "", detail: object = ""
) -> None:
    """In the transaction of the change, so that neither is kept without the other."""
    values = {"user": by.name, "address": by.address, "action": action, "subject": subject}
    connection.execute(
        audit.insert().values(at=clock.now(connection), detail=str(detail), **values)
    )


def lines(connection: sa.Connection, before: int | None, count: int) -> list[dict[str, Any]]:
    """Newest first."""
    query = audit.select().order_by(audit.c.id.desc()).limit(count)
    rows = connection.execute(query.where(audit.c.id < before) if before else query)
    return [row._asdict() for row in rows]


class Reads:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._noted_s: dict[tuple[str, ...], float] = {}

    def note(self, by: Actor, action: str, subject: str = "") -> None:
        """Call before anything is given out: if this fails, nothing must be."""
        key, now = (by.name, by.address, action, subject), time.monotonic()
        if key in self._noted_s and now - self._noted_s[key] < _SAME_READ_S:
            return
        with self._database.writing() as connection:
            note(connection, by, action, subject)
        if len(self._noted_s) >= _MOST_REMEMBERED:
            self._noted_s.clear()
        self._noted_s[key] = now
