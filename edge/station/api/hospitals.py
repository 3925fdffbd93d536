"""Hospitals, and the places that they offer."""

from __future__ import annotations

from typing import Annotated, Any, Literal

import sqlalchemy as sa
from fastapi import APIRouter, Depends, HTTPException, Request
from pydantic import Field

from edge.station import audit
from edge.station.api.needs import Coordinator, Form, Here, Id, Text, User, refuse
from edge.station.hospitals import list_hospitals
from edge.station.schema import hospitals
from edge.station.sessions import Viewer

router = APIRouter(prefix="/api/hospitals", tags=["hospitals"])

Count = Annotated[int, Field(ge=0, le=10_000)]
Speciality = Literal["trauma", "burns", "neurosurgery", "paediatrics", "vascular"]


class Places(Form):
    """Offered for this incident. Each casualty who is sent there takes one."""

    P1: Count = 0
    P2: Count = 0
    P3: Count = 0


class Hospital(Form):
    name: Annotated[Text, Field(max_length=60)]
    places: Places = Places()
    specialities: Annotated[tuple[Speciality, ...], Field(max_length=10)] = ()
    minutes_away: Annotated[int, Field(ge=0, le=1440)] = 30
    fhir_url: (
        Annotated[str, Field(max_length=300, pattern=r"^https?://[\w.:\[\]-]+(/[\w./~%-]*)?$")]
        | None
    ) = None
    fhir_token: Annotated[str, Field(max_length=4000, pattern="^[!-~]+$")] | None = None


@router.get("")
def read(station: Here, viewer: User) -> list[dict[str, Any]]:
    """Those that the viewer has a right for, with their free places."""
    everyone = station.board.read().casualties
    with station.database.reading() as connection:
        return [
            each for each in list_hospitals(connection, everyone) if viewer.may_read(each["id"])
        ]


@router.post("")
def add(viewer: Coordinator, given: Hospital, station: Here) -> dict[str, int]:
    with station.database.writing() as connection:
        _refuse_twin(connection, given.name)
        added = connection.execute(
            hospitals.insert().returning(hospitals.c.id), given.model_dump()
        ).scalar_one()
        audit.note(connection, viewer, "added a hospital", given.name, _told(given))
    return {"id": added}


@router.put("/{hospital_id}")
def change(viewer: Coordinator, hospital_id: Id, given: Hospital, station: Here) -> dict[str, str]:
    """A token that is left out is kept, as long as the server's address stays the same."""
    with station.database.writing() as connection:
        before = _find(connection, hospital_id)
        if given.name != before.name:
            _refuse_twin(connection, given.name)
        kept = before.fhir_token if given.fhir_url == before.fhir_url else None
        values = given.model_dump() | {"fhir_token": given.fhir_token or kept}
        connection.execute(hospitals.update().filter_by(id=hospital_id).values(values))
        audit.note(connection, viewer, "changed a hospital", given.name, _told(given))
    return {}


def _manager(hospital_id: Id, station: Here, viewer: User, request: Request) -> Viewer:
    if not viewer.may_manage(hospital_id):
        raise refuse(station, viewer, request, 403, "You do not manage that hospital.")
    return viewer


@router.put("/{hospital_id}/places")
def offer(
    viewer: Annotated[Viewer, Depends(_manager)], hospital_id: Id, given: Places, station: Here
) -> dict[str, str]:
    with station.database.writing() as connection:
        name = _find(connection, hospital_id).name
        connection.execute(
            hospitals.update().filter_by(id=hospital_id).values(places=given.model_dump())
        )
        audit.note(connection, viewer, "offered places", name, given)
    return {}


def _find(connection: sa.Connection, hospital_id: int) -> Any:
    if found := connection.execute(hospitals.select().filter_by(id=hospital_id)).first():
        return found
    raise HTTPException(404, "There is no such hospital.")


def _refuse_twin(connection: sa.Connection, name: str) -> None:
    if connection.execute(hospitals.select().filter_by(name=name)).first():
        raise HTTPException(409, "There is a hospital of that name already.")


def _told(given: Hospital) -> str:
    return given.model_dump_json(exclude={"name", "fhir_token"})
