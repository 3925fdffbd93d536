import pytest

from edge.link.formats.kiss import encode_frame
from edge.link.keys import IncidentKey, write_key
from edge.status import Priority
from tests.commands import Live, run
from tests.link.support import INCIDENT, NODE, Tnc, packet, status


@pytest.fixture
def key(tmp_path):
    write_key(tmp_path / "key", INCIDENT)
    return tmp_path / "key"


def of_type(kind):
    return lambda line: line["type"] == kind


def test_bad_packets_are_counted_and_good_ones_printed(key):
    good = packet(5, status(1), status(2, Priority.P1, heart_rate=128))
    stranger = packet(9, key=IncidentKey(bytes(32)).for_node(1))
    with Tnc().listen() as tnc, Live("listen", "--link", tnc.url, "--key", key) as live:
        tnc.accept()
        tnc.client.sendall(b"noise" + encode_frame(bytes(100_000)))
        tnc.send(good[:5], good[:-1], stranger, good, good, packet(4), packet(6, status(3)))
        live.wait_for(lambda line: line.get("casualty") == "A-003")
        live.process.terminate()
        counts = live.wait_for(lambda line: line.get("received") == 2)
        assert live.process.wait(30) == 0
    assert "--state" in live.lines[0]["message"]
    assert [(s["casualty"], s["heart_rate"]) for s in filter(of_type("status"), live.lines)] == [
        ("A-002", 128),
        ("A-001", 73),
        ("A-003", 73),
    ]
    assert counts["causes"] == {
        "bad-framing": 1,
        "oversized": 1,
        "truncated": 1,
        "bad-tag": 2,
        "replayed": 2,
    }


def test_a_replay_is_refused_after_a_kill(key, tmp_path):
    frames = []
    with Tnc().listen() as tnc:
        for number in (1, 2):
            frames.append(packet(number, status(number)))
            with Live("listen", "--link", tnc.url, "--key", key, "--state", tmp_path / "s") as live:
                tnc.accept()
                tnc.send(*frames)
                assert live.wait_for(of_type("status"))["casualty"] == f"A-00{number}"
                live.process.kill()


def test_people_get_a_table_and_hear_of_a_node_key(tmp_path):
    write_key(tmp_path / "incident.key", NODE)
    with Tnc() as tnc:
        result = run("listen", "--link", tnc.url, "--seconds", 0.3, cwd=tmp_path)
    assert result.returncode == 0
    assert "no other node is heard" in result.stderr
    assert "NO RADIO. Frames: 0 heard" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "edge-triage keygen incident.key"),
        (["--key", "key", "--link", "https://localhost"], "Only `run` takes"),
        (["--key", "key", "--state", "key"], "must be a directory"),
        (["--seconds", "inf"], "finite"),
    ],
)
def test_refusals(key, arguments, message):
    with Tnc() as tnc:
        result = run("listen", "--link", tnc.url, *arguments, cwd=key.parent)
    assert result.returncode != 0
    assert message in result.stderr
