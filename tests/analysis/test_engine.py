from dataclasses import replace

import numpy as np
import pytest

from edge.analysis.batching import ask, run_together
from edge.analysis.engine import Engine
from edge.samples import SAMPLE_RATE, Samples
from firmware_bridge.simulator import Condition, SimulatedPatient, simulate
from tests.blocks import uneven_cuts

EVENTFUL = [
    Condition(ventricular_ectopics=0.1),
    Condition(start_s=30, noise_mv=0.3),
    Condition(start_s=40, lead_off=True),
    Condition(start_s=45, rhythm="af", heart_rate=130),
    Condition(start_s=80, rhythm="vf"),
]


@pytest.fixture(scope="module")
def engine():
    return Engine()


def told(findings):
    """As text, since NaN intervals never equal themselves."""
    return [repr(second) for second in findings]


def whole(engine, samples):
    return engine.advance([(engine.new_monitor(), samples)])[0]


@pytest.mark.parametrize("seed", range(2))
def test_findings_do_not_depend_on_the_blocks(engine, seed):
    samples = SimulatedPatient(EVENTFUL, seed).read(95 * SAMPLE_RATE)
    monitor, pieces = engine.new_monitor(), []
    for start, stop in uneven_cuts(samples.count, seed):
        pieces += engine.advance([(monitor, samples.cut(start, stop))])[0]
    assert len(pieces) == 95
    assert told(pieces) == told(whole(engine, samples))


def test_findings_do_not_depend_on_the_future(engine):
    samples = SimulatedPatient(EVENTFUL).read(60 * SAMPLE_RATE)
    early = whole(engine, samples.cut(0, 35 * SAMPLE_RATE))
    assert told(early) == told(whole(engine, samples))[:35]


def test_findings_do_not_depend_on_the_other_patients(engine):
    patients = [simulate(40, seed, heart_rate=50 + 25 * seed) for seed in range(4)]
    together = engine.advance([(engine.new_monitor(), samples) for samples in patients])
    assert [told(each) for each in together] == [told(whole(engine, each)) for each in patients]


def test_both_back_ends_give_the_same_vitals(engine):
    samples = simulate(50, heart_rate=104, resp_rate=26)
    ours, other = (whole(each, samples)[-1] for each in (engine, Engine("onnx")))
    assert ours.resp_rate == pytest.approx(26, abs=1)
    assert (ours.heart_rate, ours.resp_rate) == (other.heart_rate, other.resp_rate)


@pytest.mark.parametrize("value", [np.inf, -np.inf, np.nan, 3e38, 1e12])
@pytest.mark.filterwarnings("error")
def test_vitals_return_after_wild_samples(engine, value):
    samples = simulate(100)
    damaged = {name: getattr(samples, name).copy() for name in ("ecg", "ppg", "resp")}
    for signal in damaged.values():
        signal[25 * SAMPLE_RATE : 25 * SAMPLE_RATE + 20] = value
    last = whole(engine, replace(samples, **damaged))[-1]
    assert (last.heart_rate, last.resp_rate) == pytest.approx((75, 15), abs=3)


def test_no_samples_give_nothing_but_the_time(engine):
    last = whole(engine, Samples(40 * SAMPLE_RATE))[-1]
    assert (last.time_s, last.quality, last.heart_rate, last.alarms) == (40, "no-signal", None, ())


def test_a_model_is_called_once_for_all_who_wait_on_it():
    batches = []

    def double(values):
        batches.append(list(values))
        return [2 * value for value in values]

    def work(*values):
        first = yield from ask(double, values, "doubles")
        return (yield from ask(double, first[:1], "doubles"))

    assert run_together([work(1, 2), work(), work(5)]) == [[4], (), [20]]
    assert batches == [[1, 2, 5], [2, 10]]
