"""A node's end of an IP link, with a stand-in for the station. tests/cli has the real one."""

import itertools
import json
import time
from types import SimpleNamespace

import pytest

from edge.journal.folder import Archive, Folder
from edge.link.formats.reply import Message
from edge.link.sending.courier import Courier
from edge.link.sending.outbox import Outbox
from edge.link.sending.sender import Heard

ANSWER = """{"counter": 7, "stored": [], "messages": [[77, 1, 3, "4142"]],
             "vitals": [0, 0], "signals": [0, 0]}"""


def exchange(folder, answer):
    client = SimpleNamespace(post=lambda _: json.loads(answer), is_private=True)
    passed, heard = [], Heard()
    counters = SimpleNamespace(take=itertools.count().__next__, pass_over=passed.append)
    courier = Courier("station", client, counters, Outbox(1), Archive(Folder(folder), float))
    while not heard.notices:
        courier.poll(0, list, heard)
        time.sleep(0.001)
    return courier.connected, passed, heard


def test_an_answer_is_taken(tmp_path):
    connected, passed, heard = exchange(tmp_path, ANSWER)
    assert (connected, passed, heard.messages) == (True, [7], [Message(77, 1, 3, b"AB")])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("}", ""),
        ("vitals", "vital"),
        ("7,", "1e99,"),
        ("[]", "[0.5]"),
        ("4142", "x"),
        ("0]", "-1]"),
    ],
)
def test_nothing_is_taken_of_an_answer_that_cannot_be_read(tmp_path, old, new):
    connected, passed, heard = exchange(tmp_path, ANSWER.replace(old, new, 1))
    assert (connected, passed, heard.messages) == (False, [], [])
    assert "its answer cannot be read" in heard.notices[0].message
