import pytest

from edge.errors import EdgeError
from edge.link.keys import read_key, read_node_key, write_key
from tests.link.support import INCIDENT, NODE


@pytest.fixture
def path(tmp_path):
    write_key(tmp_path / "key", INCIDENT.for_node(12))
    return tmp_path / "key"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", " \t\n\n"])
def test_a_file_reads_however_it_was_saved(path, encoding, line_end):
    path.write_bytes(path.read_text().replace("\n", line_end).encode(encoding))
    assert read_key(path) == INCIDENT.for_node(12)


def test_every_changed_character_and_every_cut_is_found(path):
    text = path.read_text().strip()
    for at, letter in enumerate(text):
        for damaged in (text[:at], text[:at] + "01"[letter == "0"] + text[at + 1 :]):
            path.write_text(damaged)
            with pytest.raises(EdgeError):
                read_key(path)


def test_a_later_version_is_named(path):
    path.write_text(path.read_text().replace("key 1", "key 2"))
    with pytest.raises(EdgeError, match="version 2"):
        read_key(path)


def test_the_incident_key_sends_as_node_1(tmp_path):
    write_key(tmp_path / "key", INCIDENT)
    assert read_node_key(tmp_path / "key") == NODE


def test_secrets_stay_out_of_logs():
    assert (repr(INCIDENT), repr(NODE)) == ("IncidentKey()", "NodeKey(node=1)")
