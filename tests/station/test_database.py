import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from edge.errors import EdgeError
from edge.link.keys import IncidentKey
from edge.station import schema
from edge.station.backup import back_up, restore
from edge.station.database import Database
from edge.station.station import Station
from tests.link.support import INCIDENT
from tests.station.support import Bench, ok


def test_stations_that_start_together_get_the_schema_that_the_code_has(new_database):
    url = new_database()
    with ThreadPoolExecutor() as threads:
        databases = list(threads.map(Database, [url] * 3))
    with databases[0].reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
    for database in databases:
        database.close()


def test_a_later_releases_database_is_refused(new_database):
    with Database(url := new_database()) as database, database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '999'")
    with pytest.raises(EdgeError, match="later release"):
        Database(url)


def test_what_is_not_ours_is_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE recipes (name)")
    (tmp_path / "text.db").write_text("not a database at all, but long enough to look at")
    for url, words in [
        (f"sqlite:///{tmp_path}/other.db", "another program's"),
        (f"sqlite:///{tmp_path}/text.db", "not a database"),
        ("mysql://x/y", "must be PostgreSQL"),
        ("station.db", "not a URL"),
        (f"postgresql://a:hunter2@/b?host={tmp_path}", r"a:\*\*\*@"),
    ]:
        with pytest.raises(EdgeError, match=words):
            Database(url)


def test_a_backup_restores_whole_and_the_station_goes_on_from_it(bench, new_database, tmp_path):
    hospital, node = bench.hospital("City"), bench.node()
    node.send(node.event("name", name="Ана"), statuses={1: {}})
    node.send_vitals([[second, 80, 16, 97] for second in range(100)])
    ok(bench.chief.put(f"{bench.path()}/destination", json={"hospital_id": hospital}))
    rows = back_up(bench.database, tmp_path / "backup")
    assert (tmp_path / "backup").stat().st_mode & 0o077 == 0
    with Database(url := new_database()) as copy:
        Station(copy, INCIDENT)  # started once, and still empty
        assert restore(tmp_path / "backup", copy) == rows > 100
        with bench.database.reading() as old, copy.reading() as new:
            for table in schema.metadata.sorted_tables:
                query = table.select().order_by(table.c.id)
                assert old.execute(query).all() == new.execute(query).all()
        with pytest.raises(EdgeError, match="is in use"):
            restore(tmp_path / "backup", copy)
    with Bench(url, chief="deputy") as restored:
        assert restored.hospital("Second") > hospital
        restored.node(2).send(statuses={1: {}})
        assert len(restored.lines()) == 2
    with pytest.raises(EdgeError, match="never overwritten"):
        back_up(bench.database, tmp_path / "backup")


@pytest.mark.parametrize("kept", [0, 10, 9000])
def test_a_backup_that_is_cut_short_restores_nothing(tmp_path, kept):
    with Database(f"sqlite:///{tmp_path}/a.db") as database:
        back_up(database, tmp_path / "backup")
        (tmp_path / "backup").write_bytes((tmp_path / "backup").read_bytes()[:kept])
        with pytest.raises(EdgeError, match="backup"):
            restore(tmp_path / "backup", database)


def test_another_key_is_another_incident(bench):
    bench.node().send(statuses={1: {}})
    assert Station(bench.database, IncidentKey(bytes(32))).board.read() == ([], [])
