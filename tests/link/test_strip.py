"""The strip codec through its public functions. tests/native has its C on ARM and sanitized."""

import re
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from edge import decode_strip, detect_beats, encode_strip
from edge.link.strip import LONGEST_S, StripError, smallest_budget
from edge_tools.baselines.wavelet import through_wavelet_coder
from edge_tools.data.records import read_ecg
from edge_tools.evaluation.strips import prdn, through_codec

DOCUMENT = (Path(__file__).parents[2] / "docs/reference/strips.md").read_text()
TIME = np.arange(1250)


def wave(centre, width, height):
    return height * np.exp(-0.5 * ((TIME - centre) / width) ** 2)


def normal_beat(at, p_wave=0.15):
    return (
        wave(at - 20, 3, p_wave) + wave(at, 1.3, 1) - wave(at + 3, 1.3, 0.3) + wave(at + 32, 6, 0.3)
    )


def rhythm(eighth_beat=normal_beat):
    """Twelve beats, of which the eighth is at sample 762."""
    beats = [(eighth_beat if k == 7 else normal_beat)(60 + 100.3 * k) for k in range(12)]
    return sum(beats) + np.random.default_rng(0).normal(0, 0.008, len(TIME))


def checked(strip):
    return strip + bytes([zlib.crc32(strip) & 0xFF])


@pytest.mark.parametrize("budget", [32, 39, 60, 111, 240, 495])
def test_a_budget_is_filled_and_never_exceeded(budget):
    assert 0.9 * budget <= len(encode_strip(rhythm(), max_bytes=budget)) <= budget


def test_more_bytes_give_less_error():
    errors = [prdn(rhythm(), through_codec(rhythm(), 40 * 2**k)) for k in range(6)]
    assert errors == sorted(errors, reverse=True)


@pytest.mark.parametrize("gain", [-1, 1e-25, 1e-4, 1e4, 1e25])
def test_scale_and_polarity_make_no_difference(gain):
    error = prdn(rhythm(), through_codec(gain * rhythm(), 240).astype(float) / gain)
    assert error == pytest.approx(prdn(rhythm(), through_codec(rhythm(), 240)), rel=0.1)


def test_an_electrode_offset_costs_nothing():
    assert prdn(rhythm() + 300, through_codec(rhythm() + 300, 240)) < 4


@pytest.mark.parametrize("mains_hz", [49.93, 60.04])
def test_mains_hum_does_not_crowd_out_the_beats(mains_hz):
    ecg = rhythm() + 0.3 * np.sin(2 * np.pi * mains_hz / 125 * TIME)
    ecg[300:340] = np.nan
    assert np.nanstd(through_codec(ecg, 240) - ecg) < 0.01


@pytest.mark.parametrize("level", [0, -1.25, 1e20, np.nan])
@pytest.mark.parametrize("budget", [None, 32])
def test_a_flat_line_is_exact(level, budget):
    flat = np.full(1250, level, np.float32)
    np.testing.assert_array_equal(through_codec(flat, budget), flat)


ODD_BEATS = {
    "ventricular": lambda at: wave(at, 5, -1.2) + wave(at + 30, 8, 0.4),
    "fusion": lambda at: 0.7 * normal_beat(at) + wave(at, 4, 0.25),
    "early": lambda at: normal_beat(at - 25),
    "without a P wave": lambda at: normal_beat(at, p_wave=0),
    "with an inverted P wave": lambda at: normal_beat(at, p_wave=-0.1),
    "blocked": lambda at: wave(at - 20, 3, 0.15),
    "missing": lambda at: 0 * TIME,
}


@pytest.mark.parametrize("budget", [80, 240])
@pytest.mark.parametrize("kind", ODD_BEATS)
def test_an_odd_beat_is_not_drawn_like_the_others(kind, budget):
    odd, usual = rhythm(ODD_BEATS[kind]), rhythm()
    oddness = odd - usual
    assert (through_codec(odd, budget) - usual) @ oddness / (oddness @ oddness) > 0.8


@pytest.mark.parametrize("budget", [None, 240])
def test_gaps_stay_gaps(budget):
    ecg = rhythm()
    ecg[:40] = ecg[500:700] = ecg[901] = np.nan
    ecg[-1] = np.inf
    restored, present = through_codec(ecg, budget), np.isfinite(ecg)
    assert (np.isnan(restored) == ~present).all()
    assert prdn(ecg[present], restored[present]) < 5


@pytest.mark.parametrize("step_mv", [0.005, 0.001, 1 / 327.7, 0.000_29])
def test_lossless_keeps_a_converters_counts(step_mv):
    counts = np.rint(rhythm() / step_mv)
    data = encode_strip(counts * step_mv)
    np.testing.assert_allclose(decode_strip(data) / step_mv, counts, atol=0.01)
    assert encode_strip(counts * step_mv, max_bytes=len(data)) == data
    assert len(data) < len(counts) * (np.log2(0.008 / step_mv) + 4.5) / 8


@pytest.mark.parametrize(("gain", "error"), [(1, 0.000_501), (1e-6, np.ptp(rhythm()) / 2040)])
def test_lossless_is_within_half_a_microvolt_and_finer_for_a_tiny_signal(gain, error):
    assert np.abs(through_codec(gain * rhythm(), None) / gain - rhythm()).max() < error


def test_the_longest_strip():
    ecg = np.tile(rhythm(), LONGEST_S // 10)
    assert prdn(ecg, through_codec(ecg, 24 * LONGEST_S)) < 4


samples = st.floats(-(2.0**99), 2.0**99, width=32) | st.floats(-4, 4, width=32) | st.just(np.nan)


@given(arrays(np.float32, st.integers(1, 400), elements=samples), st.none() | st.integers(0, 600))
def test_any_signal_comes_back_with_its_length_and_gaps_or_is_refused(ecg, budget):
    try:
        data = encode_strip(ecg, max_bytes=budget)
    except StripError:
        assert budget is not None
        assert budget < smallest_budget(len(ecg)) + len(ecg)
        return
    assert budget is None or len(data) <= budget
    assert (np.isfinite(decode_strip(data)) == np.isfinite(ecg)).all()


@pytest.mark.parametrize(
    ("ecg", "budget", "message"),
    [
        (rhythm(), 31, "at least 32"),
        (rhythm(), -1, "at least 32"),
        (np.where(TIME % 2, np.nan, rhythm()), 240, "and its gaps"),
        (rhythm(), 240.5, "whole number"),
        ([], None, "not 0 samples"),
        (np.zeros(125 * LONGEST_S + 1), None, "Cut a longer"),
        (np.zeros((2, 1250)), None, "one lead"),
        (["a", "b"], None, "one lead"),
        (rhythm() * 1j, None, "complex"),
        ([1e35, 0], None, "within 1e"),
        ([1e300, 0], None, "overflow"),
    ],
)
def test_refusals(ecg, budget, message):
    with pytest.raises(ValueError, match=message):
        encode_strip(ecg, max_bytes=budget)


@pytest.mark.parametrize("budget", [None, 120])
def test_a_strip_that_is_cut_padded_or_altered_is_refused(budget):
    data = encode_strip(rhythm()[:375], max_bytes=budget)
    spoilt = [data[:length] for length in range(len(data))] + [data + b"\0", data * 2]
    spoilt += [data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :] for at in range(len(data))]
    for bad in spoilt:
        with pytest.raises(StripError):
            decode_strip(bad)


def test_another_version_is_named():
    with pytest.raises(StripError, match="later release"):
        decode_strip(checked(b"\x20" + encode_strip(rhythm(), 100)[1:-1]))


def test_bytes_that_pass_the_check_give_a_signal_or_a_refusal():
    random, decoded = np.random.default_rng(0), 0
    strips = [encode_strip(rhythm()[:250], budget)[:-1] for budget in (None, 20, 60)]
    strips.append(encode_strip(rhythm()[:250] + np.sin(2.5 * TIME[:250]), 60)[:-1])
    for _ in range(3000):
        strip = strips[random.integers(len(strips))]
        at = random.integers(1, len(strip))
        noise = random.bytes(random.choice([1, 1, 4, 300]))
        try:
            ecg = decode_strip(checked(strip[:at] + noise + strip[at + len(noise) :]))
        except StripError:
            continue
        decoded += 1
        assert 0 < len(ecg) <= 125 * LONGEST_S
        assert not np.isinf(ecg).any()
    assert decoded > 0


def test_the_documented_vectors():
    vectors = re.findall(r"```strip\n(\d+) samples, CRC (\w+)\n(.*?)```", DOCUMENT, re.DOTALL)
    assert len(vectors) == 3
    for count, crc, text in vectors:
        ecg = decode_strip(bytes.fromhex(text))
        assert len(ecg) == int(count)
        assert zlib.crc32(np.nan_to_num(ecg, nan=0).astype("<f4").tobytes()) == int(crc, 16)


def test_unseen_patients_beside_the_plain_wavelet_coder(dataset):
    dataset("mitdb")
    ours, plain, kept = [], [], []
    for name in ("100", "200", "213", "233"):
        for ecg in read_ecg("mitdb", name)[:7500].reshape(-1, 1250):
            restored = through_codec(ecg, 240)
            ours.append(prdn(ecg, restored))
            plain.append(prdn(ecg, through_wavelet_coder(ecg, 240)))
            found = detect_beats(restored, 125)
            kept += [np.abs(found - beat).min() <= 2 for beat in detect_beats(ecg, 125)]
    assert np.mean(kept) >= 0.99
    assert np.median(ours) < min(6, 0.7 * np.median(plain))
