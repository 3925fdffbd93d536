import pytest

from edge.station import board
from tests.station.support import Bench


@pytest.fixture
def bench(new_database, monkeypatch):
    monkeypatch.setattr(board, "_SHARED_S", 0)
    with Bench(new_database()) as running:
        yield running
