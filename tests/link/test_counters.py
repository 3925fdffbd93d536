import subprocess
import sys
from pathlib import Path

import pytest

from edge.errors import EdgeError
from edge.link.counters import BLOCK, COUNTERS, CounterFile, SendCounter
from tests.link.support import INCIDENT, NODE, until

NO_CLOCK = 0.0
IN_2030 = 1_900_000_000.0

TAKE_FOR_EVER = """
import pathlib, sys
from edge.link.counters import SendCounter
from tests.link.support import NODE
counter = SendCounter(pathlib.Path(sys.argv[1]), NODE, 0)
while True:
    if (number := counter.take(0)) is not None:
        print(number, flush=True)
"""


def first_number(directory, wall_s, key=NODE):
    counter = SendCounter(directory, key, wall_s)
    number = counter.take(wall_s)
    counter.close()
    return number


def test_no_number_comes_twice_across_kills(tmp_path):
    numbers = []
    for count in (1, BLOCK // 2, 3 * BLOCK):
        command = [sys.executable, "-c", TAKE_FOR_EVER, tmp_path]
        root = Path(__file__).parents[2]
        with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=root) as process:
            numbers += [int(process.stdout.readline()) for _ in range(count)]
            process.kill()
            numbers += [int(line) for line in process.stdout if line.endswith(b"\n")]
    assert numbers == sorted(set(numbers))


def test_a_clean_stop_wastes_nothing_and_keys_count_apart(tmp_path):
    assert [first_number(tmp_path, NO_CLOCK) for _ in range(3)] == [0, 1, 2]
    assert first_number(tmp_path, NO_CLOCK, INCIDENT.for_node(2)) == 0
    assert first_number(tmp_path, NO_CLOCK) == 3


def test_the_clock_only_ever_raises_the_counter(tmp_path):
    assert first_number(tmp_path / "a", 1e12) == 0
    before = first_number(tmp_path / "a", IN_2030)
    assert first_number(tmp_path / "a", NO_CLOCK) == before + 1
    assert first_number(tmp_path / "lost", IN_2030 + 1) == before + 4


def test_a_clock_that_is_set_later_is_followed(tmp_path):
    counter = SendCounter(tmp_path, NODE, NO_CLOCK)
    number = until(lambda: (taken := counter.take(IN_2030) or 0) > 1e8 and taken)
    counter.close()
    assert first_number(tmp_path, NO_CLOCK) == number + 1


def test_a_failing_disk_is_reported_stops_nothing_and_is_caught_up_with(tmp_path):
    counter = SendCounter(tmp_path, NODE, NO_CLOCK)
    (tmp_path / "link-sent.new").mkdir()  # which stops root too
    assert [counter.take(NO_CLOCK) for _ in range(BLOCK)] == [*range(BLOCK)]
    assert until(lambda: counter.take(NO_CLOCK)) == BLOCK
    assert counter.trouble
    (tmp_path / "link-sent.new").rmdir()
    last = until(lambda: (number := counter.take(NO_CLOCK)) and not counter.trouble and number)
    counter.close()
    assert first_number(tmp_path, NO_CLOCK) == last + 1


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "", "damaged"),
        (lambda text: text[:-9], "damaged"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: text.replace(": 1}", ": 0}"), "damaged"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "version 2"),
    ],
)
def test_a_damaged_file_is_refused_and_kept(tmp_path, damage, message):
    first_number(tmp_path, NO_CLOCK)
    path = tmp_path / "link-sent.json"
    text = damage(path.read_text())
    path.write_text(text)
    with pytest.raises(EdgeError, match=message):
        SendCounter(tmp_path, NODE, NO_CLOCK)
    assert path.read_text() == text


def test_a_directory_in_use_or_unusable_is_refused(tmp_path):
    counter = SendCounter(tmp_path, NODE, NO_CLOCK)
    with pytest.raises(EdgeError, match="Another edge-triage"):
        SendCounter(tmp_path, NODE, NO_CLOCK)
    counter.close()
    with pytest.raises(EdgeError, match="must be a directory"):
        SendCounter(tmp_path / "link-sent.json", NODE, NO_CLOCK)


def test_the_counter_never_wraps(tmp_path):
    file = CounterFile(tmp_path, "link-sent", if_damaged="")
    file.counters[NODE.fingerprint] = COUNTERS - 1
    file.save()
    file.close()
    with pytest.raises(EdgeError, match="new key"):
        SendCounter(tmp_path, NODE, NO_CLOCK)
