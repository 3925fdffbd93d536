from itertools import groupby

import pytest

from edge.link.formats import ax25
from edge.link.profiles import PROFILES
from edge.link.radio.channel import MAX_WAITING, Channel, Conditions

WEAK = PROFILES["hf-weak"]


def heard(channel):
    return sorted(channel.arrivals(1e9, [0, 1, 2]))


def test_a_modem_waits_for_a_signal_that_it_can_sense():
    channel = Channel(WEAK)
    first, second = channel.transmit(0, 1, b"a"), channel.transmit(2, 2, b"b")
    assert (first.end_s, second.end_s) == pytest.approx((6.1, 12.2))
    assert channel.arrivals(6.0, [0, 1, 2]) == []
    assert heard(channel) == [(0, b"a"), (0, b"b"), (1, b"b"), (2, b"a")]


@pytest.mark.parametrize(
    ("conditions", "later_s"),
    [(Conditions(), 0.1), (Conditions(carrier_sense=False), 2), (Conditions(hub=0), 2)],
)
def test_overlapping_frames_collide(conditions, later_s):
    channel = Channel(WEAK, conditions)
    channel.transmit(0, 1, b"a")
    channel.transmit(later_s, 2, b"b")
    assert heard(channel) == []
    assert set(channel.outcomes) == {"collided"}


def test_an_outage_takes_every_frame_that_it_touches():
    channel = Channel(WEAK, Conditions(outages=((15, 10),)))
    for start in (0, 10, 20, 30):
        channel.transmit(start, 1, bytes([start]))
    assert channel.arrivals(99, [0]) == [(0, bytes([0])), (0, bytes([30]))]


def test_the_ax25_header_is_charged_once():
    sent = Channel(PROFILES["hf-packet"]).transmit(0, 1, ax25.ui_header("N0CALL") + bytes(50))
    assert sent.end_s - sent.start_s == pytest.approx(2.3, abs=0.01)


def test_what_the_modem_cannot_take_is_lost():
    channel = Channel(WEAK)
    for length in [52] + [51] * 100:
        channel.transmit(0, 1, bytes(length))
    assert [len(payload) for _, payload in channel.arrivals(1e6, [0])] == [51] * MAX_WAITING
    assert channel.outcomes["refused"] == 101 - MAX_WAITING


@pytest.mark.parametrize(("fade_s", "frames_a_fade"), [(0, 1.25), (30, 7)])
def test_loss_is_seeded_and_comes_in_fades(fade_s, frames_a_fade):
    def arrived(seed):
        channel = Channel(PROFILES["hf"], Conditions(0.2, fade_s), seed)
        return [
            channel.transmit(5 * n, 1, b"x") and len(channel.arrivals(5 * n + 4.9, [0]))
            for n in range(8000)
        ]

    pattern = arrived(1)
    assert pattern == arrived(1) != arrived(2)
    assert sum(pattern) / len(pattern) == pytest.approx(0.8, abs=0.04)
    fades = [len(list(run)) for got, run in groupby(pattern) if not got]
    assert sum(fades) / len(fades) == pytest.approx(frames_a_fade, rel=0.2)
