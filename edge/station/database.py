"""SQLite or PostgreSQL behind one pair of transactions, always at the latest schema."""

from __future__ import annotations

import contextlib
import sqlite3
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy.dialects import postgresql, sqlite

from edge.errors import EdgeError, import_extra
from edge.station import clock

FILE_NAME = "station.db"

_WAIT_S = 20  # for another process's lock, or for a connection
_WRITERS_LOCK = 0x65646765
_ALEMBIC = threading.Lock()  # Its context is one for the whole process.
_USAGE = "Write it as postgresql://USER@HOST/NAME or sqlite:///FILE."


class DatabaseError(EdgeError):
    """Nothing of the transaction was kept."""


def database_url(url: str | None, state_dir: Path) -> str:
    return url or sa.URL.create("sqlite", database=str(state_dir / FILE_NAME)).render_as_string()


class Database:
    def __init__(self, url: str) -> None:
        self._engine = _engine(url)
        self.is_sqlite = self._engine.dialect.name == "sqlite"
        self.name = self._engine.url.set(query={}).render_as_string(hide_password=True)
        # SQLite's own wait for a lock sleeps and retries, which is slow and unfair.
        self._turn = threading.Lock() if self.is_sqlite else contextlib.nullcontext()
        try:
            self._migrate()
        except EdgeError:
            self.close()
            raise

    @contextlib.contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """All that it reads is of one moment."""
        with self._connection() as connection:
            postgres = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
            connection.exec_driver_sql("BEGIN" if self.is_sqlite else postgres)
            yield connection

    @contextlib.contextmanager
    def writing(self, *, alone: bool = False) -> Iterator[sa.Connection]:
        """On disk once the block has ended. `alone` keeps out other writers, as SQLite does."""
        with self._turn, self._connection() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif alone:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK})")
            else:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock_shared({_WRITERS_LOCK})")
                clock.disown_others(connection)
            yield connection
            connection.commit()

    def close(self) -> None:
        self._engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextlib.contextmanager
    def _connection(self) -> Iterator[sa.Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            cause = str(getattr(error, "orig", error)).partition("\n")[0]
            raise DatabaseError(f"The database {self.name} fails: {cause}.") from error

    def _migrate(self) -> None:
        config = Config()
        config.set_main_option("script_location", "edge.station:migrations")
        with _ALEMBIC, self.writing(alone=True) as connection:
            tables = sa.inspect(connection).get_table_names()
            if tables and "alembic_version" not in tables:
                raise EdgeError(f"{self.name} holds another program's tables. Give an empty one.")
            config.attributes["connection"] = connection
            try:
                command.upgrade(config, "head")
            except CommandError as error:
                raise EdgeError(
                    f"{self.name} is of a later release. Upgrade edge-triage."
                ) from error


def insert_new(connection: sa.Connection, table: sa.Table) -> Any:
    """An insert that passes over rows which are there already."""
    dialect = sqlite if connection.dialect.name == "sqlite" else postgresql
    return dialect.insert(table).on_conflict_do_nothing()


def _engine(text: str) -> sa.Engine:
    try:
        url = sa.make_url(text.strip())
    except (sa.exc.ArgumentError, ValueError):
        raise EdgeError(f"--database is not a URL. {_USAGE}") from None
    pool: dict[str, Any] = {"pool_size": 12, "max_overflow": 0, "pool_timeout": _WAIT_S}
    if url.get_backend_name() in ("postgresql", "postgres"):
        import_extra("psycopg", "postgres")
        waits = {"connect_timeout": _WAIT_S}
        url = url.set(drivername="postgresql+psycopg")
        return sa.create_engine(url, connect_args=waits, **pool)
    if url.drivername != "sqlite" or url.database in (None, "", ":memory:"):
        raise EdgeError(f"--database must be PostgreSQL, or a file of SQLite. {_USAGE}")
    _create_private(Path(str(url.database)))
    # Without the driver's own BEGIN, ours can take the write lock at once and cover migrations.
    engine = sa.create_engine(
        url, connect_args={"timeout": _WAIT_S, "isolation_level": None}, **pool
    )
    sa.event.listen(engine, "connect", _set_up_sqlite)
    return engine


def _create_private(path: Path) -> None:
    try:
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        if not path.exists():
            path.touch(0o600)
    except OSError as error:
        raise EdgeError(f"Cannot create {path}: {error.strerror}.") from error


def _set_up_sqlite(connection: Any, _: object) -> None:
    # The change to WAL does not wait for a lock. It lasts, so whoever holds the lock makes it.
    with contextlib.suppress(sqlite3.OperationalError):
        connection.execute("PRAGMA journal_mode = WAL")
    for pragma in ("synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")
