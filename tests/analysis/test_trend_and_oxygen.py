from dataclasses import replace

import numpy as np
import pytest

from edge.analysis.engine import Engine
from edge.analysis.trend import Trend
from edge.samples import SAMPLE_RATE
from edge.status import Alarm
from firmware_bridge.simulator import SCENARIOS, SimulatedPatient, simulate

VITALS = ("heart_rate", "resp_rate", "spo2")


def warnings(vital, values):
    trend = Trend()
    return [trend.advance(**dict.fromkeys(VITALS) | {vital: value}) for value in values]


def course(start, end, seconds, scatter=0.0):
    levels = np.concatenate([np.full(120, start), np.linspace(start, end, seconds)])
    levels += np.random.default_rng(0).normal(0, scatter, len(levels))
    return [round(level) for level in levels]


@pytest.mark.parametrize("seconds", [180, 480])
@pytest.mark.parametrize(
    ("vital", "start", "last_normal", "scatter", "words"),
    [
        ("heart_rate", 80, 119, 1.5, "heart rate rose from"),
        ("heart_rate", 70, 40, 1.0, "heart rate fell from"),
        ("resp_rate", 16, 29, 0.5, "breathing rose from"),
        ("resp_rate", 22, 11, 0.3, "breathing fell from"),
        ("spo2", 98, 90, 0.3, "SpO2 fell from"),
    ],
)
def test_a_decline_is_told_before_its_limit(vital, start, last_normal, scatter, words, seconds):
    said = warnings(vital, course(start, last_normal, seconds, scatter))
    assert not any(said[:120])
    assert said[-1].startswith(words)


@pytest.mark.parametrize(
    "rates",
    [
        course(112, 112, 900, 3.0),
        course(105, 105, 900, 9.0),
        course(140, 100, 200),
        course(60, 90, 200),
        [80] * 300 + [112] * 300,
        [80] * 300 + [115] * 6 + [80] * 300,
    ],
    ids=["steady", "fibrillating", "recovering", "far from the limit", "a step", "a blip"],
)
def test_what_is_no_decline(rates):
    assert not any(warnings("heart_rate", rates))


@pytest.mark.parametrize("afterwards", [[None] * 6, [80]])
def test_the_warning_ends_with_the_signal_or_the_decline(afterwards):
    said = warnings("heart_rate", course(80, 118, 100) + afterwards)
    assert said[219]
    assert said[-1] is None


@pytest.fixture(scope="module")
def findings():
    engine = Engine()
    return lambda samples: engine.advance([(engine.new_monitor(), samples)])[0]


@pytest.mark.parametrize("scenario", ["bleeding", "hypoxia"])
def test_the_engine_warns_before_the_threshold(findings, scenario):
    seconds = findings(SimulatedPatient(SCENARIOS[scenario], 1).read(80 * SAMPLE_RATE))
    warned = next(f for f in seconds if Alarm.DETERIORATING in f.alarms)
    assert warned.time_s > 25
    assert warned.heart_rate < 120
    assert warned.spo2 >= 90


@pytest.mark.parametrize(("spo2", "shown"), [(90, 90), (89, 89), (45, 45), (1, None)])
def test_low_spo2_sounds_at_once_below_90(findings, spo2, shown):
    for second in findings(simulate(3, spo2=spo2)):
        assert (second.spo2, Alarm.LOW_SPO2 in second.alarms) == (shown, shown in (89, 45))


def test_a_reading_that_outlasts_its_pulse_wave_is_dropped(findings):
    samples = simulate(25, spo2=97)
    samples.ppg[15 * SAMPLE_RATE :] = 0
    seconds = findings(samples)
    assert (seconds[14].spo2, seconds[-1].spo2) == (97, None)


@pytest.mark.parametrize(("spo2", "shown"), [(97, None), (84, 84)])
def test_an_unreadable_wave_hides_a_normal_reading_but_never_a_low_one(findings, spo2, shown):
    samples = simulate(25, spo2=spo2)
    noise = np.random.default_rng(0).normal(size=samples.count).astype(np.float32)
    assert findings(replace(samples, ppg=noise))[-1].spo2 == shown
