"""Puts what one packet or upload brings into the database, inside the caller's transaction."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from edge.link.formats.events import UNREADABLE, Entry
from edge.link.formats.status_frame import MAX_CASUALTY, parse_casualty
from edge.link.receiving.store import Load
from edge.station.database import insert_new
from edge.station.schema import NO_JOURNAL, casualties, events, messages, readings, waveforms
from edge.station.sites import Row, change_node, give_up_messages
from edge.station.timeline import read_timeline
from edge.status import Alarm, Priority, Status

_SHOWN = (
    *("heart_rate", "resp_rate", "spo2", "quality", "rhythm", "rhythm_source", "alarms"),
    *("priority", "provisional", "reasons", "time_s"),
)
_BETTER_TO_WORSE: tuple[str | None, ...] = (Priority.P3, Priority.P2, Priority.P1)
_WORSENING = {Alarm.ASYSTOLE, Alarm.VF, Alarm.VT, Alarm.APNOEA, Alarm.DETERIORATING}
_ROSTER = sa.select(casualties.c.number, casualties.c.id).where(
    casualties.c.node_id == sa.bindparam("node"), casualties.c.journal == sa.bindparam("of")
)
_CHANGE = casualties.update().where(casualties.c.id == sa.bindparam("casualty"))


class Intake:
    """`node` is locked. `journal` is None where the packet does not name one."""

    def __init__(self, connection: sa.Connection, node: Row, now: float, journal: int | None):
        self.journal: int = node.journal if journal is None else journal
        self._connection, self._node, self._now = connection, node, now
        if node.journal == NO_JOURNAL != self.journal:
            unnamed = casualties.update().filter_by(node_id=node.id, journal=NO_JOURNAL)
            connection.execute(unnamed.values(journal=self.journal))
        self._roster: dict[int, int] = {}
        self._statuses: dict[str, Any] = dict(node.statuses or {})

    def take(self, load: Load, via: str) -> list[Entry]:
        """Returns the events that were not there before."""
        node, now = self._node, self._now
        changes: dict[str, Any] = {}
        new = self._add_events(load.entries)
        if load.counter > node.counter:
            fresh_until = now - load.age_s + load.fresh_s
            changes = {
                "counter": load.counter,
                "heard_at": now,
                "fresh_until": fresh_until,
                "via": via,
            }
            if self.journal != node.journal:
                changes |= {"journal": self.journal, "backlog": None, "statuses": self._statuses}
                self._end_old_journal(load.entries)
        is_current = changes.get("journal", node.journal) == self.journal
        if load.statuses and load.counter > node.status_counter and is_current:
            changes |= {"status_counter": load.counter, "statuses": self._statuses}
            self._set_statuses(load, by_radio=via == "radio")
        self.add_waveforms("strip", load.chunks)
        if changes:
            change_node(self._connection, node, **changes)
        return new

    def add_readings(
        self, rows: Sequence[tuple[int, float, Mapping[str, Any]]], *, by_radio: bool
    ) -> None:
        """Each is a casualty's number, a time, and a status."""
        ids = self._ids(number for number, *_ in rows)
        plain = ("heart_rate", "resp_rate", "spo2", "quality", "priority")
        values = [
            {name: status[name] for name in plain}
            | {"casualty_id": ids[number], "at": at, "by_radio": by_radio}
            | {"alarms": " ".join(status["alarms"])}
            for number, at, status in rows
        ]
        if values:
            self._connection.execute(readings.insert(), values)

    def add_waveforms(self, form: str, rows: Sequence[tuple[int, int, bytes]]) -> None:
        """Each is a casualty's number, its end on their clock, and the bytes."""
        ids = self._ids(number for number, *_ in rows)
        values = [
            {"casualty_id": ids[number], "end_s": end_s, "form": form, "data": data}
            for number, end_s, data in rows
        ]
        if values:
            self._connection.execute(insert_new(self._connection, waveforms), values)

    def _ids(self, numbers: Iterable[int]) -> dict[int, int]:
        """By number. Those that are new get their rows."""
        wanted, place = set(numbers), {"node": self._node.id, "of": self.journal}
        if wanted - self._roster.keys():
            self._roster = dict(map(tuple, self._connection.execute(_ROSTER, place)))
        if new := wanted - self._roster.keys():
            shared = {"node_id": self._node.id, "journal": self.journal, "added_at": self._now}
            self._connection.execute(
                casualties.insert(), [shared | {"number": n} for n in sorted(new)]
            )
            self._roster = dict(map(tuple, self._connection.execute(_ROSTER, place)))
        return self._roster

    def _add_events(self, entries: Sequence[Entry]) -> list[Entry]:
        if not entries:
            return []
        place = {"node_id": self._node.id, "journal": self.journal}
        fresh = {entry.number: entry for entry in entries}
        known = sa.select(events.c.number).filter_by(**place).where(events.c.number.in_(fresh))
        for number in self._connection.scalars(known):
            del fresh[number]
        new = list(fresh.values())
        if new:
            self._connection.execute(events.insert(), [place | self._event_row(e) for e in new])
        for event in (entry.event for entry in new if entry.event.kind == "receipt"):
            asked = messages.update().filter_by(
                node_id=self._node.id, identity=event.fields["message"]
            )
            self._connection.execute(asked.values(done=event.fields["done"]))
        about = [e.event for e in new if e.event.kind not in ("receipt", UNREADABLE)]
        self._summarise({event.casualty for event in about if 1 <= event.casualty <= MAX_CASUALTY})
        return new

    def _event_row(self, entry: Entry) -> dict[str, Any]:
        return {
            "number": entry.number,
            "casualty": entry.event.casualty,
            "body": entry.body,
            "at": self._now - (entry.age_s or 0),
            "may_be_earlier": entry.age_is_minimum,
            "received_at": self._now,
        }

    def _summarise(self, numbers: set[int]) -> None:
        ids = self._ids(numbers)
        for number in numbers:
            timeline = read_timeline(self._connection, self._node, self.journal, number)
            self._connection.execute(
                _CHANGE, {"casualty": ids[number], "summary": timeline.summary()}
            )

    def _set_statuses(self, load: Load, *, by_radio: bool) -> None:
        at = self._now - load.age_s
        statuses = {parse_casualty(status.casualty)[1]: status for status in load.statuses}
        self._ids(number for number in statuses if str(number) not in self._statuses)
        for number, status in statuses.items():
            self._statuses[str(number)] = {
                **{name: getattr(status, name) for name in _SHOWN},
                **{"by_radio": by_radio, "at": at, "fresh_until": at + load.fresh_s},
                **_course(self._statuses.get(str(number), {}), status, at),
            }
        if by_radio:  # Over IP, each second's reading follows from the node's journal.
            self.add_readings([(n, at, vars(s)) for n, s in statuses.items()], by_radio=True)

    def _end_old_journal(self, entries: Sequence[Entry]) -> None:
        """Its numbers now name other people, whose first statuses were filed under the old."""
        node, connection = self._node, self._connection
        if node.journal == NO_JOURNAL:
            return
        give_up_messages(connection, node.id)
        began_at = self._now - max(((e.age_s or 0) + e.event.time_s for e in entries), default=0)
        old = connection.execute(_ROSTER, {"node": node.id, "of": node.journal}).all()
        theirs = readings.c.casualty_id.in_([row.id for row in old])
        connection.execute(readings.delete().where(theirs, readings.c.at >= began_at))
        for row in old:
            if (last := self._statuses.get(str(row.number))) and last["at"] < began_at:
                connection.execute(_CHANGE, {"casualty": row.id, "last_status": last})
        self._statuses.clear()


def _course(before: Mapping[str, Any], status: Status, at: float) -> dict[str, Any]:
    """A first priority is not a change for the worse, and nor is a lost signal."""
    old, new = before.get("settled"), status.priority
    ranked = old in _BETTER_TO_WORSE and new in _BETTER_TO_WORSE
    raised = ranked and _BETTER_TO_WORSE.index(new) > _BETTER_TO_WORSE.index(old)
    alarming = new is not Priority.DEAD and _WORSENING.intersection(status.alarms)
    return {
        "settled": old if new is Priority.UNKNOWN else new.value,
        "worse_at": at if raised or alarming else before.get("worse_at"),
    }
