import numpy as np
import pytest

import edge
from edge.analysis.engine import Engine
from edge.dsp import QrsDetector, resample
from edge.dsp.qrs_window import OUTPUT_SHAPE, pick_peaks
from edge.errors import EdgeError
from edge.samples import Samples
from edge_tools.data.datasets import DS2
from edge_tools.evaluation import ecg_cases, qrs
from tests.analysis.hearts import bumps, errors, found_s, heart, spikes
from tests.blocks import uneven_cuts

NONE = ([], [])


def noisy_heart():
    return heart(ventricular_ectopics=0.1, noise_mv=0.2)[0]


def streamed_beats(ecg, cuts, backend="tflite"):
    engine, samples = Engine(backend), Samples(len(ecg), ecg=ecg)
    monitor = engine.new_monitor()
    blocks = [engine.advance([(monitor, samples.cut(*cut))])[0] for cut in cuts]
    beats = [beat for block in blocks for second in block for beat in second.beats]
    return [beat.peak for beat in beats + engine.finish(monitor)]


@pytest.mark.parametrize("scale", [-1, 1e-4, -1e-2, 200, 1e4])
def test_polarity_and_scale_do_not_matter(scale):
    ecg = noisy_heart()
    assert np.array_equal(found_s(scale * ecg), found_s(ecg))


def test_converter_counts_give_the_same_beats_as_millivolts():
    ecg, true = heart()
    assert errors(found_s((200 * ecg + 1024).astype(np.uint16)), true) == NONE


@pytest.mark.parametrize("rate", [72, 100, 128, 250, 257.3, 360, 1000, 3600])
def test_beats_are_on_the_inputs_clock_without_delay(rate):
    ecg, true = heart()
    assert errors(found_s(resample(ecg, 125, rate), rate), true, window_s=0.02) == NONE


def test_the_kernel_does_not_depend_on_block_cuts():
    ecg, detector = noisy_heart(), QrsDetector()
    parts = [detector.scan(ecg[start:stop]) for start, stop in uneven_cuts(len(ecg))]
    for pieces, whole in zip(zip(*parts, strict=True), QrsDetector().scan(ecg), strict=True):
        assert len(whole) > 0
        assert np.concatenate(pieces).tolist() == whole.tolist()


def test_the_engine_finds_the_same_beats_however_the_input_is_cut():
    ecg = noisy_heart()
    whole = edge.detect_beats(ecg, 125).tolist()
    assert whole != edge.dsp.detect_beats(ecg, 125).tolist()  # the network had a say
    assert [peak.at for peak in streamed_beats(ecg, uneven_cuts(len(ecg)))] == whole


def test_both_back_ends_find_the_same_beats():
    ecg = noisy_heart()
    tflite, onnx = (
        np.array([peak.at / 125 for peak in streamed_beats(ecg, [(0, len(ecg))], backend)])
        for backend in ("tflite", "onnx")
    )
    assert errors(onnx, tflite) == NONE


@pytest.mark.parametrize("value", [0, 3.3, np.nan, np.inf])
@pytest.mark.parametrize("rate", [125, 360])
def test_a_flat_line_has_no_beats(value, rate):
    assert len(edge.detect_beats(np.full(30 * rate, value), rate)) == 0


@pytest.mark.parametrize("fill", [np.nan, np.inf, 0, 5])
@pytest.mark.parametrize("gap_s", [(0, 12), (15, 25), (28, 40)])
def test_a_gap_costs_only_the_beats_in_it(fill, gap_s):
    ecg, true = heart()
    start_s, stop_s = gap_s
    ecg[start_s * 125 : stop_s * 125] = fill
    found = found_s(ecg)
    missed, false = errors(found, true)
    assert not false
    assert all(start_s - 0.3 < time_s < stop_s + 0.3 for time_s in missed)


def test_single_lost_samples_cost_no_beat():
    ecg, true = heart()
    ecg[np.rint(true[:-1] * 125).astype(int) + 30] = np.nan
    assert errors(found_s(ecg), true) == NONE


@pytest.mark.parametrize("fill", [np.nan, 0])
def test_no_interval_spans_a_gap(fill):
    ecg, _ = heart()
    ecg[15 * 125 : 18 * 125] = fill
    peaks = streamed_beats(ecg, [(0, len(ecg))])
    assert np.isnan(next(peak for peak in peaks if peak.at > 17 * 125).interval_s)
    assert np.nanmax([peak.interval_s for peak in peaks]) < 1


@pytest.mark.parametrize("count", [0, 1, 2, 20, 125, 250, 400])
def test_a_short_record_gives_the_beats_that_it_holds(count):
    ecg, true = heart()
    beats = edge.detect_beats(ecg[:count], 125)
    assert beats.dtype == np.int64
    assert errors(beats / 125, true, 0.1, count / 125 - 0.1) == NONE


@pytest.mark.parametrize("gain", [0.1, 0.25, 4, 10])
def test_a_step_in_amplitude_is_relearnt_within_four_seconds(gain):
    ecg, true = heart()
    ecg[20 * 125 :] *= gain
    missed, false = errors(found_s(ecg), true)
    assert all(19 < time_s < 24 for time_s in missed + false)


@pytest.mark.parametrize(("start_s", "stop_s"), [(0, 5), (10, 12), (5, 200)])
def test_beats_return_within_five_seconds_of_heavy_noise(start_s, stop_s):
    ecg, true = heart(seconds=stop_s + 20)
    span = slice(start_s * 125, stop_s * 125)
    ecg[span] += 10 * np.random.default_rng(0).normal(size=len(ecg[span]))
    assert errors(found_s(ecg), true, stop_s + 5, stop_s + 19) == NONE


@pytest.mark.parametrize("rate", [45, 72, 110])
def test_a_t_wave_taller_than_r_is_no_beat(rate):
    ecg, true = heart(rate)
    ecg += 1.5 * ecg.max() * bumps(true + 0.3 * (60 / rate) ** 0.5, 0.05, len(ecg))
    assert errors(found_s(ecg), true) == NONE


@pytest.mark.parametrize("leads_s", [[0.05], [0.2], [0.05, 0.22]])
def test_a_pacing_spike_does_not_double_a_beat(leads_s):
    ecg, true = heart()
    for lead_s in leads_s:
        ecg += 2 * spikes(true - lead_s, len(ecg))
    assert errors(found_s(ecg), true, window_s=0.1) == NONE


@pytest.mark.parametrize("fine_rate", [125, 500])
def test_a_pacing_spike_without_a_qrs_is_no_beat(fine_rate):
    hiss = 0.005 * np.random.default_rng(0).normal(size=5000)
    assert len(found_s(hiss + 2 * spikes(np.arange(0.5, 39, 0.857), 5000, fine_rate))) == 0


@pytest.mark.parametrize("rate", [20, 30, 180, 250, 300])
def test_extreme_rates_are_neither_halved_nor_doubled(rate):
    ecg, true = heart(rate)
    assert errors(found_s(ecg), true) == NONE


@pytest.mark.parametrize("rate", [90, 110, 130])
def test_the_early_beats_of_bigeminy_are_no_t_waves(rate):
    ecg, true = heart(rate, ventricular_ectopics=0.5)
    assert errors(found_s(ecg), true) == NONE


@pytest.mark.parametrize("hertz", [50, 60])
def test_hum_as_tall_as_the_qrs_moves_no_beat(hertz):
    ecg, true = heart(mains_mv=1.0, mains_hz=hertz)
    assert errors(found_s(ecg), true, window_s=0.025) == NONE


@pytest.mark.parametrize("rate", [0, -125, 49, 20_001, np.nan, np.inf])
def test_an_unsupported_rate_is_refused_with_the_range(rate):
    with pytest.raises(EdgeError, match="50 to 20,000"):
        edge.detect_beats(np.zeros(1000), rate)


@pytest.mark.parametrize("ecg", [np.zeros((1000, 2)), 1.0, None, "ecg", ["a"], np.ones(9, complex)])
def test_anything_but_one_channel_of_real_numbers_is_refused(ecg):
    with pytest.raises((ValueError, TypeError), match=r"one channel|float|real"):
        edge.detect_beats(ecg, 125)


@pytest.mark.parametrize("threads", [None, 1, 3])
def test_several_at_once_give_what_each_gives_alone(threads):
    ecgs = [heart(50 + 12 * n, 20 + n, seed=n, noise_mv=0.03 * n)[0] for n in range(10)] + [[]]
    together = edge.detect_beats_together(iter(ecgs), 125, threads=threads)
    assert [beats.tolist() for beats in together] == [
        edge.detect_beats(ecg, 125).tolist() for ecg in ecgs
    ]


def test_a_network_that_gives_no_number_gives_no_confidence():
    logits = np.full(OUTPUT_SHAPE, -9, np.float32)
    logits[0, 25], logits[1, 25] = 5, np.nan  # samples 200 and 201
    (peaks,) = pick_peaks(logits[None], 100, 300)
    assert [confidence for _, confidence in peaks] == [0]


def test_the_rate_has_no_default():
    with pytest.raises(TypeError, match="rate"):
        edge.detect_beats(np.zeros(1000))


def test_lists_and_strided_views_are_taken_and_left_unchanged():
    ecg, _ = heart()
    columns = np.column_stack([ecg, ecg])
    assert np.array_equal(found_s(columns[:, 1]), found_s(ecg.tolist()))
    assert np.array_equal(columns[:, 1], ecg)


def f1_on(cases, detector=edge.detect_beats):
    return qrs.f1(qrs.count(qrs.answer(lambda ecg: detector(ecg, 125), cases)))


@pytest.mark.parametrize(
    ("name", "floor"), [("100", 0.999), ("105", 0.99), ("200", 0.997), ("217", 0.997)]
)
def test_accuracy_on_real_records(dataset, name, floor):
    dataset("mitdb")
    assert f1_on(ecg_cases.holter("mitdb", [name])) > floor


def test_the_network_mends_errors_in_electrode_motion(dataset):
    dataset("mitdb"), dataset("nstdb")
    cases = ecg_cases.noisy(ecg_cases.holter("mitdb", DS2), "em", 6)
    assert 1 - f1_on(cases) < 0.7 * (1 - f1_on(cases, edge.dsp.detect_beats))
