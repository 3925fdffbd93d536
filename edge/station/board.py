"""Everyone at every site, most urgent first."""

from __future__ import annotations

import threading
import time
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from edge.link.chart import full_identity
from edge.link.formats.status_frame import NO_DETAILS
from edge.link.sending.rhythms import heard_rhythm
from edge.station import clock
from edge.station.database import Database
from edge.station.schema import NO_JOURNAL, casualties, hospitals, nodes
from edge.station.sessions import Viewer
from edge.station.sites import Row
from edge.station.timeline import Moment
from edge.status import Alarm, Priority, casualty_name
from edge.triage.inputs import INPUTS, VITALS

Line = dict[str, Any]

WORSE_S = 600  # for which a change for the worse is pointed out

_SHARED_S = 0.4  # for which one reading of the database serves every viewer
_AGE_ERROR_S = 2  # of an event's time against a status's
_UNKNOWN = "no heart rate can be read, and no medic has set a priority"
_UNEXPLAINED = "set at the site; the reasons have not arrived"
_RANKS = {priority.value: priority.rank for priority in Priority}
_ALARM_RANKS = {alarm.value: rank for rank, alarm in enumerate(Alarm)}
_NO_SUMMARY: Line = {"name": None, "tag": None, "left": False, "tourniquets": [], "decided": None}
EVERYONE = (
    sa.select(casualties, hospitals.c.name.label("hospital"))
    .select_from(casualties.join(nodes).outerjoin(hospitals))
    .where(nodes.c.incident == sa.bindparam("incident"))
)


class Snapshot(NamedTuple):
    casualties: list[Line]
    sites: list[Line]


class Board:
    def __init__(self, database: Database, incident: str) -> None:
        self._database, self._incident = database, incident
        self._lock = threading.Lock()
        self._shared, self._shared_until_s = Snapshot([], []), 0.0

    def read(self) -> Snapshot:
        with self._database.reading() as connection:
            rows = connection.execute(EVERYONE, {"incident": self._incident}).all()
            of_incident = nodes.select().filter_by(incident=self._incident).order_by(nodes.c.number)
            sites = connection.execute(of_incident).all()
            now = clock.now(connection)
        by_id = {site.id: site for site in sites}
        lines = sorted((board_line(row, by_id[row.node_id], now) for row in rows), key=_place)
        tally = Counter((line["node"], line["priority"]) for line in lines if not line["left"])
        return Snapshot(lines, [_site_line(site, tally, now) for site in sites])

    def view(self, viewer: Viewer, sought: str = "", limit: int | None = None) -> Line:
        """The counts are of all that the viewer may see, whatever is sought."""
        with self._lock:
            if time.monotonic() >= self._shared_until_s:
                self._shared_until_s, self._shared = time.monotonic() + _SHARED_S, self.read()
            lines, sites = self._shared
        lines = [line for line in lines if viewer.may_read(line["hospital_id"])]
        found = _search(lines, sought.strip().casefold())
        return {
            "counts": Counter(line["priority"] for line in lines),
            "worse": [_mention(line) for line in lines if line["worse_s"] is not None],
            "sites": sites if viewer.coordinator else [],
            "found": len(found),
            "casualties": found[:limit],
        }


def board_line(row: Row, node: Row, now: float) -> Line:
    """A status that is out of date keeps its priority, and gives up its numbers."""
    name, summary = casualty_name(node.number, row.number), row.summary or _NO_SUMMARY
    superseded = row.journal != node.journal
    status = row.last_status if superseded else (node.statuses or {}).get(str(row.number))
    stale = not status or _is_stale(now, status["at"], status["fresh_until"]) or summary["left"]
    age_s = max(0.0, round(now - status["at"], 1)) if status else None
    live = status if status and not stale else {}
    if live and live["by_radio"]:
        live = live | heard_rhythm(summary.get("rhythm"), live["quality"], live["alarms"])
    worse_s = now - status["worse_at"] if status and status["worse_at"] else WORSE_S
    return {
        "id": row.id,
        "casualty": name,
        "identity": name if row.journal == NO_JOURNAL else full_identity(name, row.journal),
        "node": node.number,
        "superseded": superseded,
        "name": row.name or summary["name"],
        "tag": summary["tag"],
        "left": summary["left"],
        "hospital_id": row.hospital_id,
        "hospital": row.hospital,
        "stale": stale,
        "age_s": age_s,
        "worse_s": round(worse_s) if worse_s < WORSE_S else None,
        **{field: live.get(field) for field in (*VITALS, "quality", "rhythm", "rhythm_source")},
        "alarms": live.get("alarms", []),
        "tourniquets": [
            {"limb": limb, **Moment(*when).as_age(now)} for limb, *when in summary["tourniquets"]
        ],
        **_priority(status, summary["decided"], now, stale=stale),
    }


def _is_stale(now: float, at: float, fresh_until: float) -> bool:
    """What seems to come from the future was timed by another clock, and is of any age."""
    return not at - _AGE_ERROR_S <= now <= fresh_until


def _priority(heard: Line | None, decided: Line | None, now: float, *, stale: bool) -> Line:
    """The status's, with the reasons of the event that set it; or a newer event's."""
    status = heard or {
        "priority": "unknown",
        "provisional": False,
        "reasons": [],
        "by_radio": True,
    }
    source, reasons = status, [each for each in status["reasons"] if each != NO_DETAILS]
    if decided and decided["priority"] == status["priority"] != Priority.P1 and status["by_radio"]:
        reasons = []  # What a frame proves is not what decided it.
    if stale and heard:
        reasons = [f"when last heard, {_span(now - status['at'])} ago: {_last_words(status)}"]
    if decided:
        newer = not heard or (
            decided["at"] > status["at"] + _AGE_ERROR_S and not decided["may_be_earlier"]
        )
        if newer and (stale or decided["priority"] == Priority.P1):
            source = decided
        if decided["priority"] == source["priority"] and (stale or newer or status["by_radio"]):
            since = f"{'over ' * decided['may_be_earlier']}{_span(now - decided['at'])}"
            reasons.append(f"set {since} ago: {'; '.join(decided['reasons'])}")
    if not reasons:
        reasons = [_UNKNOWN if source["priority"] == Priority.UNKNOWN else _UNEXPLAINED]
    return {
        "priority": source["priority"],
        "provisional": source["provisional"],
        "reasons": reasons,
    }


def _last_words(status: Line) -> str:
    vitals = [f"{INPUTS[name].noun} {status[name]}" for name in VITALS if status[name] is not None]
    return ", ".join([*status["alarms"], *vitals]) or "no vitals"


def _span(seconds: float) -> str:
    return f"{max(0, seconds):.0f} s" if seconds < 120 else f"{seconds // 60:.0f} min"


def _place(line: Line) -> tuple[object, ...]:
    worst = min(map(_ALARM_RANKS.__getitem__, line["alarms"]), default=len(_ALARM_RANKS))
    return _RANKS[line["priority"]], line["left"], worst, line["node"], line["identity"]


def _search(lines: list[Line], sought: str) -> list[Line]:
    fields: Sequence[str] = ("identity", "tag", "name", "hospital")
    if not sought:
        return lines
    return [line for line in lines if any(sought in (line[f] or "").casefold() for f in fields)]


def _mention(line: Line) -> Line:
    return {name: line[name] for name in ("id", "casualty", "priority", "alarms", "worse_s")}


def _site_line(site: Row, tally: Counter[tuple[int, str]], now: float) -> Line:
    return {
        "node": site.number,
        "letters": casualty_name(site.number, 0).partition("-")[0],
        **{
            name: getattr(site, name)
            for name in ("name", "latitude", "longitude", "via", "revoked")
        },
        "age_s": site.heard_at and max(0.0, round(now - site.heard_at, 1)),
        "stale": site.heard_at is None or _is_stale(now, site.heard_at, site.fresh_until),
        "counts": {name: count for name in _RANKS if (count := tally[site.number, name])},
    }
