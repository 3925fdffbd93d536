import numpy as np
import pytest

from edge.status import Priority
from edge_tools.baselines.simjanoska import classify, estimate, rlowess
from edge_tools.data.chdb import read_chdb
from edge_tools.evaluation.published import score
from firmware_bridge.simulator import simulate


@pytest.mark.parametrize("heart_rate", [50, 76, 130])
def test_counts_the_beats_of_a_clean_window(heart_rate):
    found = estimate(simulate(30, heart_rate=heart_rate).ecg)
    assert found.heart_rate == pytest.approx(heart_rate, abs=4)


@pytest.mark.parametrize("ecg", [np.zeros(3750), np.full(3750, np.nan), [], [1.0, 2.0]])
def test_calls_no_signal_dead_as_the_printed_table_does(ecg):
    assert estimate(ecg) == (0, 0, Priority.DEAD, 0, 0)


@pytest.mark.parametrize(
    ("heart_rate", "resp_rate", "priority"),
    [(80, 10, "P1"), (80, 11, "P3"), (119, 29, "P3"), (80, 30, "P1"), (120, 20, "P1")],
)
def test_the_printed_table(heart_rate, resp_rate, priority):
    assert classify(heart_rate, resp_rate) == priority


def test_rlowess_keeps_a_line_and_damps_a_spike():
    line = np.arange(30.0)
    assert rlowess(line) == pytest.approx(line)
    spiked = line + np.random.default_rng(0).normal(0, 0.3, 30)
    spiked[15] += 10
    assert rlowess(spiked)[15] == pytest.approx(15, abs=1)


def test_scores_are_ratios_of_counts_over_what_was_answered():
    assert score([(10, 20), (30, 20), (None, 20), (12, 0)]) == pytest.approx(
        [0.75, (0.5 + 1) / 2, (1 + 2 / 3 + 0) / 3, 32 / 3]
    )


def test_finds_the_breaths_that_its_authors_found(dataset):
    dataset("chdb")
    recordings = read_chdb()[::4]
    same = [estimate(r.raw, seconds=r.seconds).breaths == r.authors_breaths for r in recordings]
    assert np.mean(same) > 0.85


def test_chdb_is_split_by_person_and_timed_by_its_hum(dataset):
    dataset("chdb")
    train, test = read_chdb(test=False), read_chdb(test=True)
    assert len({r.name for r in train + test}) == 397
    assert not {r.person for r in train} & {r.person for r in test}
    first = next(r for r in train + test if r.name == "2-101")
    assert first.rate == pytest.approx(116.7, abs=0.2)
    assert len(first.ecg) / 125 == pytest.approx(first.seconds, abs=0.5)
