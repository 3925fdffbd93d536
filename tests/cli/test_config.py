import json

import pytest
from click.testing import CliRunner

from edge.cli.main import main
from edge.link.keys import write_key
from tests.commands import Live
from tests.link.support import INCIDENT, Tnc

SETTINGS = (
    'version = 1\nprofile = "hf"\npatients = 3\njsonl = true\nage = 5\n[budget]\npatients = 7'
)


@pytest.fixture
def budget(tmp_path, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)  # the test runner keeps its SIGTERM

    def invoke(text, *arguments, encoding="utf-8"):
        (tmp_path / "edge.toml").write_text(text, encoding)
        arguments = ["budget", *arguments, "--config", str(tmp_path / "edge.toml")]
        return CliRunner().invoke(main, arguments, catch_exceptions=False)

    return invoke


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_command_line_outranks_a_table_which_outranks_the_top(budget, encoding):
    line = json.loads(budget(SETTINGS, encoding=encoding).stdout)
    assert (line["profile"], line["patients"]) == ("hf", 7)
    assert json.loads(budget(SETTINGS, "--patients", "2").stdout)["patients"] == 2


def test_numbers_in_quotes_are_numbers(budget):
    assert json.loads(budget('version = "1"\npatients = "4"', "--jsonl").stdout)["patients"] == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("profil = 'hf'", "Did you mean 'profile'"),
        ("[budget]\nage = 5", "'age' is not an option"),
        ("[budgett]", "Did you mean 'budget'"),
        ("budget = 1", "must head a table"),
        ("version = 2", "this release reads 1"),
        ("patients = [1, 2]", "one value"),
        ("patients = { a = 1 }", "not a table"),
        ("patients = 2.5", "--patients"),
        ('profile = "h\\u0000"', "control character"),
        ("profile = “hf”", "curly quotes"),
    ],
)
def test_refusals(budget, text, message):
    result = budget(text)
    assert result.exit_code != 0
    assert message in result.stderr


def test_a_node_from_a_file_alone_with_paths_beside_it(tmp_path):
    write_key(tmp_path / "node.key", INCIDENT.for_node(2))
    (tmp_path / "own.toml").write_text('version = 1\nrules = [{ when = "walks", then = "P3" }]')
    with Tnc() as tnc:
        (tmp_path / "edge.toml").write_text(
            f'link = "{tnc.url}"\nkey = "node.key"\n[run]\nstate = "state"\nprotocol = "own.toml"\n'
            f'sensor = ["bridge:{tmp_path}/a", "bridge:{tmp_path}/b"]'
        )
        with Live("run", "--config", tmp_path / "edge.toml") as node:
            status = node.wait_for(
                lambda line: (line["type"], line.get("casualty")) == ("status", "B-002")
            )
    assert (status["sensor"], status["protocol"]) == (f"{tmp_path}/b", "own")
    assert (tmp_path / "state").is_dir()
