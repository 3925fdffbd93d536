import pytest

from edge.link.keys import read_key, write_key
from tests.commands import run
from tests.link.support import INCIDENT, NODE


def test_incident_and_node_keys(tmp_path):
    for arguments in (["a"], ["b"], ["node", "--node", 27, "--from", "a"]):
        result = run("keygen", *arguments, cwd=tmp_path)
        assert result.returncode == 0
        assert (tmp_path / arguments[0]).stat().st_mode & 0o777 == 0o600
    assert "AA-001" in result.stdout
    assert read_key(tmp_path / "a") != read_key(tmp_path / "b")
    assert read_key(tmp_path / "node") == read_key(tmp_path / "a").for_node(27)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("incident", "never overwritten"),
        ("new --node 2", "needs both"),
        ("new --node 256 --from incident", "255"),
        ("new --node 2 --from node", "node 1's key"),
        ("new --node 2 --from absent", "no file absent"),
        ("absent/new", "No such file"),
    ],
)
def test_refusals_change_nothing(tmp_path, arguments, message):
    write_key(tmp_path / "incident", INCIDENT)
    write_key(tmp_path / "node", NODE)
    result = run("keygen", *arguments.split(), cwd=tmp_path)
    assert result.returncode != 0
    assert message in result.stderr
    assert {read_key(path) for path in tmp_path.iterdir()} == {INCIDENT, NODE}
