"""What a node comes back with, and what it does when its disk fails."""

import errno
import os
import threading
from dataclasses import replace

import pytest

from edge.analysis.engine import Engine
from edge.analysis.findings import Findings
from edge.link.budget import Budget
from edge.link.profiles import PROFILES
from edge.node import loop
from edge.status import Alarm, Quality
from edge_tools.evaluation.kills import kill_repeatedly
from edge_tools.simulated_link import STEADY, Network
from tests.link.support import WEAK, until
from tests.node_bench import Bench, Device

LOST = Findings(time_s=0, quality=Quality.NO_SIGNAL)
VF = Findings(time_s=0, quality=Quality.GOOD, alarms=(Alarm.VF,))


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path, Engine("tflite", WEAK.history_samples)) as running:
        yield running


def test_priorities_and_unsent_events_outlast_a_power_cut():
    course = {1: replace(STEADY, heart_rate=140), 2: VF}
    network = Network(
        Budget(6, PROFILES["hf"]), course=lambda m: (course.get(m.number, STEADY), None)
    )
    network.far_end_on, (node,) = False, network.nodes
    network.run(20)
    for number, fields in (
        (3, {"walks": True, "catastrophic_bleeding": False}),
        (4, {"priority": "dead"}),
    ):
        node.roster.enter(network.now, node.roster.members[number], "assessment", fields)
    node.roster.enter(network.now, node.roster.members[6], "left", {})
    network.run(2)
    unsent = [pending.entry.id for pending in node.ledger.unconfirmed()]

    course = dict.fromkeys(range(7), LOST)
    node.restart(network.now)
    assert [pending.entry.id for pending in node.ledger.unconfirmed()] == unsent
    assert all(pending.entry.age_is_minimum for pending in node.ledger.unconfirmed())
    network.run(2)
    assert [status.priority for status in node.statuses] == ["P1", "P1", "P3", "dead", "unknown"]
    assert "the node was off: ages are longer than shown" in node.statuses[0].reasons
    assert node.roster.admit(network.now)[0].number == 7

    course = {}
    network.run(130)
    assert [status.priority for status in node.statuses[:2]] == ["P2", "P1"], "VF awaits a look"


def test_nothing_confirmed_is_lost_to_a_kill_or_a_torn_write():
    outcome = kill_repeatedly(4, seed=1)
    assert len(outcome.confirmed) >= 4
    assert (outcome.lost, outcome.casualties) == (0, 3)


def test_a_full_disk_warns_and_monitoring_goes_on(bench, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    bench.start(bench.plug(0, Device("bridge", 140)))
    bench.run(1)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        patch.setattr(loop, "_SAVE_WITHIN_S", 0.05)
        assert bench.run(25) == {"A-001": {140}}
        with pytest.raises(loop.NotSavedError):
            bench.node.enter("A-001", "drug", {"drug": "ketamine"})
    assert bench.latest["A-001"].priority == "P1"
    assert sum("Events wait in memory" in notice for notice in bench.notices) == 1
    until(
        lambda: (
            bench.run(0.2) is None or any("events are being written" in n for n in bench.notices)
        )
    )
    bench.start(f"bridge:{bench.port(0)}")
    assert {"priority", "drug"} <= {entry.event.kind for entry in bench.node.unconfirmed()}


def test_a_disk_that_hangs_holds_up_neither_sensors_nor_statuses(bench, monkeypatch):
    released = threading.Event()
    bench.start(bench.plug(0, Device("bridge", 140)))
    bench.run(1)
    monkeypatch.setattr(os, "fsync", lambda _: released.wait(60))
    monkeypatch.setattr(loop.Node, "is_busy", False)
    try:
        assert bench.run(25) == {"A-001": {140}}
        assert bench.latest["A-001"].priority == "P1"
    finally:
        released.set()


def test_a_quiet_node_writes_only_in_batches(bench, monkeypatch):
    bench.start(*(bench.plug(n, Device("bridge", 70 + n)) for n in range(3)))
    bench.run(45)
    syncs, fsync = [], os.fsync
    monkeypatch.setattr(os, "fsync", lambda descriptor: syncs.append(fsync(descriptor)))
    bench.run(30)
    assert 4 <= len(syncs) <= 10
