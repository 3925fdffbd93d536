import pytest

from edge.link import ax25
from edge.link.channel import MAX_WAITING, Channel
from edge.link.profiles import PROFILES


def test_one_transmission_at_a_time():
    channel = Channel(PROFILES["hf-weak"])
    channel.transmit(0, 1, b"first")
    channel.transmit(1, 2, b"second")
    assert channel.arrivals(5.7) == []
    assert [(t.payload, t.end_s) for t in channel.arrivals(20)] == [
        (b"first", 5.8),
        (b"second", 11.6),
    ]


def test_the_ax25_header_is_charged_once():
    channel = Channel(PROFILES["hf-packet"])
    channel.transmit(0, 1, ax25.ui_header("N0CALL") + bytes(50))
    assert channel.arrivals(9)[0].end_s == pytest.approx(2.3, abs=0.01)


def test_what_the_modem_cannot_take_is_lost():
    channel = Channel(PROFILES["hf-weak"])
    for length in [52] + [51] * 100:
        channel.transmit(0, 1, bytes(length))
    assert [len(t.payload) for t in channel.arrivals(1e6)] == [51] * MAX_WAITING
    assert channel.frames_lost == 101 - MAX_WAITING


def test_loss_is_seeded():
    def heard(seed):
        channel = Channel(PROFILES["hf"], loss=0.2, seed=seed)
        return [
            channel.transmit(10 * n, 1, b"x") or len(channel.arrivals(10 * n + 5))
            for n in range(1000)
        ]

    assert heard(1) == heard(1) != heard(2)
    assert 760 < sum(heard(1)) < 840
