"""The soak passes on a sound node, and each of its checks fails on a fault planted for it."""

import dataclasses
import itertools
import json
import os
import random
import threading
import time

import numpy as np
import pytest
from click.testing import CliRunner

from edge.dsp.qrs import QrsDetector
from edge.journal.folder import Folder
from edge.journal.writer import MAX_WAITING_RECORDS, Writer
from edge.link.receiving.file_store import FileStore
from edge.node.loop import Node
from edge.sensors.drivers import bridge
from edge.triage import Casualty
from edge_tools.cli.soak import command
from edge_tools.soak import checks, counters, faults, signals
from edge_tools.soak.gauges import Row
from edge_tools.soak.tally import Events, Rates, Troubles
from edge_tools.soak.wearable import Wearable


def soak():
    """The exit code, and the names of the checks that failed."""
    result = CliRunner().invoke(command, "--hours 0.05 --minutes 0 --patients 2 --jsonl")
    verdicts = json.loads(result.stdout.splitlines()[-1])["rows"]
    return result.exit_code, failed_rows(verdicts)


def failed_rows(rows):
    return {row["Check"] for row in rows if row["Result"] != "pass"}


def failed(verdicts):
    return {check.name for check in verdicts if not check.passed}


def test_a_short_soak_passes_while_the_wall_clock_steps_by_years(monkeypatch):
    years = itertools.cycle([56, 0, 79, 30, 200])  # after 1970; the third raises packet counters
    monkeypatch.setattr(time, "time", lambda: next(years) * 365.25 * 86_400)
    code, failures = soak()
    # Other tests share this process and this machine.
    assert failures <= {"Latency, ms", "Slowest latencies, ms", "Memory, MB"}
    assert code == bool(failures)


def test_planted_faults_fail_their_checks(monkeypatch, request):
    leaked, files, stop = [], [], threading.Event()
    request.addfinalizer(stop.set)
    request.addfinalizer(lambda: [os.close(each) for each in files])
    poll, commit, update = Node.poll, FileStore.commit, Casualty.update

    def faulty_poll(node, now):
        leaked.extend([np.ones(40_000), *([] for _ in range(500))])
        if round(now) % 20 == 0:
            files.append(os.open(os.devnull, os.O_RDONLY))
            threading.Thread(target=stop.wait).start()
        report = poll(node, now)
        report.statuses = [dataclasses.replace(each, heart_rate=200) for each in report.statuses]
        return report

    def forgetful_commit(store, sender, load):
        kept = [entry for entry in load.entries if entry.number != counters.EVENT_EDGE]
        return commit(store, sender, load._replace(entries=kept))

    def unwrapped(driver, device, boot, sequence, *, overrun):
        driver.counters.restarts += sequence < driver._expected
        return 0

    def failing_triage(casualty, findings):
        assert findings.time_s != 100
        return update(casualty, findings)

    monkeypatch.setattr(Casualty, "update", failing_triage)
    monkeypatch.setattr(Node, "poll", faulty_poll)
    monkeypatch.setattr(FileStore, "commit", forgetful_commit)
    monkeypatch.setattr(Folder, "_make_room", lambda *_: True)
    monkeypatch.setattr(bridge.Driver, "_gap_before", unwrapped)
    code, failures = soak()
    assert code == 1
    assert failures >= {
        *("Memory, MB", "Objects", "Open files", "Threads", "Journal, MB"),
        *("Events lost", "Events that differ on the two disks", "Heart rates wrong"),
        *("Heart rates spoilt by a bridge's wrap", "Breaks seen in an unbroken sensor"),
        "Software faults and overflowing queues",
    }


@pytest.mark.parametrize(
    ("field", "name"),
    [
        ("shortest_queue", "Shortest queue"),
        ("latency_ms", "Latency, ms"),
        ("slow_ms", "Slowest latencies, ms"),
    ],
)
def test_a_queue_or_a_latency_that_creeps_up_fails(field, name):
    flat = [Row(0, 70, 1000, 90, 2, 0, 9, 10, 5, 1, 0, 12)] * 24
    creeping = [row._replace(**{field: 3 * number}) for number, row in enumerate(flat)]
    assert failed(checks.flatness(flat, jitter_ms=1, slowing=1)) == set()
    assert failed(checks.flatness(creeping, jitter_ms=1, slowing=1)) == {name}


@pytest.mark.parametrize("heard", [["20 mg", "20 mg"], ["200 mg"]])
def test_an_event_heard_twice_or_altered_fails(heard):
    events = Events()
    events.note_made(0, {"id": "1", "dose": "20 mg"})
    for dose in heard:
        events.note_heard(1, {"id": "1", "dose": dose})
    assert failed(checks.delivery(events, 0)) == {"Events repeated or altered"}


def test_a_queue_of_the_journal_that_overflows_fails(tmp_path):
    writer, troubles = Writer(Folder(tmp_path)), Troubles()
    writer.close()
    for _ in range(MAX_WAITING_RECORDS + 1):
        writer.append({})
    for notice in writer.take_notices():
        troubles.note(0, notice.message)
    assert failed(checks.soundness(troubles, 0)) == {"Software faults and overflowing queues"}


def test_silence_and_stale_rates_fail(tmp_path, request):
    rates, worn = Rates(), Wearable(tmp_path, 1, random.Random(0))
    request.addfinalizer(worn.cable.unplug)
    rates.note_wrap(40, worn)
    rates.judge(60, worn, None, ())
    worn.fault = "unplugged"
    rates.judge(61, worn, 78, ())
    worn.fault, worn.condition = "arrest", signals.ARRESTS[0]
    rates.judge(62, worn, None, ("apnoea",))
    rates.end_arrest(63, worn)
    names = {"Heart rates missing", "Heart rates wrong", "Arrests without an alarm"}
    assert failed(checks.truthfulness(rates)) == names


def test_a_counter_that_is_cut_to_32_bits_fails(monkeypatch):
    process = QrsDetector.process

    def narrow(detector, block):
        beats = process(detector, block)
        beats["index"] %= 1 << 32
        return beats

    monkeypatch.setattr(QrsDetector, "process", narrow)
    assert not counters.kernels().passed
    assert not counters.crossing("packets", 7, counters.PACKET_EDGE).passed


def test_a_long_plan_has_every_fault_and_spares_the_steady_sensor():
    plan = faults.plan(72 * 3600, 10, random.Random(0))
    assert {fault.kind for fault in plan} == set(faults.LENGTHS_S)
    steady = {fault.kind for fault in plan if fault.sensor == faults.STEADY_SENSOR}
    assert steady == set(faults.OF_PATIENTS)
    assert sum(fault.kind == "leaving" for fault in plan) < 900  # a node takes 999 casualties
    restarts_h = [fault.end_s / 3600 for fault in plan if fault.kind == "far end down"]
    assert not [hour for hour in restarts_h if 18 < hour < 66], "they would hide a leak"
