import pytest

from edge.analysis.engine import Engine
from edge.errors import EdgeError
from edge.node import loop
from edge.sensors.neighbours import family
from tests.node_bench import Bench, Device

EACH_THEIR_OWN = {"A-001": {70}, "A-002": {130}}


@pytest.fixture(scope="module")
def engine():
    return Engine()


@pytest.fixture
def bench(tmp_path, engine):
    with Bench(tmp_path, engine) as bench:
        yield bench


def two(bench, kind):
    sensors = bench.plug(0, Device(kind, 70)), bench.plug(1, Device(kind, 130))
    bench.start(*sensors)
    assert bench.run(12) == EACH_THEIR_OWN
    return sensors


def swap(bench, away_s):
    first, second = bench.unplug(0), bench.unplug(1)
    bench.run(away_s)
    bench.plug(0, second)
    bench.plug(1, first)


@pytest.mark.parametrize("away_s", [0, 3])
def test_devices_that_swap_ports_keep_their_casualties(bench, away_s):
    two(bench, "bridge")
    swap(bench, away_s)
    assert bench.run(15) == EACH_THEIR_OWN
    assert all(status.heart_rate for status in bench.latest.values())
    assert bench.latest["A-001"].sensor == bench.port(0)


def test_they_keep_them_across_a_restart(bench):
    sensors = two(bench, "bridge")
    swap(bench, 0)
    bench.start(*sensors)
    assert bench.run(15) == EACH_THEIR_OWN


def test_a_device_is_followed_to_a_new_name_and_back(bench):
    two(bench, "bridge")
    for old, new in ((0, 2), (2, 0)):
        device = bench.unplug(old)
        assert bench.run(4)["A-002"] == {130}
        bench.plug(new, device)
        assert bench.run(15) == EACH_THEIR_OWN


def test_a_stranger_at_a_new_name_is_nobodys(bench):
    two(bench, "bridge")
    bench.unplug(0)
    bench.run(3)
    bench.plug(2, Device("bridge", 100))
    assert bench.run(15)["A-001"] == set()


def test_a_stranger_at_the_same_name_waits_for_the_medic(bench):
    two(bench, "bridge")
    bench.unplug(0)
    bench.run(3)
    bench.plug(0, Device("bridge", 100))
    assert bench.run(15)["A-001"] == set()
    assert bench.latest["A-001"].asks[0] == "sensor"
    assert "another device" in " ".join(bench.latest["A-001"].reasons)
    bench.node.move_sensor(bench.port(0), "A-001")
    assert bench.run(12)["A-001"] == {100}
    assert "sensor" not in bench.latest["A-001"].asks


def test_nameless_devices_that_were_away_together_wait_for_the_medic(bench):
    two(bench, "healthypi4")
    swap(bench, 3)
    assert bench.run(15) == {"A-001": set(), "A-002": set()}
    assert bench.latest["A-002"].priority == "P1"
    assert sum("who wears it" in notice for notice in bench.notices) == 2
    bench.node.move_sensor(bench.port(1), "A-001")
    assert bench.run(12) == {"A-001": {70}, "A-002": set()}
    bench.node.move_sensor(bench.port(0), "A-002")
    assert bench.run(12) == EACH_THEIR_OWN


@pytest.mark.parametrize(("reboot", "rates"), [(False, {70}), (True, set())])
def test_nameless_devices_are_in_doubt_after_a_reboot_only(bench, monkeypatch, reboot, rates):
    sensors = two(bench, "healthypi4")
    if reboot:
        monkeypatch.setattr(loop, "boot_name", lambda: "another")
    bench.start(*sensors)
    assert bench.run(12)["A-001"] == rates


def test_a_nameless_device_under_a_new_name_waits_for_the_medic(bench):
    two(bench, "healthypi4")
    device = bench.unplug(0)
    bench.run(3)
    bench.plug(2, device)
    assert bench.run(15)["A-001"] == set()
    bench.node.move_sensor(bench.port(0), "A-001")
    assert bench.run(12) == EACH_THEIR_OWN


def test_a_sensor_moves_to_a_new_casualty_without_the_old_ones_history(bench):
    two(bench, "bridge")
    bench.node.add_casualty(bench.port(1))
    assert bench.run(4) == {"A-001": {70}, "A-002": set(), "A-003": set()}
    assert [bench.latest[name].priority for name in ("A-002", "A-003")] == ["P1", "unknown"]
    assert bench.run(8)["A-003"] == {130}


def test_one_casualty_wears_two_sensors(bench):
    both = f"{bench.plug(0, Device('berry', 90))}+{bench.plug(1, Device('lines', 90))}"
    for _ in range(2):  # and still does after a restart
        bench.start(both)
        assert bench.run(14) == {"A-001": {90}}
        assert (bench.latest["A-001"].spo2, bench.latest["A-001"].rhythm_source) == (98, "ecg")
    bench.unplug(1)
    bench.run(8)
    assert bench.run(4) == {"A-001": {90}}


def test_a_medic_adds_a_second_sensor_but_no_third(bench):
    bench.start(*(bench.plug(n, Device(k, 90)) for n, k in enumerate(["lines", "berry", "bridge"])))
    bench.run(10)
    bench.node.move_sensor(bench.port(1), "A-001")
    bench.run(12)
    assert [bench.latest[name].spo2 for name in ("A-001", "A-002")] == [98, None]
    with pytest.raises(EdgeError, match="wears two"):
        bench.node.move_sensor(bench.port(2), "A-001")


@pytest.mark.parametrize("port", ["/dev/pts/3", "/dev/rfcomm0", "socket://host:9000", "/dev/ecg"])
def test_no_other_name_is_tried_for(port):
    assert family(port) is None
