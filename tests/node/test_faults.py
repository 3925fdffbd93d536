"""An exception of our own making shows on the casualty whom it befalls, and stops nothing else."""

import json

import pytest
from click.testing import CliRunner

from edge.analysis.alarms.activity import ActivityModel
from edge.analysis.beats.classes import BeatClassifier
from edge.analysis.beats.peak_network import PeakNetwork
from edge.analysis.breathing.fusion import BreathingModel
from edge.analysis.engine import Engine
from edge.analysis.pulse.pressure import PressureModel
from edge.analysis.rhythm import RhythmModel
from edge.analysis.seconds import SecondCutter
from edge.analysis.trend import Trend
from edge.cli import analyze
from edge.samples import Samples
from edge.sensors.drivers.bridge import Driver
from edge.status import Alarm, Priority
from edge.triage import Casualty
from firmware_bridge.simulator import Condition, SimulatedPatient, simulate
from tests.node_bench import Bench, Device


def fail(*_):
    raise ZeroDivisionError("planted")


def sabotage(monkeypatch, owner, name, when):
    sound = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: (fail if when(*given) else sound)(*given))


def watch(engine, *signals):
    blocks = [(engine.new_monitor(), list(SecondCutter().cut(each))) for each in signals]
    return engine.watch(blocks)


def ecg_only(heart_rate, scale=1):
    return Samples(125 * 40, ecg=scale * simulate(40, heart_rate=heart_rate).ecg)


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path, Engine()) as bench:
        bench.start(bench.plug(0, Device("bridge", 70)), bench.plug(1, Device("bridge", 150)))
        assert bench.run(15) == {"A-001": {70}, "A-002": {150}}
        yield bench


@pytest.mark.parametrize(
    ("owner", "method", "lost"),
    [
        (PeakNetwork, "find", {"heart_rate", "resp_rate", "bp_estimate"}),
        (ActivityModel, "read", {"heart_rate", "resp_rate", "bp_estimate"}),
        (BeatClassifier, "classify", set()),
        (BreathingModel, "weigh", {"resp_rate"}),
        (RhythmModel, "weigh", {"rhythm"}),
        (PressureModel, "estimate", {"bp_estimate"}),
    ],
)
def test_a_model_that_always_fails_costs_only_what_rests_on_it(monkeypatch, owner, method, lost):
    monkeypatch.setattr(owner, method, fail)
    (found,) = watch(Engine(), ecg_only(80))
    vitals = ("heart_rate", "resp_rate", "rhythm", "bp_estimate")
    assert {name for name in vitals if getattr(found[-1], name) is None} == lost
    assert found[-1].heart_rate in (None, pytest.approx(80, abs=3))
    assert all("ZeroDivisionError" in each.faults[0].cause for each in found[25:])
    assert found[-1].faults[0].reason in Casualty("A-001").update(found[-1]).reasons


def test_asystole_still_alarms_without_the_beat_models(monkeypatch):
    monkeypatch.setattr(BeatClassifier, "classify", fail)
    monkeypatch.setattr(PeakNetwork, "find", fail)
    script = [Condition(), Condition(start_s=25, rhythm="asystole")]
    ecg = SimulatedPatient(script, 1).read(125 * 35).ecg
    (found,) = watch(Engine(), Samples(len(ecg), ecg=ecg))
    assert Alarm.ASYSTOLE in found[-1].alarms


def test_an_input_that_breaks_a_batch_costs_the_others_nothing(monkeypatch):
    (alone,) = watch(Engine(), ecg_only(80))
    sabotage(monkeypatch, ActivityModel, "read", lambda _, batch: max(map(max, batch)) > 50)
    sound, broken = watch(Engine(), ecg_only(80), ecg_only(80, scale=1000))
    assert list(map(repr, sound)) == list(map(repr, alone))
    assert broken[-1].faults
    assert broken[-1].heart_rate is None


def test_a_failing_analysis_keeps_its_p1_is_told_once_and_recovers(bench, monkeypatch):
    feed = bench.node.sensors.feeds[bench.port(1)]
    trends = [feed.monitor._trend]
    sabotage(monkeypatch, Trend, "advance", lambda trend, *_: trend in trends)
    assert bench.run(4)["A-001"] == {70}
    status = bench.latest["A-002"]
    assert (status.priority, status.heart_rate) == (Priority.P1, None)
    assert "software fault: no analysis" in status.reasons
    assert not any("fault" in reason for reason in bench.latest["A-001"].reasons)
    assert "software fault" in feed.member.sounding
    assert bench.run(20) == {"A-001": {70}, "A-002": {150}}
    assert not any("fault" in reason for reason in bench.latest["A-002"].reasons)
    (told,) = [notice for notice in bench.notices if "software fault" in notice]
    assert told.startswith("A-002: software fault: no analysis (ZeroDivisionError at test_faults")


@pytest.mark.parametrize(("name", "priority"), [("A-001", "unknown"), ("A-002", "P1")])
def test_failing_triage_neither_lowers_a_p1_nor_passes_for_well(bench, monkeypatch, name, priority):
    sabotage(monkeypatch, Casualty, "update", lambda casualty, _: casualty.name == name)
    assert bench.run(3) == {"A-001": {70}, "A-002": {150}}
    assert bench.latest[name].priority == priority
    assert bench.latest[name].reasons == ("assess the casualty", "software fault: no triage")


def test_a_failing_driver_is_a_lost_sensor_whose_clock_runs_on(bench, monkeypatch):
    with monkeypatch.context() as patch:
        sabotage(patch, Driver, "feed", lambda driver, _: driver.device == b"dev00070".hex())
        assert bench.run(6)["A-002"] == {150}
    lost, other = bench.latest["A-001"], bench.latest["A-002"]
    assert (lost.quality, lost.heart_rate) == ("no-signal", None)
    assert lost.time_s == pytest.approx(other.time_s, abs=1)
    assert sum("software fault" in notice for notice in bench.notices) == 1
    assert bench.run(15)["A-001"] == {70}


def test_a_file_that_breaks_the_analysis_stops_no_other(tmp_path, monkeypatch):
    for rate in (150, 70):
        (tmp_path / f"{rate}.csv").write_text("\n".join(map(str, ["ECG", *ecg_only(rate).ecg])))
    sabotage(monkeypatch, Trend, "advance", lambda _, rate, *__: rate and rate > 100)
    files = [str(tmp_path / f"{rate}.csv") for rate in (150, 70)]
    result = CliRunner().invoke(analyze.command, [*files, "--rate=125", "--jsonl"])
    broken, sound = map(json.loads, result.stdout.splitlines())
    assert result.exit_code == 1
    assert "software fault" in broken["error"]
    assert sound["rhythm"] == "sinus"
