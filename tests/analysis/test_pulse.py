import numpy as np
import pytest

from edge.analysis.pulse.tracker import PulseTracker
from edge.recordings import read_recording
from edge.samples import HISTORY_S, SAMPLE_RATE
from edge_tools.data import records
from firmware_bridge.simulator import Condition, SimulatedPatient, simulate


def follow(ppg):
    """The rate and regularity in each second."""
    tracker = PulseTracker(HISTORY_S * SAMPLE_RATE)
    seconds = np.asarray(ppg, np.float32)[: len(ppg) // SAMPLE_RATE * SAMPLE_RATE]
    said = []
    for second in seconds.reshape(-1, SAMPLE_RATE):
        tracker.advance(second)
        said.append((tracker.rate, tracker.regular))
    return said


def rates(ppg):
    return [rate for rate, _ in follow(ppg)]


@pytest.mark.parametrize("heart_rate", [25, 38, 60, 100, 150, 200])
def test_rate_from_end_to_end(heart_rate):
    given = rates(simulate(50, heart_rate=heart_rate).ppg)
    assert given[30:] == pytest.approx([heart_rate] * 20, rel=0.06)


@pytest.mark.parametrize(("gain", "level"), [(-1, 0), (1e-4, 0), (2000, 90_000), (-2000, 90_000)])
def test_any_unit_and_polarity(gain, level):
    ppg = simulate(30, heart_rate=84).ppg
    assert rates(gain * ppg + level)[15:] == pytest.approx(rates(ppg)[15:], abs=1.5)


def test_af_is_not_regular():
    assert all(regular for _, regular in follow(simulate(40).ppg)[15:])
    said = follow(simulate(60, rhythm="af", heart_rate=90).ppg)[15:]
    assert np.mean([regular for _, regular in said]) < 0.15


@pytest.mark.parametrize("kind", ["flat", "white", "mains50", "mains60", "rocking", "lost"])
def test_no_rate_without_a_pulse(kind):
    times = np.arange(120 * SAMPLE_RATE) / SAMPLE_RATE
    signal = {
        "flat": np.full(len(times), 512),
        "white": np.random.default_rng(0).normal(size=len(times)),
        "mains50": np.sin(2 * np.pi * 50.02 * times),
        "mains60": np.sin(2 * np.pi * 59.97 * times),
        "rocking": np.sin(2 * np.pi * 1.2 * times),
        "lost": np.full(len(times), np.nan),
    }[kind]
    assert not any(rates(signal))


@pytest.mark.parametrize("noise", ["bw", "em", "ma"])
def test_no_rate_from_real_noise(dataset, noise):
    dataset("nstdb")
    assert not any(rates(records.read_ecg("nstdb", noise)[-600 * SAMPLE_RATE :]))


def test_the_rate_goes_within_3_s_of_the_last_pulse():
    script = [Condition(), Condition(start_s=20, rhythm="asystole")]
    given = rates(SimulatedPatient(script).read(40 * SAMPLE_RATE).ppg)
    assert given[18]
    assert not any(given[23:])


def test_the_rate_comes_back_after_a_gap():
    ppg = simulate(45).ppg.copy()
    ppg[20 * SAMPLE_RATE : 25 * SAMPLE_RATE] = np.nan
    given = rates(ppg)
    assert not any(given[20:25])
    assert given[37:] == pytest.approx([75] * 8, abs=4)


def test_a_real_pulse_agrees_with_the_bedside_monitor(dataset):
    import wfdb

    ppg = read_recording(dataset("bidmc") / "bidmc01").samples.ppg
    numerics = wfdb.rdrecord(str(dataset("bidmc") / "bidmc01n"))
    monitor = numerics.p_signal[:, [n.strip(", ") for n in numerics.sig_name].index("HR")]
    errors = [abs(ours - theirs) for ours, theirs in zip(rates(ppg), monitor, strict=False) if ours]
    assert len(errors) > 0.9 * len(monitor)
    assert np.mean(errors) < 2
