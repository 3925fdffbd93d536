from collections import defaultdict
from itertools import pairwise

import pytest

from edge.link.budget import Budget
from edge.link.profiles import PROFILES
from edge.link.sending.scheduler import Scheduler
from edge.status import Priority
from tests.link.support import status

WEAK = PROFILES["hf-weak"]


def frames(patients, p1_in_frame, count):
    """The casualty numbers of each frame; `p1_in_frame(index)` says who is P1 at the time."""
    scheduler = Scheduler()
    for index in range(count):
        p1 = p1_in_frame(index)
        statuses = [
            status(n, Priority.P1 if n in p1 else Priority.P2) for n in range(1, patients + 1)
        ]
        yield {int(s.casualty[2:]) for s in scheduler.take_frame(12.0 * index, statuses, 10)}


def longest_wait(sent, patients):
    seen = defaultdict(list)
    for index, frame in enumerate(sent):
        for number in frame:
            seen[number].append(index)
    return max(
        b - a for n in range(1, patients + 1) for a, b in pairwise([-1, *seen[n], len(sent)])
    )


@pytest.mark.parametrize("patients", [10, 11, 25, 39, 100])
def test_the_urgent_go_first_and_everyone_within_the_budget(patients):
    sent = list(frames(patients, lambda _: range(patients - 6, patients + 1), 40))
    assert sent[0] >= set(range(patients - 6, patients + 1))
    assert {len(frame) for frame in sent} == {10}
    assert longest_wait(sent, patients) <= Budget(patients, WEAK).frames


def test_spare_places_go_to_the_most_urgent():
    assert all(12 in frame for frame in frames(12, lambda _: {12}, 10))


def test_a_new_p1_is_in_the_next_frame():
    first, second = frames(100, lambda index: {3} if index else (), 2)
    assert 3 in first & second


def test_changing_priorities_starve_nobody():
    sent = list(frames(100, lambda index: range(1, 60) if index % 2 else (), 100))
    assert longest_wait(sent, 100) <= 20
