"""The offset of the station's time."""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    op.create_table(
        "clock",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("boot", sa.Text(), nullable=False),
        sa.Column("offset_s", sa.Double(), nullable=False),
        sa.Column("least_offset_s", sa.Double(), nullable=True),
        sa.Column("earlier_until", sa.Double(), nullable=True),
        sa.Column("last_ids", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_clock"),
        sqlite_autoincrement=True,
    )
