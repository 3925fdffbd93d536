"""The system's clock is set while a station runs, or is wrong when it starts again."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from edge.station import board, clock
from tests.station.support import PASSWORD, Bench, ok

YEAR_S, HOUR_S = 365 * 86_400, 3600


class Machine:
    def __init__(self, monkeypatch, url):
        self.url, self._off_s, self._up_s, self._boots = url, 0, 0, 0
        wall, uptime_s = time.time, clock.uptime_s
        monkeypatch.setattr(time, "time", lambda: wall() + self._off_s)
        monkeypatch.setattr(clock, "uptime_s", lambda: uptime_s() + self._up_s)
        monkeypatch.setattr(clock, "boot", lambda: f"boot {self._boots}")
        monkeypatch.setattr(board, "_SHARED_S", 0)

    def step(self, seconds):
        self._off_s += seconds

    def wait(self, seconds):
        self._off_s, self._up_s = self._off_s + seconds, self._up_s + seconds

    def reboot(self):
        self._boots, self._up_s = self._boots + 1, self._up_s - 1000


@pytest.fixture
def machine(monkeypatch, new_database):
    return Machine(monkeypatch, new_database())


def about(seconds):
    return pytest.approx(seconds, abs=20)


def ages(record):
    """Newest first."""
    return [(line["kind"], line["age_s"]) for line in record["timeline"]]


@pytest.mark.parametrize("step_s", [10 * YEAR_S, -10 * YEAR_S])
def test_a_step_changes_no_age_order_or_session_and_corrects_the_dates(machine, step_s):
    with Bench(machine.url) as bench:
        node, session = bench.node(), bench.logged_in("chief")
        for cookie in session.cookies.jar:
            cookie.expires = None  # a browser has a clock of its own
        node.send(node.event("tourniquet", age_s=600, limb="left leg"), statuses={1: {}, 2: {}})
        node.send_vitals([[0, 70, 16, 97], [100, 80, 16, 97]])
        ok(session.post(f"{bench.path()}/drugs", json={"drug": "ketamine", "minutes_ago": 2}))
        machine.wait(100)
        machine.step(step_s)
        node.send(node.event("cuff", systolic=110), statuses={1: {"priority": "P1"}})
        node.send_vitals([[200, 130, 16, 97]])
        for _ in ("before the station has noticed", "after"):
            record, silent = ok(session.get(bench.path())), bench.lines()["A-002"]
            wanted = [("cuff", about(0)), ("drug", about(220)), ("tourniquet", about(700))]
            assert ages(record) == wanted
            trend = [(about(-200), 70), (about(-100), 80), (about(0), 130)]
            assert [(at, rate) for at, rate, *_ in record["trend"]] == trend
            assert record["tourniquets"][0]["age_s"] == about(700)
            assert (record["stale"], record["worse_s"]) == (False, about(0))
            assert (silent["stale"], silent["age_s"]) == (True, about(100))
            assert ok(session.get("/api/board"))["sites"][0]["age_s"] == about(0)
            bench.station.timekeeper.follow()
        assert record["timeline"][-1]["at"] == about(time.time() - 700)
        machine.wait(12 * HOUR_S)
        assert session.get("/api/me").status_code == 401


@pytest.mark.parametrize("step_s", [YEAR_S, -YEAR_S])
def test_a_step_neither_ends_nor_prolongs_a_lockout(machine, step_s):
    with Bench(machine.url) as bench:
        client, login = bench.client(), {"name": "chief", "password": PASSWORD}
        with bench.database.writing() as connection:
            attempt = f"({clock.now(connection)}, 'chief', '127.0.0.1')"
            values = ", ".join([attempt] * 5)
            connection.exec_driver_sql(f"INSERT INTO attempts (at, name, address) VALUES {values}")
        machine.step(step_s)
        bench.station.timekeeper.follow()
        assert client.post("/api/login", json=login).status_code == 429
        machine.wait(301)
        ok(client.post("/api/login", json=login))


@pytest.mark.parametrize("behind_s", [0, 50 * YEAR_S], ids=["where it stopped", "in the past"])
def test_a_pi_that_was_off_for_hours_gets_its_ages_back_with_the_time(machine, behind_s):
    with Bench(machine.url) as bench:
        node = bench.node()
        node.send(node.event("tourniquet", age_s=600, limb="left leg"), statuses={1: {}, 2: {}})
    machine.reboot()
    machine.step(-behind_s)
    with Bench(machine.url, chief="deputy") as bench:
        assert bool(bench.station.opening) == bool(behind_s)
        assert bench.lines()["A-001"]["heart_rate"] is None
        later = bench.node()
        later.counter, later.numbers = node.counter, node.numbers
        later.send(later.event("cuff", systolic=110), statuses={1: {}})
        record = ok(bench.chief.get(bench.path()))
        assert ages(record) == [("cuff", about(0)), ("tourniquet", about(600))]
        machine.step(behind_s + 3 * HOUR_S)
        bench.station.timekeeper.follow()
        record = ok(bench.chief.get(bench.path()))
        assert ages(record) == [("cuff", about(0)), ("tourniquet", about(3 * HOUR_S + 600))]
        assert (record["heart_rate"], record["age_s"]) == (80, about(0))
        assert bench.lines()["A-002"]["age_s"] == about(3 * HOUR_S)


def test_where_the_time_is_not_kept_a_step_back_shows_no_old_number(machine, monkeypatch):
    monkeypatch.setattr(clock, "boot", lambda: None)
    with Bench(machine.url) as bench:
        bench.node().send(statuses={1: {}})
        machine.step(-YEAR_S)
        assert bench.lines()["A-001"]["heart_rate"] is None
        assert bench.station.board.read().sites[0]["stale"]


def test_what_arrives_during_steps_keeps_its_age(machine):
    with Bench(machine.url) as bench, ThreadPoolExecutor() as threads:

        def report(node):
            for _ in range(8):
                node.send(node.event("cuff", systolic=110), statuses={1: {}})

        nodes = [threads.submit(report, bench.node(number)) for number in (1, 2)]
        while not all(node.done() for node in nodes):
            machine.step(HOUR_S)
            assert not any(notice.warning for notice in bench.station.timekeeper.follow())
        assert [row.at for row in bench.rows("events")] == [about(time.time())] * 16


@pytest.mark.parametrize("new_database", ["postgresql"], indirect=True)
def test_a_step_moves_nothing_that_another_machine_has_timed(machine, monkeypatch):
    with Bench(machine.url) as bench:
        with monkeypatch.context() as elsewhere:
            elsewhere.setattr(clock, "boot", lambda: "another machine's")
            node = bench.node()
            node.send(node.event("cuff", systolic=110))
        before = bench.rows("events")
        machine.step(HOUR_S)
        bench.station.timekeeper.follow()
        assert bench.rows("events") == before
