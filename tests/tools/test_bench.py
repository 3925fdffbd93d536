"""The benchmarks run, and their sums are right. No figure is held to a target here."""

from edge_tools.benchmarks import stages, start
from edge_tools.benchmarks.timing import race, ratios, with_spread


def test_calls_take_turns_and_the_first_round_is_not_counted():
    now, order = [0.0], []

    def call(name, seconds):
        now[0] += 100 if name not in order else seconds
        order.append(name)

    times = race({"a": lambda: call("a", 1), "b": lambda: call("b", 4)}, 2, clock=lambda: now[0])
    assert order == list("ababab")
    assert times == {"a": [1, 1], "b": [4, 4]}
    assert with_spread([*ratios(times["b"], times["a"]), 3.0], "x") == "4.0x (3.0-4.0)"


def test_every_stage_gets_a_time(monkeypatch):
    monkeypatch.setattr(stages, "_SECONDS", 20)
    monkeypatch.setattr(stages, "_runs", lambda peer: False)  # the peers are slow to import
    (table,) = stages.tables()
    assert len(table.rows) > 10
    assert all(float(row[1].split()[0].replace(",", "")) > 0 for row in table.rows)


def test_the_first_read_is_seen_before_the_first_status():
    first_read_s, first_status_s = start._start([])
    assert 0 < first_read_s < first_status_s
