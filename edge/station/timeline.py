"""One casualty's events from their node, with the times at which they happened."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from edge.errors import EdgeError
from edge.link.chart import Chart, earlier_s
from edge.link.formats.events import Entry
from edge.station.schema import events
from edge.station.sites import Row
from edge.triage.age import Age

_COMA_GCS, _OLDEST_CHILD = 8, 15


class Moment(NamedTuple):
    at: float
    may_be_earlier: bool = False

    def as_age(self, now: float) -> dict[str, Any]:
        return {"age_s": max(0, round(now - self.at)), "age_is_minimum": self.may_be_earlier}


class Timeline(Chart):
    def __init__(self, node: int, rows: Sequence[Row]) -> None:
        super().__init__(Entry(node, row.journal, row.number, row.body, None) for row in rows)
        self._moments = {row.number: Moment(row.at, row.may_be_earlier) for row in rows}

    def when(self, entry: Entry) -> Moment:
        at, may_be_earlier = self._moments[entry.number]
        return Moment(at - earlier_s(entry), may_be_earlier)

    def time_of(self, time_s: float) -> Moment | None:
        """Of a second on the casualty's clock, by the event that is nearest to it."""
        if not self.entries:
            return None
        nearest = min(self.entries, key=lambda entry: abs(entry.event.time_s - time_s))
        at, may_be_earlier = self._moments[nearest.number]
        return Moment(at + time_s - nearest.event.time_s, may_be_earlier)

    def summary(self) -> dict[str, Any]:
        """What the board needs, so that it reads no events."""
        decided, rhythm = self.latest("priority"), self.latest("rhythm")
        return {
            **{field: self.value(field) for field in ("name", "tag")},
            "left": bool(self.standing("left")),
            "tourniquets": [[e.event.fields["limb"], *self.when(e)] for e in self.tourniquets],
            "rhythm": rhythm and dict(rhythm.event.fields),
            "decided": decided and {**decided.event.fields, **self.when(decided)._asdict()},
        }

    @property
    def age(self) -> Age | None:
        try:
            return Age.parse(self.value("age", "assessment"))
        except EdgeError:
            return None

    @property
    def needs(self) -> set[str]:
        """The specialities that the medics' entries call for."""
        injuries = [entry.event.fields for entry in self.standing("injury")]
        serious = [each for each in injuries if each.get("injury") not in ("wound", "burn")]
        gcs, age = self.value("gcs", "assessment"), self.age
        called_for = {
            "burns": any(each.get("injury") == "burn" for each in injuries),
            "neurosurgery": any(each["site"] == "head" for each in serious)
            or (gcs and gcs <= _COMA_GCS),
            "paediatrics": age and age.oldest <= _OLDEST_CHILD,
            "vascular": self.tourniquets,
        }
        return {name for name, called in called_for.items() if called}


def read_timeline(connection: sa.Connection, node: Row, journal: int, casualty: int) -> Timeline:
    query = events.select().filter_by(node_id=node.id, journal=journal, casualty=casualty)
    return Timeline(node.number, connection.execute(query).all())
