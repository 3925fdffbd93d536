import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose

from tests.sensors.streams import assert_cuts_do_not_matter, decode

HEADER = bytes.fromhex("0a fa 14 00 02")


def frame(ecg, resp=1, infrared=90_000, red=0, spo2=97, leads=0, constants=(80, 120)):
    fields = (ecg, resp, infrared, red, 3650, 16, spo2, 72, *constants, leads)
    return HEADER + struct.pack("<hhiiH6B", *fields) + b"\x00\x0b"


def counts(data):
    return np.rint(decode("healthypi4", data)[0].ecg / 0.00615)


def test_a_frame_written_out_from_the_layout():
    data = bytes.fromhex("0afa140002 38ff 1027 a0860100 50c30000 420e 10 61 48 5078 00 000b")
    samples, parser = decode("healthypi4", data)
    assert_allclose(samples.ecg, [-200 * 0.00615], rtol=1e-6)
    assert (samples.resp[0], samples.ppg[0], samples.spo2[0]) == (10_000, -100_000, 97)
    assert not samples.lead_off[0]
    assert parser.counters.frames == 1


def test_invalid_values_are_not_numbers():
    data = frame(0, 0, leads=2) + frame(5, spo2=0, infrared=0) + frame(5, spo2=255, leads=0xE0)
    samples, _ = decode("healthypi4", data)
    assert samples.lead_off.tolist() == [True, False, False]
    assert np.isnan(samples.ecg).tolist() == [True, False, False]
    assert np.isnan(samples.ppg).tolist() == [False, True, False]
    assert_allclose(samples.spo2, [97, nan, nan])


def test_a_zeroed_ecg_is_missing_but_a_still_heart_is_not():
    zeroed, _ = decode("healthypi4", frame(9) + frame(0, 0) * 300)
    assert np.isnan(zeroed.ecg[125:]).all()
    assert np.isnan(zeroed.resp[-1])
    assert np.isnan(zeroed.ppg[-1])
    still, _ = decode("healthypi4", (frame(0, 3) + frame(0, -2)) * 150)
    assert (still.ecg == 0).all()


def test_respiration_is_unwrapped():
    true = np.rint(90_000 * np.sin(np.arange(1, 300) / 30)).astype(int)
    data = b"".join(frame(1, resp) for resp in true.astype(np.int16).tolist())
    assert_allclose(decode("healthypi4", data, [1000, 5000])[0].resp, true)


def test_a_damaged_respiration_sample_leaves_no_step():
    sent = [100, 110, 120 - 32768, 130, 140]
    assert decode("healthypi4", b"".join(frame(1, resp) for resp in sent))[0].resp[-1] == 140


@pytest.mark.parametrize("kept", range(2, 27))
def test_a_torn_frame_is_one_missing_sample(kept):
    for stump in (frame(2)[:kept], frame(2)[-kept:]):
        assert_allclose(counts(frame(1) + stump + frame(3)), [1, nan, 3])


def test_a_torn_frame_is_not_closed_by_a_footer_in_the_next_payload():
    following = frame(3, red=0x0B)
    spliced = frame(2)[:13] + following
    assert spliced[25:27] == b"\x00\x0b"
    assert_allclose(counts(frame(1) + spliced), [1, nan, 3])


def test_a_header_in_the_payload_is_data():
    odd = frame(-1526, resp=0x14, infrared=0x102)
    assert odd.count(HEADER) == 2
    assert_allclose(counts(frame(1) + odd + frame(3)), [1, -1526, 3])


@pytest.mark.parametrize(
    ("junk", "lost"),
    [
        (b"Starting the AFE4490 now.\r\n", 0),
        (b"\xff\x81\x00" * 5, 0),
        (b"\xff" * 54, 2),
        (frame(2)[:10] + b"a message that landed in the middle of a frame\n" + frame(2)[10:], 1),
        (frame(2)[:8] + frame(2)[:9], 2),
    ],
)
def test_only_what_took_a_frames_place_takes_time(junk, lost):
    assert_allclose(counts(junk + frame(1) + junk + frame(3)), [1, *[nan] * lost, 3])


def test_firmware_with_other_constants_is_read_a_frame_later():
    assert_allclose(counts(b"".join(frame(n, constants=(0, 0)) for n in (1, 2, 3))), [1, 2])


def test_a_healthypi_5_is_not_misread():
    data = (bytes.fromhex("0afa160002") + bytes(22) + b"\x00\x0b") * 500
    samples, parser = decode("healthypi4", data)
    assert samples.count == 0
    assert len(data) - parser.counters.skipped_bytes < 32


def test_halves_from_either_side_of_an_outage_are_not_joined():
    _, parser = decode("healthypi4", frame(1) + frame(2)[:6])
    parser.cover(250)
    assert parser.decode(frame(700)[6:] + frame(3)).count == 1


SHORT = st.integers(-32768, 32767)
FRAMES = st.builds(frame, SHORT, SHORT, constants=st.sampled_from([(80, 120), (0, 0)]))
PIECES = st.one_of(
    FRAMES,
    st.builds(lambda data, n: data[:n], FRAMES, st.integers(0, 26)),
    st.builds(lambda data, n: data[n:], FRAMES, st.integers(0, 26)),
    st.binary(max_size=40),
)


@given(st.lists(PIECES, max_size=12).map(b"".join), st.lists(st.integers(0, 300)))
def test_cuts_do_not_matter(data, cuts):
    assert_cuts_do_not_matter("healthypi4", data, cuts)
