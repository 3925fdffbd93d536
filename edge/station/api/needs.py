"""What routes ask for: the station, the viewer, a casualty that they may see, and safe text."""

from __future__ import annotations

import unicodedata
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import Depends, HTTPException, Path, Request
from fastapi.security import APIKeyCookie, HTTPBearer
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from edge.station import audit, clock
from edge.station.api.gate import COOKIE
from edge.station.record import Record, read_record
from edge.station.sessions import Viewer
from edge.station.station import Station

LARGEST_ID = 2**53

# The gate has checked them already. Named here, they appear in /openapi.json.
_BY_TOKEN = Depends(HTTPBearer(auto_error=False))
_BY_COOKIE = Depends(APIKeyCookie(name=COOKIE, auto_error=False))


async def _station(request: Request) -> Station:
    station: Station = request.app.state.station
    return station


async def _viewer(request: Request, _token: Any = _BY_TOKEN, _cookie: Any = _BY_COOKIE) -> Viewer:
    viewer: Viewer = request.state.viewer
    return viewer


Here = Annotated[Station, Depends(_station)]
User = Annotated[Viewer, Depends(_viewer)]
Id = Annotated[int, Path(ge=1, le=LARGEST_ID)]


def refuse(
    station: Station, viewer: Viewer, request: Request, status: int, reason: str
) -> HTTPException:
    station.reads.note(
        viewer, "was refused", f"{request.method} {quote(request.scope['path'])[:200]}"
    )
    return HTTPException(status, reason)


def _coordinator(station: Here, viewer: User, request: Request) -> Viewer:
    if not viewer.coordinator:
        raise refuse(station, viewer, request, 403, "Only a coordinator may do that.")
    return viewer


def _readable(casualty_id: Id, station: Here, viewer: User, request: Request) -> Record:
    with station.database.reading() as connection:
        record = read_record(connection, station.incident, casualty_id, clock.now(connection))
    if record is None or not viewer.may_read(record.row.hospital_id):
        raise refuse(station, viewer, request, 404, "There is no such casualty, or none of yours.")
    return record


Coordinator = Annotated[Viewer, Depends(_coordinator)]
Readable = Annotated[Record, Depends(_readable)]


def _manageable(record: Readable, station: Here, viewer: User, request: Request) -> Record:
    if not viewer.may_manage(record.row.hospital_id):
        raise refuse(station, viewer, request, 403, "You may only read this hospital's records.")
    return record


Manageable = Annotated[Record, Depends(_manageable)]


def note_export(station: Station, viewer: Viewer, form: str, subject: str) -> None:
    """Unlike a page's refreshing, every one of these gets its line."""
    with station.database.writing() as connection:
        audit.note(connection, viewer, f"exported {form}", subject)


def _one_line(text: str) -> str:
    if {"Cc", "Cs"} & set(map(unicodedata.category, text)):
        raise ValueError("it must be one line of text, without control characters")
    return text


Text = Annotated[str, Field(min_length=1), AfterValidator(_one_line)]


class Form(BaseModel):
    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True, allow_inf_nan=False)
