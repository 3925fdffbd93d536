"""Users, their passwords and their rights."""

from __future__ import annotations

import re
import secrets
import threading
import unicodedata
from collections.abc import Mapping
from functools import cache
from typing import Any, Literal

import argon2
import sqlalchemy as sa

from edge.errors import EdgeError
from edge.station.schema import credentials, hospitals, rights, users
from edge.station.sites import Row

Level = Literal["read", "manage"]

SHORTEST_PASSWORD, LONGEST_PASSWORD = 10, 200

_NAME = re.compile(r"\w[\w.@-]{0,39}")
_HASHER = argon2.PasswordHasher(time_cost=2, memory_cost=19_456, parallelism=1)  # OWASP's least
_HASHING = threading.Semaphore(2)  # so that a flood of logins takes bounded memory


def plain_name(name: str) -> str | None:
    """As it is stored; None if it cannot be a user's."""
    name = unicodedata.normalize("NFKC", name).strip().casefold()
    return name if _NAME.fullmatch(name) else None


def new_password() -> str:
    """80 bits, of characters that cannot be mistaken for each other."""
    letters = "abcdefghijkmnpqrstuvwxyz23456789"
    return "-".join("".join(secrets.choice(letters) for _ in range(4)) for _ in range(4))


def hash_password(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise EdgeError(f"A password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters.")
    with _HASHING:
        return _HASHER.hash(_as_bytes(password))


def password_matches(user: Row | None, password: str) -> bool:
    """It takes as long for a user who does not exist."""
    stored = user.password_hash if user else _nobodys_hash()
    try:
        with _HASHING:
            return _HASHER.verify(stored, _as_bytes(password))
    except argon2.exceptions.VerificationError:
        return False


def find_user(connection: sa.Connection, name: str) -> Row | None:
    return connection.execute(users.select().filter_by(name=plain_name(name) or "")).first()


def add_user(connection: sa.Connection, name: str, password_hash: str) -> Row:
    """With no rights yet."""
    if (stored := plain_name(name)) is None:
        raise EdgeError("A user's name is 1 to 40 letters, digits and . @ - _, with no spaces.")
    if find_user(connection, stored):
        raise EdgeError(f"There is a user {stored} already.")
    values = {"name": stored, "password_hash": password_hash, "coordinator": False}
    return connection.execute(users.insert().returning(users), values).one()


def set_password(connection: sa.Connection, user_id: int, password_hash: str) -> None:
    """Their sessions and tokens end, since whoever knew the old password may hold one."""
    connection.execute(users.update().filter_by(id=user_id).values(password_hash=password_hash))
    connection.execute(credentials.delete().filter_by(user_id=user_id))


def set_rights(
    connection: sa.Connection, user_id: int, levels: Mapping[int, Level], *, coordinator: bool
) -> None:
    """`levels` is by hospital, and replaces what they had."""
    if unknown := levels.keys() - set(connection.scalars(sa.select(hospitals.c.id))):
        raise EdgeError(f"There is no hospital {min(unknown)}.")
    connection.execute(users.update().filter_by(id=user_id).values(coordinator=coordinator))
    connection.execute(rights.delete().filter_by(user_id=user_id))
    for hospital_id, level in levels.items():
        connection.execute(
            rights.insert().values(user_id=user_id, hospital_id=hospital_id, level=level)
        )


def rights_of(connection: sa.Connection, user_id: int) -> dict[int, Level]:
    rows = connection.execute(rights.select().filter_by(user_id=user_id))
    return {row.hospital_id: row.level for row in rows}


def remove_user(connection: sa.Connection, user_id: int) -> None:
    for table in (rights, credentials):
        connection.execute(table.delete().filter_by(user_id=user_id))
    connection.execute(users.delete().filter_by(id=user_id))


def list_users(connection: sa.Connection) -> list[dict[str, Any]]:
    return [
        {"name": row.name, "coordinator": row.coordinator, "rights": rights_of(connection, row.id)}
        for row in connection.execute(users.select().order_by(users.c.name)).all()
    ]


def _as_bytes(password: str) -> bytes:
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


@cache
def _nobodys_hash() -> str:
    return _HASHER.hash(secrets.token_bytes())
