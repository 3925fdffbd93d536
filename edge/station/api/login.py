"""Sessions, one's own password, and API tokens."""

from __future__ import annotations

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field

from edge.station import accounts, audit, clock, sessions
from edge.station.api.gate import COOKIE, address_of
from edge.station.api.needs import Form, Here, Id, Text, User
from edge.station.schema import credentials

router = APIRouter(prefix="/api", tags=["login"])

_DAY_S = 86_400

Password = Annotated[str, Field(max_length=accounts.LONGEST_PASSWORD)]


class Login(BaseModel):
    name: Annotated[str, Field(max_length=100)]
    password: Password


class PasswordChange(BaseModel):
    old: Password
    new: Password


class NewToken(Form):
    label: Annotated[Text, Field(max_length=60)]
    days: Annotated[int, Field(ge=1, le=365)] = 30


@router.post("/login")
def log_in(given: Login, station: Here, request: Request, response: Response) -> dict[str, str]:
    """Sets a cookie for 12 hours. With it, a change must give `csrf` as X-CSRF-Token."""
    address = address_of(request)
    user = sessions.check_password(station.database, given.name, given.password, address)
    with station.database.writing() as connection:
        if user:
            secret = sessions.issue(connection, user.id, clock.now(connection), sessions.SESSION_S)
        # What is not a user's name may be a password, typed in the wrong box.
        named = user or accounts.find_user(connection, given.name)
        actor = audit.Someone(named.name if named else "?", address)
        audit.note(connection, actor, "logged in" if user else "failed to log in")
    if not user:
        raise HTTPException(401, "That name and password do not match.")
    secure = request.url.scheme == "https"
    response.set_cookie(
        COOKIE, secret, sessions.SESSION_S, httponly=True, samesite="strict", secure=secure
    )
    return {"csrf": sessions.csrf_token(secret)}


@router.post("/logout")
def log_out(station: Here, viewer: User, response: Response) -> dict[str, str]:
    with station.database.writing() as connection:
        connection.execute(credentials.delete().filter_by(id=viewer.credential))
        audit.note(connection, viewer, "logged out")
    response.delete_cookie(COOKIE)
    return {}


@router.get("/me")
def me(station: Here, viewer: User) -> dict[str, Any]:
    shown = {name: getattr(viewer, name) for name in ("name", "coordinator", "rights")}
    return {**shown, "csrf": sessions.csrf_token(viewer.secret), "exercise": station.exercise}


@router.put("/me/password")
def change_password(given: PasswordChange, station: Here, viewer: User) -> dict[str, str]:
    """Ends all of this user's sessions and tokens."""
    new_hash = accounts.hash_password(given.new)
    if not sessions.check_password(station.database, viewer.name, given.old, viewer.address):
        raise HTTPException(422, "The old password is wrong.")
    with station.database.writing() as connection:
        accounts.set_password(connection, viewer.id, new_hash)
        audit.note(connection, viewer, "changed the password", viewer.name)
    return {}


@router.get("/tokens")
def list_tokens(station: Here, viewer: User) -> list[dict[str, Any]]:
    mine = credentials.select().filter_by(user_id=viewer.id).where(credentials.c.label.is_not(None))
    with station.database.reading() as connection:
        rows = connection.execute(mine.order_by(credentials.c.id))
        return [{"id": row.id, "label": row.label, "expires_at": row.expires_at} for row in rows]


@router.post("/tokens")
def make_token(given: NewToken, station: Here, viewer: User) -> dict[str, str]:
    """It has this user's rights, and is shown only now. Send it as `Authorization: Bearer`."""
    with station.database.writing() as connection:
        if (
            connection.execute(
                credentials.select().filter_by(id=viewer.credential, label=None)
            ).first()
            is None
        ):
            raise HTTPException(
                403, "A token cannot make another, or it would never expire. Log in."
            )
        now = clock.now(connection)
        token = sessions.issue(connection, viewer.id, now, given.days * _DAY_S, given.label)
        audit.note(connection, viewer, "made a token", given.label)
    return {"token": token}


@router.delete("/tokens/{token_id}")
def revoke_token(token_id: Id, station: Here, viewer: User) -> dict[str, str]:
    with station.database.writing() as connection:
        if not connection.execute(
            credentials.delete().filter_by(id=token_id, user_id=viewer.id)
        ).rowcount:
            raise HTTPException(404, "You have no such token.")
        audit.note(connection, viewer, "revoked a token", str(token_id))
    return {}
