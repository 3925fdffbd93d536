"""One casualty: their record, their ECG, and what a hospital or coordinator adds."""

from __future__ import annotations

import math
from datetime import date, timedelta
from typing import Annotated, Any, Literal

import numpy as np
import sqlalchemy as sa
from fastapi import APIRouter, HTTPException, Query
from pydantic import Field, field_validator

from edge.link.formats.reply import MAX_PAYLOAD_BYTES, MessageKind
from edge.link.formats.wire import varint
from edge.offline.analysis import SHORTEST_S
from edge.samples import SAMPLE_RATE, Signal
from edge.station import audit, clock, schema
from edge.station.api.needs import (
    LARGEST_ID,
    Coordinator,
    Form,
    Here,
    Id,
    Manageable,
    Readable,
    Text,
    User,
)
from edge.station.detail import detail
from edge.station.hospitals import list_hospitals, suggest
from edge.station.record import Record, read_record
from edge.station.recording import decode_ecg, read_ecg, recorded_until_s
from edge.station.sessions import Viewer
from edge.station.sites import tell_node
from edge.station.station import Station
from edge.triage.age import OLDEST

router = APIRouter(prefix="/api/casualties/{casualty_id}", tags=["casualties"])

_STRIP_BYTES = 240


class Identity(Form):
    name: Annotated[Text, Field(max_length=100)] | None = None
    birth_date: date | None = None
    sex: Literal["female", "male", "other", "unknown"] | None = None
    id_number: Annotated[Text, Field(max_length=40)] | None = None

    @field_validator("birth_date")
    @classmethod
    def _is_possible(cls, born: date | None) -> date | None:
        if born and not timedelta(-1) <= date.today() - born <= timedelta(366 * OLDEST):
            raise ValueError(f"it must lie in the last {OLDEST} years")
        return born


class Drug(Form):
    drug: Annotated[Text, Field(max_length=60)]
    dose: Annotated[Text, Field(max_length=30)] | None = None
    route: Annotated[Text, Field(max_length=30)] | None = None
    minutes_ago: Annotated[int, Field(ge=0, le=1440)] = 0


class Note(Form):
    note: Annotated[Text, Field(max_length=1000)]


class Destination(Form):
    hospital_id: Annotated[int, Field(ge=1, le=LARGEST_ID)]


@router.get("")
def read(record: Readable, station: Here, viewer: User) -> dict[str, Any]:
    """Their line of the board, timeline and trend. A coordinator also gets `suggestions`."""
    station.reads.note(viewer, "read the record", record.line["identity"])
    everyone = station.board.view(viewer)["casualties"]
    with station.database.reading() as connection:
        choices = list_hospitals(connection, everyone) if viewer.coordinator else []
        return {
            **detail(connection, record),
            "suggestions": suggest(record.line, record.timeline.needs, choices),
            "may_manage": viewer.may_manage(record.row.hospital_id),
        }


@router.get("/ecg")
def recorded_ecg(
    record: Readable,
    station: Here,
    viewer: User,
    end_s: Annotated[int | None, Query(ge=0, lt=2**32)] = None,
    seconds: Annotated[int, Query(ge=2, le=120)] = 10,
) -> dict[str, Any]:
    """The latest that was streamed or uploaded, or what ends at a second of their clock.

    `ecg_mv` is at 125 Hz, with null for a gap. The rest is for the page's viewer.
    """
    station.reads.note(viewer, "read the ECG", record.line["identity"])
    with station.database.reading() as connection:
        if end_s is None:
            end_s = recorded_until_s(connection, record.row.id) or 0
        ecg = read_ecg(connection, record.row.id, end_s, seconds)
    return _shown(station, record, ecg, end_s)


@router.get("/strips/{number}")
def strip(number: int, record: Readable, station: Here, viewer: User) -> dict[str, Any]:
    """The strip that is this event of the timeline, in the form of /ecg."""
    station.reads.note(viewer, "read the ECG", record.line["identity"])
    for event in (
        each.event for each in record.timeline.standing("strip") if each.number == number
    ):
        return _shown(station, record, decode_ecg("strip", event.fields["strip"]), event.time_s)
    raise HTTPException(404, "They have no such strip.")


def _shown(station: Station, record: Record, ecg: Signal, end_s: int) -> dict[str, Any]:
    when, missing = record.timeline.time_of(end_s), max(0, SHORTEST_S * SAMPLE_RATE - len(ecg))
    return {
        "end_s": end_s,
        "at": when and when.at,
        "ecg_mv": [round(each, 4) if math.isfinite(each) else None for each in ecg.tolist()],
        **station.analyst.for_viewer(np.pad(ecg, (missing, 0), constant_values=np.nan)),
    }


@router.post("/strips")
def ask_for_strip(record: Manageable, station: Here, viewer: User) -> dict[str, str]:
    """Asks the node for the last 10 s of ECG. It comes as an event."""
    if record.line["left"] or record.line["superseded"]:
        raise HTTPException(409, "They are no longer at their node.")
    with station.database.writing() as connection:
        tell_node(connection, record.row, MessageKind.STRIP, varint(_STRIP_BYTES))
        audit.note(connection, viewer, "asked for a strip", record.line["identity"])
    return {}


@router.put("/destination")
def confirm_destination(
    viewer: Coordinator, record: Readable, given: Destination, station: Here
) -> dict[str, str]:
    """Opens the record to that hospital's users, and tells the node."""
    with station.database.writing() as connection:
        name = connection.scalar(sa.select(schema.hospitals.c.name).filter_by(id=given.hospital_id))
        if name is None:
            raise HTTPException(422, f"There is no hospital {given.hospital_id}.")
        _change(connection, record, hospital_id=given.hospital_id)
        if not (record.line["left"] or record.line["superseded"]):
            short = name.encode()[:MAX_PAYLOAD_BYTES].decode(errors="ignore").encode()
            tell_node(connection, record.row, MessageKind.DESTINATION, short)
        _add(connection, record, viewer, "destination", {"destination": name})
    return {}


@router.post("/identity")
def add_identity(
    record: Manageable, given: Identity, station: Here, viewer: User
) -> dict[str, int]:
    """What is left out keeps its earlier value."""
    return _saved(station, record, viewer, "identity", given)


@router.post("/drugs")
def add_drug(record: Manageable, given: Drug, station: Here, viewer: User) -> dict[str, int]:
    return _saved(station, record, viewer, "drug", given)


@router.post("/notes")
def add_note(record: Manageable, given: Note, station: Here, viewer: User) -> dict[str, int]:
    return _saved(station, record, viewer, "note", given)


@router.delete("/additions/{addition_id}")
def strike_out(record: Manageable, addition_id: Id, station: Here, viewer: User) -> dict[str, str]:
    """It stays in the timeline, marked as a mistake."""
    table = schema.additions
    wrong = table.update().filter_by(id=addition_id, casualty_id=record.row.id, struck_by=None)
    with station.database.writing() as connection:
        wrong = wrong.where(table.c.kind != "destination").values(struck_by=viewer.name)
        if not connection.execute(wrong).rowcount:
            raise HTTPException(404, "They have no such entry that can be struck out.")
        audit.note(
            connection, viewer, "struck out", record.line["identity"], f"entry {addition_id}"
        )
        _refresh_name(connection, station, record)
    return {}


def _saved(
    station: Station, record: Record, viewer: Viewer, kind: str, given: Form
) -> dict[str, int]:
    if not (fields := given.model_dump(mode="json", exclude_none=True)):
        raise HTTPException(422, "Give at least one field.")
    with station.database.writing() as connection:
        added = _add(connection, record, viewer, kind, fields)
        _refresh_name(connection, station, record)
    return {"id": added}


def _add(
    connection: sa.Connection, record: Record, viewer: Viewer, kind: str, fields: dict[str, Any]
) -> int:
    at = clock.now(connection) - 60 * fields.pop("minutes_ago", 0)
    values = {
        "casualty_id": record.row.id,
        "at": at,
        "author": viewer.name,
        "kind": kind,
        "fields": fields,
    }
    added: int = connection.execute(
        schema.additions.insert().returning(schema.additions.c.id), values
    ).scalar_one()
    audit.note(connection, viewer, f"added {kind}", record.line["identity"], f"entry {added}")
    return added


def _refresh_name(connection: sa.Connection, station: Station, record: Record) -> None:
    present = read_record(connection, station.incident, record.row.id, record.now) or record
    names = [each.fields["name"] for each in present.standing("identity") if "name" in each.fields]
    _change(connection, record, name=names[-1] if names else None)


def _change(connection: sa.Connection, record: Record, **values: object) -> None:
    connection.execute(schema.casualties.update().filter_by(id=record.row.id).values(**values))
