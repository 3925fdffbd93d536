import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.link import ax25
from edge.link.keys import IncidentKey, NodeKey
from edge.link.packet import Drop, Kind, PacketError, seal
from edge.link.receiver import receive
from tests.link.support import INCIDENT, NODE, packet, status

TEN = packet(7, *map(status, range(1, 11)))


def cause(data, key=INCIDENT, newest=None):
    newest = newest or {}
    before = dict(newest)
    with pytest.raises(PacketError) as caught:
        receive(key, newest, data)
    assert newest == before
    return caught.value.cause


def test_every_flipped_bit_and_every_cut_is_dropped():
    for bit in range(8 * len(TEN)):
        cause((int.from_bytes(TEN) ^ 1 << bit).to_bytes(len(TEN)))
    for length in range(len(TEN)):
        assert cause(TEN[:length]) == (Drop.TRUNCATED if length < 12 else Drop.BAD_TAG)


def test_causes():
    assert cause(TEN, IncidentKey(bytes(32))) == Drop.BAD_TAG
    assert cause(packet(1, key=NodeKey(2, NODE.secret))) == Drop.BAD_TAG
    assert cause(TEN, INCIDENT.for_node(2)) == Drop.OTHER_NODE
    assert cause(b"\x40" + TEN[1:]) == Drop.UNKNOWN_VERSION
    assert cause(b"\x30" + TEN[1:]) == Drop.UNKNOWN_KIND
    assert cause(TEN * 21) == Drop.OVERSIZED
    assert cause(seal(NODE, Kind.STATUS, 1, b"x")) == Drop.BAD_BODY


def test_only_newer_frames_are_believed_node_by_node():
    newest = {}
    assert len(receive(INCIDENT, newest, TEN)) == 10
    assert cause(TEN, newest=newest) == cause(packet(6), newest=newest) == Drop.REPLAYED
    assert receive(INCIDENT, newest, packet(0, key=INCIDENT.for_node(2)))[0].casualty == "B-001"
    assert receive(NODE, newest, packet(8))[0].casualty == "A-001"


@pytest.mark.parametrize("digipeaters", [0, 1, 8])
def test_ax25_is_unwrapped(digipeaters):
    header = ax25.ui_header("N0CALL-15")
    addresses = bytearray(header[:14] + header[7:14] * digipeaters)
    for end in range(13, len(addresses) - 1, 7):
        addresses[end] &= 0xFE
    assert receive(INCIDENT, {}, bytes(addresses) + b"\x03\xf0" + TEN) == receive(INCIDENT, {}, TEN)


@given(st.sampled_from([b"", TEN[:6], ax25.ui_header("A"), ax25.ui_header("A")[:9]]), st.binary())
def test_any_bytes_are_dropped(start, rest):
    cause(start + rest)
