import re
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose

from edge.sensors import Counters
from firmware_bridge.protocol import encode_frame
from tests.sensors.streams import assert_cuts_do_not_matter, parse

PAGE = Path(__file__).parents[2] / "docs/reference/bridge.md"
VECTORS = [bytes.fromhex(line) for line in re.findall(r"^ed b7 .*", PAGE.read_text(), re.M)]


def frame(sequence, device=b"one", boot=1, **settings):
    """Five samples whose values in microvolts are their own numbers."""
    values = [(sequence + n) % 1000 for n in range(5)]
    return encode_frame(values, device=device, boot=boot, sequence=sequence, **settings)


def microvolts(samples):
    return np.rint(samples.ecg * 1000)


def test_the_documented_vectors_decode():
    samples, parser = parse("bridge", b"".join(VECTORS))
    assert_allclose(samples.ecg, [0, 1, -0.5, nan, nan, 0.5, nan, nan], rtol=1e-6)
    assert_allclose(samples.ppg, [nan] * 5 + [1234, nan, nan])
    assert np.isnan(samples.resp).all()
    assert samples.spo2[5] == 97.5
    assert samples.lead_off.tolist() == [False] * 7 + [True]
    assert parser.device == "0102030405060708"
    assert parser.counters == Counters(frames=3, lost_samples=3, overruns=1)


def test_the_reference_encoder_gives_the_documented_vectors():
    same = {"device": bytes(range(1, 9)), "boot": 0x1234}
    assert [
        encode_frame([0, 1000, -500], sequence=0, **same),
        encode_frame([250, 1234, -32768, 975], sequence=5, channels=15, ecg_nanovolts=2000, **same),
        encode_frame([32767], sequence=7, flags=5, **same),
    ] == VECTORS


@pytest.mark.parametrize("at", range(36))
def test_damage_to_any_byte_costs_one_frame_and_no_time(at):
    good = frame(5)
    flipped = [good[:at] + bytes([good[at] ^ 1 << bit]) + good[at + 1 :] for bit in range(8)]
    for bad in [*flipped, good[:at], good[at + 1 :], good[:at] + good[at + 1 :]]:
        samples, parser = parse("bridge", frame(0) + bad + frame(10))
        assert_allclose(microvolts(samples), [*range(5), *[nan] * 5, *range(10, 15)])
        assert parser.counters.skipped_bytes == len(bad)


def test_text_between_frames_costs_nothing():
    samples, _ = parse("bridge", b"MicroPython v1.24\r\n" + frame(0) + b">>> \xed" + frame(5))
    assert_allclose(microvolts(samples), range(10))


def test_the_sequence_number_wraps():
    samples, parser = parse("bridge", frame(2**24 - 5) + frame(2**24))
    assert (samples.count, parser.counters) == (10, Counters(frames=2))


@pytest.mark.parametrize("after", [frame(0), frame(9000, boot=2)])
def test_a_restart_is_a_break_and_not_a_long_gap(after):
    samples, parser = parse("bridge", frame(500) + after)
    assert np.flatnonzero(np.isnan(samples.ecg)).tolist() == [5]
    assert (parser.counters.restarts, parser.new_device_at) == (1, None)


def test_another_device_is_told_from_a_gap():
    samples, parser = parse("bridge", frame(0) + frame(9000, device=b"two"))
    assert (samples.count, parser.new_device_at, parser.counters.restarts) == (11, 5, 0)


def test_a_repeated_frame_is_dropped():
    samples, _ = parse("bridge", frame(0) + frame(0) + frame(5))
    assert_allclose(microvolts(samples), range(10))


def test_a_huge_gap_takes_bounded_memory():
    assert parse("bridge", frame(0) + frame(8_000_000))[0].count == 10 + 60 * 125


def test_covered_time_is_not_marked_again_even_behind_a_backlog():
    _, parser = parse("bridge", frame(0))
    parser.cover(200)
    parser.cover(100)
    assert parser.feed(frame(5) + frame(330)).count == 5 + 20 + 5
    assert parser.feed(frame(345)).count == 10 + 5


def test_channels_of_the_future_are_passed_over():
    data = encode_frame([1000, 7, 2000, 7], device=b"one", boot=1, sequence=0, channels=0x11)
    assert_allclose(parse("bridge", data)[0].ecg, [1, 2])


def test_a_later_version_is_named_and_never_decoded():
    body = b"\xed\xb7\x02" + frame(0)[3:-4]
    samples, parser = parse("bridge", body + zlib.crc32(body).to_bytes(4, "little"))
    assert samples.count == 0
    assert "version 2" in parser.advice


PIECES = st.one_of(
    st.builds(frame, st.integers(0, 40), st.sampled_from([b"a", b"b"]), flags=st.integers(0, 7)),
    st.builds(lambda n: frame(0)[:n], st.integers(0, 35)),
    st.binary(max_size=30).map(b"\xed\xb7".__add__),
    st.binary(max_size=30),
)


@given(st.lists(PIECES, max_size=12).map(b"".join), st.lists(st.integers(0, 400)))
def test_cuts_do_not_matter(data, cuts):
    assert_cuts_do_not_matter("bridge", data, cuts)


def test_garbage_is_not_hoarded():
    data = np.random.default_rng(0).bytes(300_000) + b"\xed\xb7" * 2000
    samples, parser = parse("bridge", data, range(0, len(data), 1000))
    assert samples.count == 0
    assert len(data) - parser.counters.skipped_bytes < 255
