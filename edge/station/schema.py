"""The station's tables. Any change here takes a migration. Times are those of `clock`."""

from __future__ import annotations

from typing import Any

import sqlalchemy as sa

NO_JOURNAL = -1  # a node's statuses can arrive before the first event names its journal

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


def _table(name: str, *columns: Any) -> sa.Table:
    # Never reused, since the audit log and FHIR servers hold on to them.
    identity = sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True)
    return sa.Table(name, metadata, identity, *columns, sqlite_autoincrement=True)


def _needs(name: str, kind: Any, *more: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *more, nullable=False)


def _of(name: str, table: str) -> sa.Column[Any]:
    return _needs(name, sa.BigInteger, sa.ForeignKey(f"{table}.id"))


nodes = _table(
    "nodes",
    _needs("incident", sa.Text),  # the fingerprint of its key
    _needs("number", sa.Integer),
    _needs("journal", sa.Integer),
    _needs("counter", sa.BigInteger),  # the highest believed
    _needs("status_counter", sa.BigInteger),
    _needs("revoked", sa.Boolean),
    sa.Column("statuses", sa.JSON),  # the latest by casualty: one row to write, each second
    sa.Column("backlog", sa.JSON),  # how far each series of its journal has come
    sa.Column("heard_at", sa.Double),
    sa.Column("fresh_until", sa.Double),
    sa.Column("via", sa.Text),
    sa.Column("name", sa.Text),
    sa.Column("latitude", sa.Double),
    sa.Column("longitude", sa.Double),
    sa.UniqueConstraint("incident", "number"),
)
hospitals = _table(
    "hospitals",
    _needs("name", sa.Text),
    _needs("places", sa.JSON),  # offered, by priority
    _needs("specialities", sa.JSON),
    _needs("minutes_away", sa.Integer),
    sa.Column("fhir_url", sa.Text),
    sa.Column("fhir_token", sa.Text),
    sa.UniqueConstraint("name"),
)
casualties = _table(
    "casualties",
    _of("node_id", "nodes"),
    _needs("journal", sa.Integer),
    _needs("number", sa.Integer),
    _needs("added_at", sa.Double),
    sa.Column("last_status", sa.JSON),  # once their node has begun another journal
    sa.Column("summary", sa.JSON),  # of their events, for the board
    sa.Column("name", sa.Text),  # as a hospital has entered it
    sa.Column("hospital_id", sa.BigInteger, sa.ForeignKey("hospitals.id")),
    sa.UniqueConstraint("node_id", "journal", "number"),
)
events = _table(
    "events",
    _of("node_id", "nodes"),
    _needs("journal", sa.Integer),
    _needs("number", sa.BigInteger),
    _needs("casualty", sa.BigInteger),  # their number at the node
    _needs("body", sa.LargeBinary),
    _needs("at", sa.Double),
    _needs("may_be_earlier", sa.Boolean),  # the node was off between the event and its sending
    _needs("received_at", sa.Double),
    sa.UniqueConstraint("node_id", "journal", "number"),
    sa.Index(None, "node_id", "journal", "casualty"),
)
readings = _table(
    "readings",
    _of("casualty_id", "casualties"),
    _needs("at", sa.Double),
    sa.Column("heart_rate", sa.SmallInteger),
    sa.Column("resp_rate", sa.SmallInteger),
    sa.Column("spo2", sa.SmallInteger),
    _needs("quality", sa.Text),
    _needs("priority", sa.Text),
    _needs("alarms", sa.Text),
    _needs("by_radio", sa.Boolean),  # and so in steps
    sa.Index(None, "casualty_id", "at"),
)
waveforms = _table(
    "waveforms",
    _of("casualty_id", "casualties"),
    _needs("end_s", sa.BigInteger),  # on the casualty's clock
    _needs("form", sa.Text),  # a journal's "block", or a streamed "strip"
    _needs("data", sa.LargeBinary),
    sa.UniqueConstraint("casualty_id", "end_s", "form"),
)
messages = _table(
    "messages",
    _of("node_id", "nodes"),
    _needs("identity", sa.BigInteger),
    _needs("kind", sa.Integer),
    _needs("casualty", sa.Integer),
    _needs("payload", sa.LargeBinary),
    sa.Column("done", sa.Boolean),  # null until its receipt comes
    sa.Index(None, "node_id", "done"),
)
additions = _table(
    "additions",
    _of("casualty_id", "casualties"),
    _needs("at", sa.Double),
    _needs("author", sa.Text),
    _needs("kind", sa.Text),
    _needs("fields", sa.JSON),
    sa.Column("struck_by", sa.Text),
    sa.Index(None, "casualty_id"),
)
users = _table(
    "users",
    _needs("name", sa.Text),
    _needs("password_hash", sa.Text),
    _needs("coordinator", sa.Boolean),
    sa.UniqueConstraint("name"),
)
rights = _table(
    "rights",
    _of("user_id", "users"),
    _of("hospital_id", "hospitals"),
    _needs("level", sa.Text),
    sa.UniqueConstraint("user_id", "hospital_id"),
)
credentials = _table(
    "credentials",
    _of("user_id", "users"),
    _needs("secret_hash", sa.Text),
    sa.Column("label", sa.Text),  # of an API token; a session has none
    _needs("expires_at", sa.Double),
    sa.UniqueConstraint("secret_hash"),
)
attempts = _table(
    "attempts",
    _needs("at", sa.Double),
    _needs("name", sa.Text),
    _needs("address", sa.Text),
)
audit = _table(
    "audit",
    _needs("at", sa.Double),
    _needs("user", sa.Text),
    _needs("address", sa.Text),
    _needs("action", sa.Text),
    _needs("subject", sa.Text),
    _needs("detail", sa.Text),
)
clock = _table(  # one row, of the latest boot
    "clock",
    _needs("boot", sa.Text),
    _needs("offset_s", sa.Double),  # from the time since that boot
    sa.Column("least_offset_s", sa.Double),  # a lower one would put this boot before the last
    sa.Column("earlier_until", sa.Double),  # the latest time that an earlier boot wrote
    _needs("last_ids", sa.JSON),  # that earlier boots wrote, by table
)
