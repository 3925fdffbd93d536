import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.errors import EdgeError
from edge.triage import PROTOCOLS, load_protocol, priority_for
from edge.triage.rules import Rule
from tests.commands import run

OWN = 'version = 1\ntitle = "Région"\nrules = [{ when = "heart_rate ≥ 110", then = "p1" }]\n'


def rules(*rows):
    listed = ", ".join(f'{{ when = "{when}", then = "{then}" }}' for when, then in rows)
    return f"version = 1\nrules = [{listed}]"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_users_protocol_however_it_is_saved(tmp_path, encoding, newline):
    path = tmp_path / "own.toml"
    path.write_text(OWN, encoding, newline=newline)
    assert load_protocol(path).title == "Région"
    assert [priority_for(rate, 16, protocol=path) for rate in (109, 110)] == ["P2", "P1"]


def test_a_childrens_protocol_is_found_beside_its_file(tmp_path):
    (tmp_path / "young.toml").write_text(rules(("heart_rate > 150", "P1")))
    (tmp_path / "own.toml").write_text(OWN + 'min_age = 12\nfor_children = "young.toml"', "utf-8")
    given = [priority_for(130, 16, protocol=tmp_path / "own.toml", age=age) for age in (11, 12)]
    assert given == ["P2", "P1"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "version = 1"),
        (OWN.replace("1", "2", 1), "version = 1"),
        (OWN + "titel = 'x'", "Did you mean 'title'"),
        (OWN + "otherwise = 'P3'", 'must be "P2"'),
        (OWN + "min_age = 5\nfor_children = 'own.toml'", "cannot name another"),
        (OWN + "min_age = 9\nmax_age = 8", "in order"),
        (OWN.replace("Région", r"\u001b[2J"), "plain text"),
        ("version = 1\nrules = [", "not valid TOML"),
        (OWN.replace("= 1", "=\xa01"), "no-break space"),
        ("x = " + "[" * 100_000, "nest too deeply"),
        ("version = 0x" + "f" * 5000, "over 64 bits"),
        (OWN + f"x = [{{ y = {2**63} }}]", "over 64 bits"),
        ("#" * 2_000_000, "over 1 MB"),
        (rules(), "1 to 100 rules"),
        (rules(("heart_rate < 1", "dead")), "a sensor may only give P1"),
        (rules(("resp_rate < 20", "P3")), "a sensor may only give P1"),
        (rules(("not pulse", "dead")), "finds no breathing"),
        (rules(("age > 90", "expectant")), "age alone"),
        (rules(("walk", "P3")), "rule 1: 'walk' is not an input. Did you mean 'walks'"),
        (rules(("walks or obeys", "P3")), "write a second rule"),
        (rules(("walks", "green")), "then must be one of"),
        (rules(("spo2 < 0.9", "P1")), "whole number"),
        (rules(("resp_rate < 10 and resp_rate > 30", "P1")), "no value meets"),
        (rules(("spo2 < 90", "P1"), ("spo2 < 80", "P1")), "rule 2: it is never reached"),
    ],
    ids=lambda value: value[-30:],
)
def test_an_unsafe_or_unclear_file_is_refused(tmp_path, text, message):
    (tmp_path / "own.toml").write_text(text, "utf-8")
    with pytest.raises(EdgeError, match=message):
        load_protocol(tmp_path / "own.toml")


WORDS = ["not", "and", "walks", "age", "spo2", "avpu", "<", ">=", "=", "12", "1.5", "-", "é", ""]


@given(st.lists(st.sampled_from(WORDS), max_size=7).map(" ".join))
def test_any_words_give_a_rule_that_waits_for_answers_or_a_message(when):
    try:
        rule = Rule.parse(when)
    except EdgeError:
        return
    assert rule.holds({}) is None


def test_the_command_lists_shows_and_copies(tmp_path):
    listed = [json.loads(line) for line in run("protocols", "--jsonl").stdout.splitlines()]
    assert [line["name"] for line in listed] == list(PROTOCOLS)
    copy = run("protocols", "MITT", "--toml").stdout.replace(">= 100", ">= 110")
    (tmp_path / "own.toml").write_text(copy)
    shown = run("protocols", tmp_path / "own.toml").stdout
    assert "heart rate 110 or more" in shown
    assert "certified" in shown
    refused = run("protocols", "sort")
    assert refused.returncode == 1
    assert "sieve, start" in refused.stderr
