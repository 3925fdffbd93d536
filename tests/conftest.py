import os
import shutil
import uuid
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def lacking(reason):
    """A user may lack data or a system program; CI may not."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def dataset():
    """dataset("mitdb") is the folder of that public set."""

    def find(name):
        root = os.environ.get("EDGE_TRIAGE_DATA")
        if not root or not (Path(root) / name).is_dir():
            lacking(f"needs the {name} recordings in EDGE_TRIAGE_DATA (docs/reference/data.md)")
        return Path(root) / name

    return find


@pytest.fixture(scope="session")
def program():
    """program("qemu-aarch64") is the path of that system program."""

    def find(name):
        return shutil.which(name) or lacking(f"needs {name} on the PATH")

    return find


@pytest.fixture(params=["sqlite", "postgresql"])
def new_database(request, tmp_path):
    """new_database() is the URL of an empty one. On PostgreSQL that is a schema of its own."""
    names = []
    if request.param == "sqlite":
        yield lambda: f"sqlite:///{tmp_path}/{uuid.uuid4().hex}.db"
        return
    server = os.environ.get("EDGE_TRIAGE_POSTGRES")
    if not server:
        lacking("needs a PostgreSQL server, with its URL in EDGE_TRIAGE_POSTGRES")
    import psycopg

    def create():
        names.append(f"test_{uuid.uuid4().hex}")
        connection.execute(f"CREATE SCHEMA {names[-1]}")
        return f"{server}{'&' if '?' in server else '?'}options=-csearch_path%3D{names[-1]}"

    with psycopg.connect(server, autocommit=True) as connection:
        yield create
        for name in names:
            connection.execute(f"DROP SCHEMA {name} CASCADE")
