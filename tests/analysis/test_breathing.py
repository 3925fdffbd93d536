from dataclasses import replace

import numpy as np
import pytest

from edge.analysis.breathing.impedance import count_breaths
from edge.analysis.breathing.verdict import Reading, reconcile
from edge.analysis.engine import Engine
from edge.recordings import read_recording
from edge.samples import SAMPLE_RATE, Samples
from edge.status import Alarm
from edge_tools.data import breaths
from firmware_bridge.simulator import Condition, SimulatedPatient, simulate

ECG, PPG, ALL = ("ecg",), ("ppg",), ("ecg", "ppg", "resp")


@pytest.fixture(scope="module")
def follow():
    engine = Engine()

    def findings(samples, channels):
        only = Samples(samples.count, **{name: getattr(samples, name) for name in channels})
        return engine.advance([(engine.new_monitor(), only)])[0]

    return findings


def scripted(seconds, *conditions):
    return SimulatedPatient(conditions, seed=3).read(seconds * SAMPLE_RATE)


@pytest.mark.parametrize("channels", [ECG, PPG, ALL], ids="+".join)
@pytest.mark.parametrize(
    ("rate", "heart_rate"), [(4, 60), (7, 64), (10, 70), (17, 75), (28, 95), (40, 125), (60, 165)]
)
def test_right_from_end_to_end(follow, rate, heart_rate, channels):
    if (rate, channels) == (4, PPG):
        rate = 6  # in a pulse alone, slower breathing looks like blood-pressure waves
    findings = follow(simulate(70, seed=rate, resp_rate=rate, heart_rate=heart_rate), channels)
    given = [f.resp_rate for f in findings if f.resp_rate]
    assert len(given) >= 20
    assert np.abs(np.array(given) - rate).max() <= max(1, 0.07 * rate)
    assert not any(Alarm.APNOEA in f.alarms for f in findings)


@pytest.mark.parametrize("rate", [7, 15, 34])
def test_a_rate_within_30_s(follow, rate):
    assert follow(simulate(30, resp_rate=rate, heart_rate=96), ECG)[-1].resp_rate


@pytest.mark.parametrize("channels", [ECG, PPG], ids="+".join)
@pytest.mark.parametrize("seed", range(3))
def test_a_steady_heart_without_breathing_gives_no_rate(follow, seed, channels):
    findings = follow(simulate(90, seed, resp_rate=0, heart_rate=62 + 17 * seed), channels)
    assert findings[-1].heart_rate
    assert not any(f.resp_rate for f in findings)
    assert channels == PPG or any(f.breathing_doubt for f in findings[:50])


@pytest.mark.parametrize("heart_rate", [47, 60, 71, 83, 100, 113])
def test_identical_beats_do_not_breathe_by_falling_between_samples(follow, heart_rate):
    phase = np.arange(70 * SAMPLE_RATE) / SAMPLE_RATE % (60 / heart_rate)
    waves = [(0.1, 0.08, 0.02), (1.0, 0.2, 0.011), (-0.2, 0.23, 0.01), (0.25, 0.4, 0.04)]
    ecg = sum(mv * np.exp(-0.5 * ((phase - at) / width) ** 2) for mv, at, width in waves)
    findings = follow(Samples(len(ecg), ecg=ecg.astype(np.float32)), ECG)
    assert findings[-1].heart_rate == heart_rate
    assert not any(f.resp_rate for f in findings)
    assert findings[34].breathing_doubt


@pytest.mark.parametrize("channels", [ECG, PPG, ALL], ids="+".join)
def test_apnoea_sounds_after_20_s_and_ends_with_breathing(follow, channels):
    stop, start = Condition(start_s=60, resp_rate=0), Condition(start_s=110)
    findings = follow(scripted(150, Condition(), stop, start), channels)
    alarmed = [f.time_s for f in findings if Alarm.APNOEA in f.alarms]
    assert 77 <= alarmed[0] <= 83
    assert alarmed == list(np.arange(alarmed[0], alarmed[-1] + 1))
    assert 110 <= alarmed[-1] <= 120
    assert not any(f.resp_rate for f in findings[75:110])
    assert findings[-1].resp_rate == pytest.approx(15, abs=1)


def test_a_short_pause_is_no_apnoea(follow):
    samples = scripted(110, Condition(), Condition(start_s=60, resp_rate=0), Condition(start_s=70))
    assert not any(Alarm.APNOEA in f.alarms for f in follow(samples, ECG))


@pytest.mark.parametrize("trouble", [{"lead_off": True}, {"noise_mv": 2.0}])
def test_losing_the_signal_is_no_apnoea_and_leaves_no_stale_rate(follow, trouble):
    samples = scripted(110, Condition(), Condition(start_s=60, **trouble))
    findings = follow(samples, ("ecg", "resp", "lead_off"))
    assert findings[58].resp_rate == pytest.approx(15, abs=1)
    assert not any(Alarm.APNOEA in f.alarms or f.breathing_doubt for f in findings)
    assert all(f.resp_rate is None for f in findings[75:])


def test_ectopic_beats_that_hide_the_breathing_do_not_suggest_that_it_has_stopped(follow, dataset):
    ecg = read_recording(dataset("mitdb") / "119").samples.cut(0, 300 * SAMPLE_RATE)
    assert np.mean(["no breathing" in str(f.breathing_doubt) for f in follow(ecg, ECG)]) < 0.03


def test_bigeminy_is_no_apnoea(follow):
    samples = scripted(130, Condition(), Condition(start_s=60, ventricular_ectopics=0.5))
    assert not any(Alarm.APNOEA in f.alarms for f in follow(samples, ECG))


@pytest.mark.parametrize(("rate", "heart_rate"), [(32, 48), (36, 54), (30, 45)])
def test_a_slow_heart_does_not_show_fast_breathing_as_normal(follow, rate, heart_rate):
    findings = follow(simulate(80, resp_rate=rate, heart_rate=heart_rate), ECG)[30:]
    for second in findings:
        if second.resp_rate is None:
            assert second.breathing_limit or second.breathing_doubt
        else:
            assert second.resp_rate == pytest.approx(rate, abs=3)


def test_a_change_of_rate_is_followed(follow):
    samples = scripted(
        100, Condition(heart_rate=100), Condition(start_s=60, heart_rate=100, resp_rate=36)
    )
    assert follow(samples, ECG)[-1].resp_rate == pytest.approx(36, abs=2)


def test_impedance_that_disagrees_with_the_heartbeat_gives_no_rate(follow):
    samples = replace(simulate(60, resp_rate=14), resp=simulate(60, resp_rate=24).resp)
    assert follow(samples, ALL)[-1].resp_rate is None


def test_disagreement_with_an_abnormal_count_is_a_doubt():
    assert reconcile(Reading(16), 34) == Reading(doubt="breathing seems fast")
    assert reconcile(Reading(16), 17) == Reading(17)


def test_impedance_alone_gives_a_rate(follow):
    assert follow(simulate(40, resp_rate=22), ("resp",))[-1].resp_rate == pytest.approx(22, abs=1)


def test_the_heart_in_an_impedance_wave_is_not_counted():
    wave = np.sin(2 * np.pi * np.arange(160) / 5 * 50 / 60).astype(np.float32)
    assert count_breaths(wave, heart_rate=110) == pytest.approx(50, abs=1)
    assert count_breaths(wave, heart_rate=50) is None


@pytest.mark.parametrize("name", ["bidmc01", "bidmc03", "bidmc19"])
def test_real_patients(follow, dataset, name):
    samples = read_recording(dataset("bidmc") / name).samples.cut(0, 180 * SAMPLE_RATE)
    findings, marked = follow(samples, ("ecg", "ppg")), breaths.marked_breaths(name)
    errors = [
        abs(rate - breaths.rate_of(times, end - 30, end))
        for end in range(30, 181, 15)
        if (rate := findings[end - 1].resp_rate) and (times := marked(end)) is not None
    ]
    assert len(errors) >= 6
    assert np.mean(errors) < 1.5
