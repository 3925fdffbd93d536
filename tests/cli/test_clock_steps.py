"""The wall clock is set, forward and back, under `run` and `listen`."""

import json
import os
import re
import time
from pathlib import Path

import pytest

import edge
from edge.cli.control import call
from edge.journal.folder import VITALS, Folder
from edge.link.keys import write_key
from edge.link.profiles import PROFILES
from edge.link.radio.simulated import SimulatedRadio
from firmware_bridge.emulator import Emulator
from firmware_bridge.simulator import Condition, SimulatedPatient
from tests.commands import Live, run
from tests.link.support import INCIDENT

YEAR_S = 365 * 86_400
STEPS_S = [20 * YEAR_S, -50 * YEAR_S, 3600, -3600]  # the first raises the packet counter
SETTABLE_CLOCK = """
import datetime, os, time

true = time.time
time.time = lambda: true() + int(os.readlink(os.environ["CLOCK_OFF_BY"]))


class Stepped(datetime.datetime):
    @classmethod
    def now(cls, tz=None):
        return cls.fromtimestamp(time.time(), tz)


datetime.datetime = Stepped
"""
WALL_CLOCK = re.compile(r"\b(time\.time(_ns)?|date(time)?\.(now|utcnow|today))\b|from time import")
READERS = {
    "cli/doctor.py": "says whether it is set",
    "link/receiving/file_store.py": "dates an event for people",
    "link/sending/uplink.py": "may raise the packet counter",
    "station/api/casualties.py": "checks a date of birth",
    "station/clock.py": "where the station's own time is not kept",
    "station/steps.py": "follows its steps",
}


@pytest.fixture
def set_clock(tmp_path, monkeypatch):
    """Of every command that the test starts: so many seconds from the true time."""

    def set_to(off_s):
        (tmp_path / "draft").symlink_to(str(off_s))
        (tmp_path / "draft").replace(tmp_path / "off-by")

    (tmp_path / "sitecustomize.py").write_text(SETTABLE_CLOCK)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("CLOCK_OFF_BY", str(tmp_path / "off-by"))
    set_to(0)
    return set_to


def lines_of(kind, lines):
    return [line for line in lines if line["type"] == kind]


def pass_on_a_tag(tag, state, far_end):
    call(state, "run", {"kind": "tag", "casualty": "A-001", "fields": {"tag": tag}})
    far_end.wait_for(lambda line: line.get("tag") == tag)


def test_steps_change_no_rate_age_or_order_and_lose_no_packet(set_clock, tmp_path):
    write_key(tmp_path / "key", INCIDENT)
    patient = SimulatedPatient([Condition(heart_rate=72)], seed=1)
    with SimulatedRadio(PROFILES["wideband"]) as radio, Emulator([patient], speed=8) as emulator:
        shared = ["--link", radio.url, "--profile", "wideband", "--key", tmp_path / "key"]
        here, there = (["--state", tmp_path / end] for end in ("node", "far"))
        command = ["run", "--sensor", f"bridge:{emulator.ports[0]}", *shared, *here]
        with Live("listen", *shared, *there) as far:
            with Live(*command) as node:
                node.wait_for(lambda line: line.get("heart_rate"))
                for number, off_s in enumerate(STEPS_S):
                    set_clock(off_s)
                    pass_on_a_tag(f"T{number}", tmp_path / "node", far)
                    far.wait_for(lambda line: line["type"] == "status")
                node.process.terminate()
                node.wait_for(lambda line: line["type"] == "counts")
            set_clock(-YEAR_S)
            with Live(*command) as again:
                resumed = again.wait_for(lambda line: line["type"] == "status")
                pass_on_a_tag("T4", tmp_path / "node", far)

    statuses = lines_of("status", node.lines)
    assert [line["time_s"] for line in statuses] == list(range(1, len(statuses) + 1))
    assert 0 < resumed["time_s"] - statuses[-1]["time_s"] < 100
    rates = [line["heart_rate"] for line in statuses]
    first = next(second for second, rate in enumerate(rates) if rate)
    assert rates[first:] == [pytest.approx(72, abs=6)] * len(rates[first:])
    assert max(line["age_s"] for line in lines_of("event", far.lines)) < 100
    assert not lines_of("counts", far.lines), "a packet was dropped"
    for state in (here, there):
        stored = map(json.loads, run("events", *state, "--jsonl").stdout.splitlines())
        tagged = [line for line in stored if line["kind"] == "tag"]
        assert [line["tag"] for line in tagged] == ["T0", "T1", "T2", "T3", "T4"]
    assert tagged[1]["received"] < tagged[0]["received"], "the clock was never set"


def test_a_journal_is_read_and_shed_in_order_whatever_the_dates_of_its_files(tmp_path):
    folder, records = Folder(tmp_path, 32_000), [bytes([n]) * 1000 for n in range(50)]
    for number, record in enumerate(records):
        folder.write_series(VITALS, [record])
        dated = time.time() - number * 86_400
        os.utime(folder.segments(VITALS)[-1], (dated, dated))
    kept = list(folder.records(VITALS))
    assert 10 < len(kept) < len(records)
    assert kept == records[-len(kept) :]


def test_nothing_else_reads_the_wall_clock():
    root = Path(edge.__file__).parent
    readers = {
        path.relative_to(root).as_posix()
        for path in root.rglob("*.py")
        if WALL_CLOCK.search(path.read_text(encoding="utf-8"))
    }
    assert readers <= READERS.keys(), "Take rates, ages and order from the monotonic clock."
