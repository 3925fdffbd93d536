"""Bytes written out from each maker's layout, which owe nothing to the emulator."""

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose

from edge.sensors import parser_for
from tests.sensors.streams import decode, parse

hex = bytes.fromhex


def test_berry():
    good = hex("c5 32 47 02 61")  # wave 50, pulse 130, SpO2 97
    invalid = ["85 00 07 48 61", "85 32 47 7f 7f", "85 32 27 48 61"]  # wave; SpO2; searching
    off = ["85 32 17 48 61", "95 32 07 48 61", "a5 32 07 48 61"]  # finger; signal; probe
    samples, _ = decode("berry", good[2:] + good * 19 + hex(" ".join(invalid + off)))
    assert_allclose(samples.ppg, [50] * 19 + [nan, 50, 50, nan, nan, nan])
    assert_allclose(samples.spo2, [97] * 20 + [nan, nan, nan, nan, nan])
    assert np.isnan(decode("berry", good * 25 + good[:4] + good * 25)[0].ppg).sum() == 1


def test_healthypi_5():
    data = hex(
        "0afa160002 0ad7ffff 10270000 00 50c30000 a0860100 420e 61 48 10 000b"
        "0afa160002 00000001 00000000 ff 50c30000 a0860100 420e 00 48 10 000b"
        "aa55 81 00 00"  # the reply to a ping
        "0afa160002 00000000 f0d8ffff 00 a0860100 e8030000 420e 64 48 10 000b"
    )
    samples, _ = decode("healthypi5", data)
    assert_allclose(samples.ecg, [-1, nan, 0], atol=1e-4)
    assert_allclose(samples.resp, [10_000, 10_000, -10_000])
    assert_allclose(samples.ppg, [-100_000, -100_000, nan])
    assert_allclose(samples.spo2, [97, nan, nan])


# Value 512 with sequence numbers 0 to 7, which each add their multiple of x + 1 to the CRC.
BITALINO = hex("00080e 00081d 000828 00083b 000842 000851 000864 000877")


def test_bitalino():
    assert parser_for("bitalino").start_commands == (b"\xff", b"\xc3", b"\x09")
    samples, _ = decode("bitalino", b"BITalino_v5.2\n" + BITALINO + hex("000083 fc0f92"))
    assert samples.count == 8  # those two fail the CRC
    samples, _ = decode("bitalino", BITALINO + hex("00008b fc0f91"))
    assert_allclose(samples.ecg, [0] * 8 + [-1.5, 1.497], atol=1e-3)


def test_bitalino_counts_lost_frames_by_their_numbers():
    assert_allclose(decode("bitalino", BITALINO * 2)[0].ecg, [0] * 8 + [nan] * 8 + [0] * 8)
    assert decode("bitalino", BITALINO + b"\x55" * 70 + BITALINO)[0].count == 8 + 24 + 8
    assert decode("bitalino", BITALINO[:-3] + bytes(3000))[0].count == 0


def zephyr(kind, payload, end="03"):
    """Its CRC is the remainder of a long division, low bit first."""
    number = int.from_bytes(payload, "little")
    for _ in range(8 * len(payload)):
        number = (number ^ 0x119 * (number & 1)) >> 1
    return bytes([2, kind, len(payload), *payload, number]) + hex(end)


def stamp(sequence, time_ms):
    return bytes([sequence]) + hex("e807 01 1f") + time_ms.to_bytes(4, "little")


def ecg_packet(sequence, time_ms=0):
    return zephyr(0x22, stamp(sequence, time_ms) + (hex("00 a2 88 1d 00") * 16)[:79])


def test_bioharness_commands():
    assert zephyr(0, b"123456789")[-2] == 0xA1
    parser = parser_for("bioharness")
    assert hex("02 16 01 01 5e 03") in parser.start_commands
    assert parser.keep_alive == hex("02 23 00 00 03")


def test_bioharness_ecg_gaps_repeats_and_identity():
    data = zephyr(0x0B, b"BHT012345\0\0\0", "06") + hex("02 16 00 00 06")
    samples, parser = decode("bioharness", data + ecg_packet(255) * 2 + ecg_packet(1))
    assert_allclose(samples.ecg[:4], [0, 1, -1, nan])  # 512, 552, 472, 0
    assert (samples.count, parser.device) == (3 * 63, "BHT012345")
    assert np.isnan(samples.ecg[63:126]).all()


def test_bioharness_breathing_is_placed_by_its_time():
    chest = zephyr(0x21, stamp(0, 86_399_500) + (hex("58 62 89 25 96") * 5)[:23])  # all 600
    samples, _ = decode("bioharness", chest + ecg_packet(0, 900) + ecg_packet(1, 1900))
    assert_allclose(samples.resp, [nan] * 25 + [88] * (38 + 14) + [nan] * 49)


@pytest.mark.parametrize(("status", "off"), [("5a 80", False), ("5a 00", True)])
def test_a_bioharness_that_is_not_worn(status, off):
    general = zephyr(0x20, stamp(0, 0) + bytes(42) + hex(status))
    samples, _ = decode("bioharness", general + ecg_packet(0))
    assert (samples.lead_off == off).all()
    assert (samples.ecg is None) == off


def test_lines():
    data = b"38\r\n338\r\n563\n113\r\n# a remark\n\n!\r\n338\r338\r\n" + b"338\r\n" * 4
    samples, _ = decode("lines", b"\xff" + data)
    assert_allclose(samples.ecg, [0, 1, -1, nan, nan, nan, 0, 0, 0, 0], atol=0.002)
    assert np.flatnonzero(samples.lead_off).tolist() == [3]


@pytest.mark.parametrize("line", [b"0.51\n", b"512,300\n", b"nan\n", b"1_0\n", b"7" * 5000 + b"\n"])
def test_lines_that_are_not_counts(line):
    assert decode("lines", line * 20)[0].count == 0


def test_lines_at_another_rate():
    wave = 338 + 225 * np.sin(2 * np.pi * np.arange(1000) / 250)
    samples, _ = parse("lines@250", b"".join(b"%d\n" % round(value) for value in wave))
    assert_allclose(samples.ecg[:480], np.sin(2 * np.pi * np.arange(480) / 125), atol=0.03)
