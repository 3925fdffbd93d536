"""What one station process holds, for its routes and its radios alike."""

from __future__ import annotations

from edge.link.keys import IncidentKey
from edge.station.analyst import Analyst
from edge.station.audit import Reads
from edge.station.board import Board
from edge.station.database import Database
from edge.station.steps import Timekeeper


class Station:
    """It shows the incident of its key. Users and hospitals serve incident after incident."""

    def __init__(self, database: Database, key: IncidentKey, *, exercise: bool = False) -> None:
        self.database, self.key, self.exercise = database, key, exercise
        self.incident = key.fingerprint
        self.timekeeper = Timekeeper(database)
        self.opening = self.timekeeper.follow()  # notices
        self.board = Board(database, self.incident)
        self.analyst = Analyst()
        self.reads = Reads(database)
