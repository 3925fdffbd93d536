import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.errors import EdgeError
from edge.sensors.parser import join
from firmware_bridge.simulator import (
    PRESETS,
    SCENARIOS,
    Condition,
    Episodes,
    SimulatedPatient,
    incident,
    simulate,
)
from tests.sensors.streams import assert_same


def after(seconds, *script, seed=0):
    patient = SimulatedPatient(script, seed)
    return patient, patient.read(seconds * 125)


def peak_hz(signal, low, high):
    frequencies = np.fft.rfftfreq(len(signal), 1 / 125)
    band = (frequencies >= low) & (frequencies <= high)
    return frequencies[band][np.abs(np.fft.rfft(signal))[band].argmax()]


@settings(max_examples=20)
@given(st.lists(st.integers(0, 400), min_size=1, max_size=10), st.integers(0, 99))
def test_blocks_do_not_matter(sizes, seed):
    script = [Condition(), Condition(start_s=1.3, rhythm="vf"), Condition(start_s=3, rhythm="af")]
    whole, pieces = SimulatedPatient(script, seed), SimulatedPatient(script, seed)
    assert_same(whole.read(sum(sizes)), join([pieces.read(size) for size in sizes]))
    assert (whole.beats, whole.breaths) == (pieces.beats, pieces.breaths)


@pytest.mark.parametrize("rhythm", ["sinus", "af", "vt"])
@pytest.mark.parametrize("rate", [20, 75, 160, 250])
def test_true_beats_have_the_rate_and_lie_on_the_peaks(rhythm, rate):
    patient, samples = after(180, Condition(heart_rate=rate, rhythm=rhythm))
    assert len(patient.beats) == pytest.approx(3 * rate, rel=0.06)
    peaks = np.array([round(beat.time_s * 125) for beat in patient.beats[:-1]])
    around = np.abs(samples.ecg[peaks[:, None] + np.arange(-6, 7)])
    assert np.abs(around.argmax(axis=1) - 6).max() <= 1


@pytest.mark.parametrize("rate", [4, 15, 60])
def test_breathing_shows_in_every_channel(rate):
    patient, samples = after(240, Condition(heart_rate=140, resp_rate=rate))
    assert len(patient.breaths) == pytest.approx(4 * rate, rel=0.06)
    assert samples.resp[(np.array(patient.breaths) * 125).astype(int)].min() > 0.5
    for signal in (samples.ecg, samples.ppg, samples.resp):
        assert peak_hz(signal, 0.04, 1.2) * 60 == pytest.approx(rate, rel=0.06)


def test_in_apnoea_only_the_heart_varies():
    patient, samples = after(120, Condition(resp_rate=0))
    assert patient.breaths == []
    assert samples.resp.std() < 0.1
    assert 0.002 < np.std([beat.interval_s for beat in patient.beats]) < 0.02


def test_ectopics_come_early_in_their_share():
    patient, _ = after(900, Condition(ventricular_ectopics=0.2, atrial_ectopics=0.1))
    classes = np.array([beat.aami for beat in patient.beats])
    intervals = np.array([beat.interval_s for beat in patient.beats])
    assert np.mean(classes == "V") == pytest.approx(0.2, abs=0.03)
    assert np.mean(classes == "S") == pytest.approx(0.1, abs=0.03)
    assert intervals[classes != "N"].max() < 0.7
    ventricular = np.flatnonzero(classes[:-1] == "V")
    np.testing.assert_allclose(intervals[ventricular] + intervals[ventricular + 1], 1.6, rtol=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_arrest_has_no_pulse(seed):
    vf, asystole = (simulate(30, seed, rhythm=name, resp_rate=0) for name in ("vf", "asystole"))
    assert 4 <= peak_hz(vf.ecg, 1, 30) <= 7
    assert vf.ecg.std() > 0.2
    assert 0.003 < asystole.ecg.std() < 0.04
    for samples in (vf, asystole):
        assert samples.ppg.std() < 0.01
        assert np.isnan(samples.spo2).all()


@pytest.mark.parametrize("hz", [50, 60])
def test_hum(hz):
    assert peak_hz(simulate(10, mains_mv=0.5, mains_hz=hz).ecg, 1, 62) == pytest.approx(hz)


def test_a_script_ramps_stops_and_resumes():
    patient, samples = after(
        60,
        Condition(heart_rate=60),
        Condition(start_s=10, ramp_s=20, heart_rate=120),
        Condition(start_s=35, rhythm="asystole"),
        Condition(start_s=45, lead_off=True),
    )
    assert patient.condition_at(20).heart_rate == 90
    times = np.array([beat.time_s for beat in patient.beats])
    assert np.histogram(times, [0, 10, 30, 35, 45, 60])[0] == pytest.approx(
        [10, 30, 10, 0, 19], 0.1
    )
    assert np.flatnonzero(samples.lead_off)[0] == 45 * 125
    assert np.abs(samples.ecg[45 * 125 :]).max() < 0.05


@pytest.mark.parametrize(
    "fault", [{"heart_rate": 251}, {"heart_rate": np.nan}, {"resp_rate": 2}, {"rhythm": "waltz"}]
)
def test_impossible_conditions_are_refused(fault):
    with pytest.raises(EdgeError, match=next(iter(fault))):
        Condition(**fault)


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_scenario_plays(name):
    assert np.abs(after(100, *SCENARIOS[name])[1].ecg).max() < 4


def test_a_seed_keeps_its_signal():
    """Models were trained on these signals, so a new control must draw no number from them."""
    samples = simulate(20, 7, atrial_ectopics=0.1)
    np.testing.assert_allclose(
        [wave[[700, 1500, 2499]] for wave in (samples.ecg, samples.ppg, samples.resp)],
        [[1.2496, 0.2463, -0.058], [0.1714, 0.0177, 0.1133], [0.143, -0.1834, -0.5914]],
        atol=1e-4,
    )


@pytest.mark.parametrize(
    ("name", "beats", "burden"),
    [
        ("kula-1", 3, 0.1),
        ("kula-2", 10, 0.3),
        ("kula-3", 5, 0.5),
        ("kula-4", 30, 0.4),
        ("kula-5", 50, 0.9),
    ],
)
def test_presets_have_their_length_burden_and_equal_shares(name, beats, burden):
    script = PRESETS[name].script(2000 * beats)
    rates = np.array([condition.heart_rate for condition in script[1::2]])
    lengths_s = np.diff([condition.start_s for condition in script])[1::2]
    assert np.median(lengths_s * rates / 60) == pytest.approx(beats, rel=0.1)
    assert lengths_s.sum() / script[-1].start_s == pytest.approx(burden, abs=0.02)
    shares = [lengths_s[rates == rate].sum() / lengths_s.sum() for rate in set(rates)]
    assert shares == pytest.approx([1 / 3] * 3, abs=0.1)


def test_episodes_reach_the_beats():
    script = Episodes(median_beats=20, burden=0.5, arrhythmias=("vt",)).script(Condition(), 300)
    patient, _ = after(300, *script)
    in_vt_s = sum(beat.interval_s for beat in patient.beats if beat.aami == "V")
    assert in_vt_s == pytest.approx(150, rel=0.2)


def test_the_notch_fades_with_the_pulse_shape():
    def steepest_rise_in_the_descent(shape):
        patient, samples = after(30, Condition(heart_rate=60, resp_rate=0, pulse_shape=shape))
        starts = np.array([round(beat.time_s * 125) for beat in patient.beats[1:-2]])
        pulse = samples.ppg[starts[:, None] + np.arange(125)].mean(axis=0)
        return np.diff(pulse[pulse.argmax() :])[15:36].max()

    notch, level, bend, none = map(steepest_rise_in_the_descent, (1, 2, 3, 4))
    assert notch > 0.02 > abs(level)
    assert level > bend > none
    assert bend < 0


def test_an_incident_gets_worse():
    def urgent(time_s):
        now = [patient.condition_at(time_s) for patient in incident(10, seed=3)]
        return sum(c.heart_rate >= 120 or not 11 <= c.resp_rate <= 29 or c.spo2 < 90 for c in now)

    assert (urgent(0), urgent(90)) == (2, 5)
    assert len({patient.read(125).ecg.tobytes() for patient in incident(25)}) == 25
