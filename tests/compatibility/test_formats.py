"""Today's code opens what every version of every format has held. Never change a fixture."""

import json
import re
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command

from edge.station.backup import restore
from edge.station.database import FILE_NAME, Database
from tests.compatibility.formats import (
    EXPECTED,
    FIXTURES,
    FORMATS,
    WITHOUT_FIXTURES,
    contents,
    fixture,
    plain,
    station,
)

ROOT = Path(__file__).parents[2]
PACKAGES = {"edge": "edge", "firmware_bridge": "firmware_bridge", "tools": "edge_tools"}
VERSION_CONSTANT = re.compile(r"^((?:[A-Z]+_)*(?:VERSION|FORMAT))(?:: int)? = \d", re.MULTILINE)
KEPT = sorted(path.parent for path in FIXTURES.glob(f"*/*/{EXPECTED}"))
DATABASES = [folder for folder in KEPT if folder.parent.name == "station"]


def named(folder):
    return f"{folder.parent.name}-{folder.name}"


def differences(expected, found, place=""):
    """More keys may be found than were expected, since a later release may tell more."""
    if isinstance(expected, dict) and isinstance(found, dict):
        for key, value in expected.items():
            yield from differences(value, found.get(key, "nothing"), f"{place}/{key}")
    elif isinstance(expected, list) and isinstance(found, list) and len(expected) == len(found):
        for index, pair in enumerate(zip(expected, found, strict=True)):
            yield from differences(*pair, f"{place}/{index}")
    elif found != (pytest.approx(expected, abs=1e-3) if isinstance(expected, float) else expected):
        yield f"{place}: {found!r}, not {expected!r}"


def assert_holds(folder, found):
    expected = json.loads((folder / EXPECTED).read_text(encoding="utf-8"))
    assert list(differences(expected, found)) == []


def lacking():
    wanted = (fixture(name, n) for name, format in FORMATS.items() for n in format.versions())
    return [named(folder) for folder in wanted if folder not in KEPT]


@pytest.mark.parametrize("folder", KEPT, ids=named)
def test_it_opens_whole(folder, tmp_path):
    assert_holds(folder, contents(folder.parent.name, folder, tmp_path))


def test_every_version_has_a_fixture():
    assert lacking() == [], "Run: python -m tests.compatibility.add"


def test_a_new_version_is_noticed(monkeypatch):
    monkeypatch.setattr("edge.link.keys.FORMAT_VERSION", len(FORMATS["keys"].versions()) + 1)
    monkeypatch.setattr("tests.compatibility.formats.link.PHRASES", ())
    assert {name.rpartition("-")[0] for name in lacking()} == {"keys", "event-codes"}


def test_every_format_with_a_version_is_listed():
    constants = {
        f"{'.'.join((package, *path.relative_to(ROOT / folder).with_suffix('').parts))}:{name}"
        for folder, package in PACKAGES.items()
        for path in (ROOT / folder).rglob("*.py")
        for name in VERSION_CONSTANT.findall(path.read_text(encoding="utf-8"))
    }
    listed = {format.version for format in FORMATS.values() if not callable(format.version)}
    assert constants == listed | WITHOUT_FIXTURES.keys()


@pytest.mark.parametrize("folder", DATABASES, ids=named)
def test_an_old_backup_restores(folder, new_database):
    with Database(new_database()) as database:
        restore(folder / FILE_NAME, database)
        found = station.held_by(database, (folder / "token.txt").read_text())
    found["rows"]["attempts"] += 1  # a backup leaves failed logins behind
    assert_holds(folder, plain(found))


@pytest.mark.parametrize("folder", DATABASES, ids=named)
@pytest.mark.parametrize("new_database", ["postgresql"], indirect=True)
def test_an_old_schema_on_postgresql_is_brought_up_to_date(folder, new_database):
    url, config, tables = new_database(), station.migrations(), sa.MetaData()
    source = sa.create_engine(f"sqlite:///{folder / FILE_NAME}", poolclass=sa.NullPool)
    target = sa.create_engine(
        sa.make_url(url).set(drivername="postgresql+psycopg"), poolclass=sa.NullPool
    )
    with source.connect() as old, target.begin() as new:
        config.attributes["connection"] = new
        command.upgrade(config, folder.name.removeprefix("v"))
        tables.reflect(old, only=lambda name, _: name != "alembic_version")
        for table in tables.sorted_tables:
            new.execute(table.insert(), list(map(dict, old.execute(table.select()).mappings())))
    with Database(url) as database:
        assert_holds(folder, plain(station.held_by(database, (folder / "token.txt").read_text())))
