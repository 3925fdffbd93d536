"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "attempts",
        sa.Column("id", _ID, nullable=False),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_attempts"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "audit",
        sa.Column("id", _ID, nullable=False),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("user", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_audit"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "hospitals",
        sa.Column("id", _ID, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("places", sa.JSON(), nullable=False),
        sa.Column("specialities", sa.JSON(), nullable=False),
        sa.Column("minutes_away", sa.Integer(), nullable=False),
        sa.Column("fhir_url", sa.Text()),
        sa.Column("fhir_token", sa.Text()),
        sa.PrimaryKeyConstraint("id", name="pk_hospitals"),
        sa.UniqueConstraint("name", name="uq_hospitals_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "nodes",
        sa.Column("id", _ID, nullable=False),
        sa.Column("incident", sa.Text(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("journal", sa.Integer(), nullable=False),
        sa.Column("counter", sa.BigInteger(), nullable=False),
        sa.Column("status_counter", sa.BigInteger(), nullable=False),
        sa.Column("revoked", sa.Boolean(), nullable=False),
        sa.Column("statuses", sa.JSON()),
        sa.Column("backlog", sa.JSON()),
        sa.Column("heard_at", sa.Double()),
        sa.Column("fresh_until", sa.Double()),
        sa.Column("via", sa.Text()),
        sa.Column("name", sa.Text()),
        sa.Column("latitude", sa.Double()),
        sa.Column("longitude", sa.Double()),
        sa.PrimaryKeyConstraint("id", name="pk_nodes"),
        sa.UniqueConstraint("incident", "number", name="uq_nodes_incident_number"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "users",
        sa.Column("id", _ID, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("password_hash", sa.Text(), nullable=False),
        sa.Column("coordinator", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_users"),
        sa.UniqueConstraint("name", name="uq_users_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "casualties",
        sa.Column("id", _ID, nullable=False),
        sa.Column("node_id", sa.BigInteger(), nullable=False),
        sa.Column("journal", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("added_at", sa.Double(), nullable=False),
        sa.Column("last_status", sa.JSON()),
        sa.Column("summary", sa.JSON()),
        sa.Column("name", sa.Text()),
        sa.Column("hospital_id", sa.BigInteger()),
        sa.ForeignKeyConstraint(
            ["hospital_id"], ["hospitals.id"], name="fk_casualties_hospital_id"
        ),
        sa.ForeignKeyConstraint(["node_id"], ["nodes.id"], name="fk_casualties_node_id"),
        sa.PrimaryKeyConstraint("id", name="pk_casualties"),
        sa.UniqueConstraint(
            "node_id", "journal", "number", name="uq_casualties_node_id_journal_number"
        ),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "credentials",
        sa.Column("id", _ID, nullable=False),
        sa.Column("user_id", sa.BigInteger(), nullable=False),
        sa.Column("secret_hash", sa.Text(), nullable=False),
        sa.Column("label", sa.Text()),
        sa.Column("expires_at", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name="fk_credentials_user_id"),
        sa.PrimaryKeyConstraint("id", name="pk_credentials"),
        sa.UniqueConstraint("secret_hash", name="uq_credentials_secret_hash"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "events",
        sa.Column("id", _ID, nullable=False),
        sa.Column("node_id", sa.BigInteger(), nullable=False),
        sa.Column("journal", sa.Integer(), nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("casualty", sa.BigInteger(), nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=False),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("may_be_earlier", sa.Boolean(), nullable=False),
        sa.Column("received_at", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["node_id"], ["nodes.id"], name="fk_events_node_id"),
        sa.PrimaryKeyConstraint("id", name="pk_events"),
        sa.UniqueConstraint(
            "node_id", "journal", "number", name="uq_events_node_id_journal_number"
        ),
        sqlite_autoincrement=True,
    )
    op.create_index(
        "ix_events_node_id_journal_casualty", "events", ["node_id", "journal", "casualty"]
    )
    op.create_table(
        "messages",
        sa.Column("id", _ID, nullable=False),
        sa.Column("node_id", sa.BigInteger(), nullable=False),
        sa.Column("identity", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.Integer(), nullable=False),
        sa.Column("casualty", sa.Integer(), nullable=False),
        sa.Column("payload", sa.LargeBinary(), nullable=False),
        sa.Column("done", sa.Boolean()),
        sa.ForeignKeyConstraint(["node_id"], ["nodes.id"], name="fk_messages_node_id"),
        sa.PrimaryKeyConstraint("id", name="pk_messages"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_messages_node_id_done", "messages", ["node_id", "done"])
    op.create_table(
        "rights",
        sa.Column("id", _ID, nullable=False),
        sa.Column("user_id", sa.BigInteger(), nullable=False),
        sa.Column("hospital_id", sa.BigInteger(), nullable=False),
        sa.Column("level", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["hospital_id"], ["hospitals.id"], name="fk_rights_hospital_id"),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name="fk_rights_user_id"),
        sa.PrimaryKeyConstraint("id", name="pk_rights"),
        sa.UniqueConstraint("user_id", "hospital_id", name="uq_rights_user_id_hospital_id"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "additions",
        sa.Column("id", _ID, nullable=False),
        sa.Column("casualty_id", sa.BigInteger(), nullable=False),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("fields", sa.JSON(), nullable=False),
        sa.Column("struck_by", sa.Text()),
        sa.ForeignKeyConstraint(
            ["casualty_id"], ["casualties.id"], name="fk_additions_casualty_id"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_additions"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_additions_casualty_id", "additions", ["casualty_id"])
    op.create_table(
        "readings",
        sa.Column("id", _ID, nullable=False),
        sa.Column("casualty_id", sa.BigInteger(), nullable=False),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("heart_rate", sa.SmallInteger()),
        sa.Column("resp_rate", sa.SmallInteger()),
        sa.Column("spo2", sa.SmallInteger()),
        sa.Column("quality", sa.Text(), nullable=False),
        sa.Column("priority", sa.Text(), nullable=False),
        sa.Column("alarms", sa.Text(), nullable=False),
        sa.Column("by_radio", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["casualty_id"], ["casualties.id"], name="fk_readings_casualty_id"),
        sa.PrimaryKeyConstraint("id", name="pk_readings"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_readings_casualty_id_at", "readings", ["casualty_id", "at"])
    op.create_table(
        "waveforms",
        sa.Column("id", _ID, nullable=False),
        sa.Column("casualty_id", sa.BigInteger(), nullable=False),
        sa.Column("end_s", sa.BigInteger(), nullable=False),
        sa.Column("form", sa.Text(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["casualty_id"], ["casualties.id"], name="fk_waveforms_casualty_id"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_waveforms"),
        sa.UniqueConstraint(
            "casualty_id", "end_s", "form", name="uq_waveforms_casualty_id_end_s_form"
        ),
        sqlite_autoincrement=True,
    )
