"""Exports: FHIR, the ATMIST sheet, CSV and Cursor-on-Target."""

from __future__ import annotations

import json
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import HTMLResponse

from edge.station import audit, schema
from edge.station.api.needs import Here, Manageable, Readable, User, note_export
from edge.station.handover import atmist, cot, fhir, fhir_server, tables
from edge.station.record import Record, thinned_readings
from edge.station.sites import Row
from edge.station.station import Station

router = APIRouter(prefix="/api", tags=["hand-over"])

_READING_EVERY_S = 300
_ONE = "/casualties/{casualty_id}"


@router.get("/casualties.csv", response_class=Response)
def casualties_csv(station: Here, viewer: User) -> Response:
    note_export(station, viewer, "CSV", "the board")
    lines = [
        each for each in station.board.read().casualties if viewer.may_read(each["hospital_id"])
    ]
    return _file(tables.casualties_csv(lines), "text/csv", "casualties.csv")


@router.get(f"{_ONE}/readings.csv", response_class=Response)
def readings_csv(record: Readable, station: Here, viewer: User) -> Response:
    """Every reading that the station has of them."""
    note_export(station, viewer, "CSV", record.line["identity"])
    query = (
        schema.readings.select().filter_by(casualty_id=record.row.id).order_by(schema.readings.c.at)
    )
    with station.database.reading() as connection:
        text = tables.readings_csv(connection.execute(query))
    return _file(text, "text/csv", f"{record.line['identity']}.csv")


@router.get(f"{_ONE}/atmist", response_class=HTMLResponse)
def atmist_sheet(record: Readable, station: Here, viewer: User) -> HTMLResponse:
    note_export(station, viewer, "ATMIST", record.line["identity"])
    return HTMLResponse(atmist.sheet(record, _readings(station, record), exercise=station.exercise))


@router.get(f"{_ONE}/cot", response_class=Response)
def cursor_on_target(record: Readable, station: Here, viewer: User) -> Response:
    note_export(station, viewer, "CoT", record.line["identity"])
    event = cot.cot_event(record, _readings(station, record), exercise=station.exercise)
    return _file(event, "application/xml", f"{record.line['identity']}.cot")


@router.get(f"{_ONE}/fhir", response_class=Response)
def fhir_bundle(record: Readable, station: Here, viewer: User) -> Response:
    """A FHIR R4 transaction Bundle."""
    text = json.dumps(_bundle(station, record), indent=1)
    note_export(station, viewer, "FHIR", record.line["identity"])
    return _file(text, "application/fhir+json", f"{record.line['identity']}.json")


@router.post(f"{_ONE}/fhir")
def send_fhir_bundle(record: Manageable, station: Here, viewer: User) -> dict[str, int]:
    """Posts that Bundle to their hospital's FHIR server. It is safe to repeat."""
    with station.database.reading() as connection:
        theirs = schema.hospitals.select().filter_by(id=record.row.hospital_id)
        hospital = connection.execute(theirs).first()
    if not (hospital and hospital.fhir_url):
        raise HTTPException(409, "They have no destination, or it has no FHIR server.")
    bundle = _bundle(station, record)
    with station.database.writing() as connection:
        audit.note(connection, viewer, "sent FHIR", record.line["identity"], hospital.fhir_url)
    fhir_server.post_bundle(hospital.fhir_url, hospital.fhir_token, bundle)
    return {"entries": len(bundle["entry"])}


def _bundle(station: Station, record: Record) -> dict[str, Any]:
    if record.row.journal == schema.NO_JOURNAL:  # A server would get them twice, under two names.
        raise HTTPException(409, "Their identity has not come from the node yet. Try again soon.")
    return fhir.bundle(
        record, _readings(station, record), station.incident, exercise=station.exercise
    )


def _readings(station: Station, record: Record) -> list[Row]:
    with station.database.reading() as connection:
        return thinned_readings(connection, record.row.id, _READING_EVERY_S)


def _file(content: str | bytes, kind: str, name: str) -> Response:
    return Response(
        content, headers={"Content-Disposition": f'attachment; filename="{name}"'}, media_type=kind
    )
