"""Logging in, and who stands behind a session's cookie or an API token."""

from __future__ import annotations

import hashlib
import secrets
from collections.abc import Mapping
from dataclasses import dataclass

import sqlalchemy as sa

from edge.errors import EdgeError
from edge.station import clock
from edge.station.accounts import Level, find_user, password_matches, plain_name, rights_of
from edge.station.database import Database
from edge.station.schema import attempts, credentials, users
from edge.station.sites import Row

SESSION_S = 12 * 3600
ATTEMPTS_S = 300

# Failures in that time. The lowest is for a name and an address together, so that a stranger
# cannot cheaply lock a coordinator out.
_MOST_BY_BOTH, _MOST_BY_ADDRESS, _MOST_BY_NAME = 5, 20, 50
_HOLDER = (
    sa.select(*users.c["id", "name", "coordinator"], credentials.c.id.label("credential"))
    .join_from(credentials, users)
    .where(credentials.c.secret_hash == sa.bindparam("hash"))
    .where(credentials.c.expires_at > sa.bindparam("now"))
)


class TooManyAttemptsError(EdgeError):
    pass


@dataclass(frozen=True)
class Viewer:
    id: int
    name: str
    coordinator: bool
    rights: Mapping[int, Level]  # by hospital
    credential: int
    secret: str
    address: str

    def may_read(self, hospital_id: int | None) -> bool:
        return self.coordinator or hospital_id in self.rights

    def may_manage(self, hospital_id: int | None) -> bool:
        return self.coordinator or self.rights.get(hospital_id or 0) == "manage"


def check_password(database: Database, name: str, password: str, address: str) -> Row | None:
    """The user, if it is theirs. An attempt counts before it is judged, so none can race past."""
    mine = {"name": plain_name(name) or "", "address": address}
    with database.writing() as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql("LOCK TABLE attempts IN EXCLUSIVE MODE")
        now = clock.now(connection)
        connection.execute(attempts.delete().where(sa.func.abs(attempts.c.at - now) > ATTEMPTS_S))
        _refuse_if_too_many(connection, **mine)
        connection.execute(attempts.insert().values(at=now, **mine))
        user = find_user(connection, name)
    if not password_matches(user, password):
        return None
    with database.writing() as connection:
        connection.execute(attempts.delete().filter_by(**mine))
    return user


def issue(
    connection: sa.Connection, user_id: int, now: float, lasts_s: float, label: str | None = None
) -> str:
    """A session's secret or, with a label, a token. Only its hash is kept."""
    secret = secrets.token_urlsafe(32)
    connection.execute(credentials.delete().where(credentials.c.expires_at < now))
    values = {"user_id": user_id, "secret_hash": _hash(secret), "label": label}
    connection.execute(credentials.insert().values(**values, expires_at=now + lasts_s))
    return secret


def viewer_of(connection: sa.Connection, secret: str, address: str, now: float) -> Viewer | None:
    row = connection.execute(_HOLDER, {"hash": _hash(secret), "now": now}).first()
    if row is None:
        return None
    levels = rights_of(connection, row.id)
    return Viewer(row.id, row.name, row.coordinator, levels, row.credential, secret, address)


def csrf_token(secret: str) -> str:
    return _hash(f"csrf {secret}")


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _refuse_if_too_many(connection: sa.Connection, name: str, address: str) -> None:
    alike = attempts.select().where((attempts.c.name == name) | (attempts.c.address == address))
    rows = [(row.name == name, row.address == address) for row in connection.execute(alike)]
    if (
        rows.count((True, True)) >= _MOST_BY_BOTH
        or sum(same for _, same in rows) >= _MOST_BY_ADDRESS
        or sum(same for same, _ in rows) >= _MOST_BY_NAME
    ):
        raise TooManyAttemptsError(f"Too many failed logins. Wait {ATTEMPTS_S // 60} minutes.")
