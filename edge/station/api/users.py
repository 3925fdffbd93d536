"""Users, their rights, and the audit log. All for coordinators."""

from __future__ import annotations

from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import APIRouter, HTTPException, Query
from pydantic import Field

from edge.station import accounts, audit
from edge.station.api.needs import LARGEST_ID, Coordinator, Form, Here
from edge.station.sessions import Viewer
from edge.station.sites import Row

router = APIRouter(prefix="/api", tags=["users"])


class Rights(Form):
    coordinator: bool = False
    rights: dict[int, accounts.Level] = Field({}, description="By the hospital's id.")


class NewUser(Rights):
    name: Annotated[str, Field(max_length=100)]


@router.get("/users")
def read(_: Coordinator, station: Here) -> list[dict[str, Any]]:
    with station.database.reading() as connection:
        return accounts.list_users(connection)


@router.post("/users")
def add(viewer: Coordinator, given: NewUser, station: Here) -> dict[str, str]:
    """Their password is drawn at random, and shown only now."""
    password_hash = accounts.hash_password(password := accounts.new_password())
    with station.database.writing() as connection:
        user = accounts.add_user(connection, given.name, password_hash)
        accounts.set_rights(connection, user.id, given.rights, coordinator=given.coordinator)
        audit.note(
            connection, viewer, "added a user", user.name, given.model_dump_json(exclude={"name"})
        )
    return {"name": user.name, "password": password}


@router.put("/users/{name}/rights")
def change_rights(viewer: Coordinator, name: str, given: Rights, station: Here) -> dict[str, str]:
    with station.database.writing() as connection:
        user = _another(connection, viewer, name)
        accounts.set_rights(connection, user.id, given.rights, coordinator=given.coordinator)
        audit.note(connection, viewer, "changed rights", user.name, given.model_dump_json())
    return {}


@router.post("/users/{name}/password")
def reset_password(viewer: Coordinator, name: str, station: Here) -> dict[str, str]:
    password_hash = accounts.hash_password(password := accounts.new_password())
    with station.database.writing() as connection:
        user = _another(connection, viewer, name)
        accounts.set_password(connection, user.id, password_hash)
        audit.note(connection, viewer, "reset the password", user.name)
    return {"name": user.name, "password": password}


@router.delete("/users/{name}")
def remove(viewer: Coordinator, name: str, station: Here) -> dict[str, str]:
    with station.database.writing() as connection:
        user = _another(connection, viewer, name)
        accounts.remove_user(connection, user.id)
        audit.note(connection, viewer, "removed a user", user.name)
    return {}


@router.get("/audit")
def read_audit(
    viewer: Coordinator,
    station: Here,
    before: Annotated[int | None, Query(ge=1, le=LARGEST_ID, description="A line's id.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 200,
) -> list[dict[str, Any]]:
    """Newest first."""
    station.reads.note(viewer, "read the audit log")
    with station.database.reading() as connection:
        return audit.lines(connection, before, limit)


def _another(connection: sa.Connection, viewer: Viewer, name: str) -> Row:
    if (user := accounts.find_user(connection, name)) is None:
        raise HTTPException(404, "There is no such user.")
    if user.id == viewer.id:  # so that a coordinator always remains
        raise HTTPException(409, "Another coordinator must do that to your own account.")
    return user
