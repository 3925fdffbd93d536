from dataclasses import replace

import numpy as np
import pytest

from edge.analysis.engine import Engine
from edge.samples import SAMPLE_RATE, Samples
from edge.status import Alarm, Quality
from edge_tools.data.records import read_ecg
from edge_tools.evaluation import alarm_records as records
from edge_tools.evaluation.alarm_delays import EVENTS, delay_s
from edge_tools.evaluation.alarm_records import LETHAL, follow, sounding
from firmware_bridge.simulator import Condition, SimulatedPatient, simulate

CARDIAC = (*LETHAL, Alarm.BRADYCARDIA, Alarm.TACHYCARDIA)
ONSET_S = 20


@pytest.fixture(scope="module")
def engine():
    return Engine()


def turning(seconds=45, seed=1, back_s=None, **change):
    script = [Condition(), Condition(start_s=ONSET_S, **change)]
    script += [Condition(start_s=back_s)] if back_s else []
    return SimulatedPatient(script, seed).read(seconds * SAMPLE_RATE)


def ecg_alone(ecg):
    return Samples(len(ecg), ecg=np.asarray(ecg, np.float32))


def raised(findings):
    return {alarm for second in findings for alarm in second.alarms if alarm in CARDIAC}


def rates(findings):
    return {second.heart_rate for second in findings}


def hiss(seconds, rms):
    return np.random.default_rng(0).normal(0, rms, seconds * SAMPLE_RATE)


def mains(seconds, hz, size):
    return size * np.sin(2 * np.pi * hz * np.arange(seconds * SAMPLE_RATE) / SAMPLE_RATE)


@pytest.mark.parametrize("name", EVENTS)
def test_each_alarm_comes_soon_after_its_criterion(engine, name):
    for seed in (101, 102):
        assert abs(delay_s(engine, EVENTS[name], seed)) < 2.5


@pytest.mark.parametrize("rhythm", ["asystole", "vf"])
@pytest.mark.parametrize("gain", [1, -0.3])
def test_an_arrest_is_named_has_no_rate_and_ends(engine, rhythm, gain):
    samples = turning(60, rhythm=rhythm, back_s=40)
    findings = follow(engine, replace(samples, ecg=gain * samples.ecg))
    for second in findings[26:40]:
        assert (second.rhythm, second.rhythm_source, second.heart_rate) == (rhythm, "ecg", None)
        assert second.quality is Quality.GOOD
    assert raised(findings) == {rhythm}
    assert not raised(findings[46:])
    assert findings[-1].rhythm not in LETHAL
    assert rates(findings[40:]) <= {None, *range(68, 83)}
    assert findings[-1].heart_rate


@pytest.mark.parametrize("rhythm", ["asystole", "vf", "vt"])
def test_a_casualty_may_be_found_in_arrest(engine, rhythm):
    findings = follow(engine, simulate(30, rhythm=rhythm, heart_rate=170, resp_rate=0))
    assert sounding(findings[15:], rhythm).all()


@pytest.mark.parametrize("rhythm", ["asystole", "vf"])
def test_a_good_pulse_refutes_an_arrest_and_gives_the_rate(engine, rhythm):
    findings = follow(engine, replace(turning(rhythm=rhythm), ppg=simulate(45, seed=1).ppg))
    assert not raised(findings)
    assert rates(findings[27:]) <= set(range(70, 81))


@pytest.mark.parametrize("rhythm", ["asystole", "vf"])
def test_noise_on_the_oximeter_refutes_nothing(engine, rhythm):
    samples = turning(rhythm=rhythm, resp_rate=0)
    samples.ppg[ONSET_S * SAMPLE_RATE :] += np.convolve(hiss(25, 0.2), np.hanning(30), "same")
    assert sounding(follow(engine, samples)[27:], rhythm).all()


@pytest.mark.parametrize("with_pulse", [False, True])
def test_a_pulse_that_stops_with_the_beats_shows_asystole_under_noise(engine, with_pulse):
    samples = turning(32, rhythm="asystole", resp_rate=0)
    rms = 0.11 * np.ptp(samples.ecg)
    samples.ecg[ONSET_S * SAMPLE_RATE :] += np.convolve(hiss(12, rms), np.ones(3) / 3, "same")
    findings = follow(engine, samples if with_pulse else ecg_alone(samples.ecg))
    assert sounding(findings[26:], Alarm.ASYSTOLE).tolist() == [with_pulse] * 6
    assert rates(findings[26:]) == {None}


@pytest.mark.parametrize("ecg", [hiss(15, 0.3), np.nan, 0], ids=["noise", "lost", "zeros"])
def test_sensors_that_come_off_together_show_no_asystole(engine, ecg):
    samples = turning(35, rhythm="asystole", resp_rate=0)
    samples.ecg[ONSET_S * SAMPLE_RATE :] = ecg
    assert not raised(follow(engine, samples))


def test_a_pulse_never_cancels_vt(engine):
    samples = replace(turning(rhythm="vt", heart_rate=180), ppg=simulate(45).ppg)
    for second in follow(engine, samples)[27:]:
        assert (second.alarms[0], second.rhythm) == (Alarm.VT, "vt")
        assert second.heart_rate == pytest.approx(180, abs=8)


@pytest.mark.parametrize(
    "change",
    [
        {"heart_rate": 42},
        {"heart_rate": 42, "resp_rate": 6},
        {"heart_rate": 133},
        {"rhythm": "af", "heart_rate": 110},
        {"ventricular_ectopics": 0.5},
        {"rhythm": "vt", "heart_rate": 85},
        {"rhythm": "vt", "heart_rate": 150, "back_s": ONSET_S + 1.7},
        {"rhythm": "asystole", "back_s": ONSET_S + 2},
        {"noise_mv": 0.3, "mains_mv": 0.5},
    ],
    ids=str,
)
def test_what_falls_short_of_a_criterion_raises_nothing(engine, change):
    assert not raised(follow(engine, ecg_alone(turning(**change).ecg)))


@pytest.mark.parametrize("channel", ["ecg", "ppg"])
@pytest.mark.parametrize(("rate", "alarm"), [(24, "bradycardia"), (175, "tachycardia")])
def test_either_sensor_alone_gives_the_rate_alarms(engine, channel, rate, alarm):
    wave = getattr(simulate(45, heart_rate=rate), channel)
    findings = follow(engine, Samples(len(wave), **{channel: wave}))
    assert raised(findings) == {alarm}
    assert sounding(findings[30:], alarm).all()


@pytest.mark.parametrize("gain", [0.1, 8])
def test_beats_that_change_size_are_no_arrest(engine, gain):
    ecg = simulate(45).ecg
    ecg[ONSET_S * SAMPLE_RATE :] *= gain
    assert not raised(follow(engine, ecg_alone(ecg)))


NO_HEART = {
    "zeros": (np.zeros(30 * SAMPLE_RATE), Quality.NO_SIGNAL),
    "rail": (np.full(30 * SAMPLE_RATE, 5.0), Quality.NO_SIGNAL),
    "lost": (np.full(30 * SAMPLE_RATE, np.nan), Quality.NO_SIGNAL),
    "white noise": (hiss(30, 0.3), Quality.POOR),
    "50 Hz": (mains(30, 50.02, 1) + hiss(30, 0.005), Quality.POOR),
    "60 Hz": (mains(30, 59.9, 1) + hiss(30, 0.005), Quality.POOR),
}


@pytest.mark.parametrize("name", NO_HEART)
@pytest.mark.parametrize("beats_s", [0, ONSET_S])
def test_a_fault_or_noise_gives_no_alarm_and_no_rate(engine, name, beats_s):
    ecg, quality = NO_HEART[name]
    before = simulate(ONSET_S).ecg[: beats_s * SAMPLE_RATE]
    findings = follow(engine, ecg_alone(np.concatenate([before, ecg])))
    assert not raised(findings)
    settled = findings[beats_s + 5 if beats_s else 0 :]
    assert {(second.heart_rate, second.quality) for second in settled} == {(None, quality)}


@pytest.mark.parametrize("rms", [0.001, 0.02])
def test_an_amplifier_with_no_one_on_it_is_not_in_asystole(engine, rms):
    assert not raised(follow(engine, ecg_alone(hiss(60, rms))))


def test_lead_off_stays_visible_while_the_pulse_gives_a_rate(engine):
    findings = follow(engine, turning(lead_off=True))
    assert not raised(findings)
    assert {second.quality for second in findings[21:]} == {Quality.LEAD_OFF}
    assert rates(findings[21:]) <= set(range(70, 81))


@pytest.mark.parametrize("rhythm", ["vt", "vf", "asystole"])
def test_a_sensor_lost_during_an_alarm_is_shown_as_lost(engine, rhythm):
    ecg = turning(38, rhythm=rhythm, heart_rate=180).ecg
    ecg[30 * SAMPLE_RATE :] = np.nan
    findings = follow(engine, ecg_alone(ecg))
    assert rhythm in findings[29].alarms
    assert {(s.quality, s.heart_rate) for s in findings[30:]} == {(Quality.NO_SIGNAL, None)}
    assert not raised(findings[36:])


def test_back_ends_and_block_cuts_agree(engine):
    samples, other = turning(rhythm="vf"), Engine("onnx")
    monitor = other.new_monitor()
    blocks = [samples.cut(start, start + 77) for start in range(0, samples.count, 77)]
    pieces = [second for block in blocks for second in other.advance([(monitor, block)])[0]]
    assert [second.rhythm for second in pieces] == [s.rhythm for s in follow(engine, samples)]


@pytest.mark.parametrize("name", ["bw", "em", "ma"])
@pytest.mark.parametrize("channel", [0, 1])
def test_real_noise_gives_no_alarm_and_no_rate(engine, dataset, name, channel):
    dataset("nstdb")
    findings = follow(engine, ecg_alone(read_ecg("nstdb", name, channel)[-120 * SAMPLE_RATE :]))
    assert not raised(findings)
    assert rates(findings) == {None}


def test_real_vf(engine, dataset):
    dataset("cudb")
    findings = follow(engine, records.read_samples("cudb", "cu01"))
    needed, barred = records.vf_truth("cudb", "cu01", len(findings))
    assert sounding(findings, Alarm.VF)[needed].mean() > 0.95
    assert not sounding(findings, Alarm.VF)[barred].any()


def test_real_vt(engine, dataset):
    dataset("mitdb")
    samples = records.read_samples("mitdb", "205").cut(0, 330 * SAMPLE_RATE)
    events = np.any(records.around(records.vt_runs("205"), samples), axis=0)
    given = sounding(follow(engine, samples), Alarm.VT)
    assert given[events].any()
    assert not given[~events].any()


def test_wide_conducted_beats_are_no_vt(engine, dataset):
    dataset("bidmc")
    assert not raised(follow(engine, records.read_samples("bidmc", "bidmc03")))
