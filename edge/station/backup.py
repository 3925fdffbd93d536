"""A backup is an SQLite file, whichever database it came from and whichever it goes to."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path

import sqlalchemy as sa

from edge.errors import EdgeError
from edge.station import schema
from edge.station.database import Database

_ROWS_AT_ONCE = 5000
_SQLITE_MARK = b"SQLite format 3\0"
_LEFT_OUT = (schema.attempts,)


def back_up(database: Database, path: Path) -> int:
    """Of one moment, while stations run. Returns the number of rows."""
    if path.exists():
        raise EdgeError(f"{path} exists, and is never overwritten. Choose another name.")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
            with _opened(draft := Path(folder) / "draft") as copy:
                rows = _copy(database, copy)
            draft.rename(path)
    except OSError as error:
        raise EdgeError(f"Cannot write {path}: {error.strerror}.") from error
    return rows


def restore(path: Path, database: Database) -> int:
    """All or nothing, into a database that holds nothing. The file is left as it is."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            with path.open("rb") as file:
                if file.read(len(_SQLITE_MARK)) != _SQLITE_MARK:
                    raise EdgeError(f"{path} is not a backup of a station.")
            draft = Path(shutil.copyfile(path, Path(folder) / "backup"))
        except OSError as error:
            raise EdgeError(f"Cannot read {path}: {error.strerror}.") from error
        with _opened(draft) as copy:
            return _copy(copy, database)


def _opened(path: Path) -> Database:
    return Database(sa.URL.create("sqlite", database=str(path)).render_as_string())


def _copy(source: Database, target: Database) -> int:
    tables, count = [t for t in schema.metadata.sorted_tables if t not in _LEFT_OUT], 0
    with source.reading() as old, target.writing() as new:
        new.execute(schema.clock.delete())  # a station that has only been started holds nothing
        if any(new.execute(table.select().limit(1)).first() for table in tables):
            raise EdgeError(f"{target.name} is in use. Restore into a new --state or database.")
        for table in tables:
            query = table.select().execution_options(yield_per=_ROWS_AT_ONCE)
            for rows in old.execute(query).mappings().partitions():
                new.execute(table.insert(), list(map(dict, rows)))
                count += len(rows)
            if not target.is_sqlite:
                sequence = sa.func.pg_get_serial_sequence(table.name, "id")
                new.execute(sa.select(sa.func.setval(sequence, sa.func.max(table.c.id))))
    return count
