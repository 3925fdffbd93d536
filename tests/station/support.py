"""A real station on loopback, its users, and a node that a test speaks for."""

import contextlib
import itertools
import json
from functools import cache

import httpx

from edge.cli.station import serve_station
from edge.link.formats.events import Event, checked_fields
from edge.link.sending.station_client import StationClient
from edge.station import accounts, clock, schema, sessions
from edge.station.database import Database
from edge.station.station import Station
from tests.link.support import INCIDENT

PASSWORD = "correct horse battery"
STATUS = {
    "time_s": 100.0,
    "heart_rate": 80,
    "resp_rate": 16,
    "spo2": 97,
    "quality": "good",
    "rhythm": "sinus",
    "rhythm_source": "ecg",
    "alarms": [],
    "priority": "P2",
    "provisional": False,
    "reasons": ["within limits"],
}


@cache
def _password_hash():
    return accounts.hash_password(PASSWORD)


@cache
def _tls():
    """Making one takes longer than most tests."""
    return httpx.create_ssl_context()


class FakeNode:
    def __init__(self, url, number=1, journal=0xABCDEF):
        self.client = StationClient(url, INCIDENT.for_node(number))
        self.journal, self.counter, self.numbers = journal, 0, itertools.count()

    def event(self, kind, casualty=1, age_s=0, minimum=False, **fields):
        body = Event(kind, casualty, 100, checked_fields(kind, fields)).encode()
        return [next(self.numbers), body.hex(), age_s, minimum]

    def document(self, *events, statuses=None, **more):
        """`statuses` gives, by casualty, what differs from a steady P2."""
        self.counter += 1
        lines = [{**STATUS, "number": n, **each} for n, each in (statuses or {}).items()]
        head = {"version": 1, "counter": self.counter, "journal": self.journal, "clock_s": 1000}
        return {**head, "statuses": lines, "events": events, **more}

    def send(self, *events, **more):
        return self.client.post(self.document(*events, **more))

    def send_vitals(self, rows, casualty=1):
        """Each row is a time and three vitals; the last is now."""
        start = self.send()["vitals"]
        rows = [[*row, "good", "sinus", "P2", []] for row in rows]
        records = [{"clock_s": 1000, "rows": {casualty: rows}}]
        self.send(vitals={"start": start, "stop": [1, start[1] + 1], "records": records})


class Bench(contextlib.ExitStack):
    def __init__(self, database_url, chief="chief"):
        super().__init__()
        self.database = self.enter_context(Database(database_url))
        self.station = Station(self.database, INCIDENT, exercise=True)
        self.url = self.enter_context(serve_station(self.station, "127.0.0.1", 0))
        self.chief = self.user(chief, coordinator=True)

    def client(self, **settings):
        return self.enter_context(
            httpx.Client(base_url=self.url, verify=_tls(), timeout=30, **settings)
        )

    def user(self, name, rights=None, coordinator=False):
        """A client with their token."""
        with self.database.writing() as connection:
            user = accounts.add_user(connection, name, _password_hash())
            accounts.set_rights(connection, user.id, rights or {}, coordinator=coordinator)
            token = sessions.issue(connection, user.id, clock.now(connection), 600, "tests")
        return self.client(headers={"Authorization": f"Bearer {token}"})

    def logged_in(self, name):
        """A client with a session's cookie and its CSRF header."""
        client = self.client()
        answer = ok(client.post("/api/login", json={"name": name, "password": PASSWORD}))
        client.headers["X-CSRF-Token"] = answer["csrf"]
        return client

    def node(self, number=1, **more):
        node = FakeNode(self.url, number, **more)
        self.callback(node.client.close)
        return node

    def hospital(self, name, **fields):
        fields = {"name": name, "places": {"P1": 5, "P2": 5, "P3": 5}} | fields
        return ok(self.chief.post("/api/hospitals", json=fields))["id"]

    def lines(self):
        """The board as it is now, by casualty."""
        return {line["casualty"]: line for line in self.station.board.read().casualties}

    def path(self, casualty="A-001"):
        return f"/api/casualties/{self.lines()[casualty]['id']}"

    def rows(self, table):
        with self.database.reading() as connection:
            return connection.execute(getattr(schema, table).select()).all()

    def let_pass(self, seconds):
        """Every status gets so much older."""
        (node,) = self.rows("nodes")
        for status in node.statuses.values():
            status.update(at=status["at"] - seconds, fresh_until=status["fresh_until"] - seconds)
        self.change("nodes", statuses=node.statuses)

    def change(self, table, **values):
        with self.database.writing() as connection:
            connection.execute(getattr(schema, table).update().values(**values))


def ok(response):
    assert response.status_code == 200, response.text
    return response.json()


def views(response):
    """Each view of a live stream."""
    return (json.loads(line[5:]) for line in response.iter_lines() if line.startswith("data:"))
