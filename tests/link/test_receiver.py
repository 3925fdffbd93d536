import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.link.formats import ax25
from edge.link.formats.contents import Contents, Piece
from edge.link.formats.events import MAX_EVENT_BYTES
from edge.link.formats.packet import Drop, Kind, PacketError, seal, unseal
from edge.link.formats.reply import Addressed, Message, Reply, Schedule, open_reply, seal_replies
from edge.link.keys import IncidentKey, NodeKey
from edge.link.receiving.receiver import Receiver, Reception
from edge.link.receiving.store import MemoryStore
from tests.link.support import INCIDENT, NODE, WEAK, far_end, packet, status, statuses_in

TEN = packet(7, *map(status, range(1, 11)))


def cause(data, receiver=None):
    receiver = receiver or far_end()
    before = receiver.dropped.copy()
    assert statuses_in(data, receiver) == []
    (counted,) = receiver.dropped - before
    return counted


def flips(data):
    return ((int.from_bytes(data) ^ 1 << bit).to_bytes(len(data)) for bit in range(8 * len(data)))


@pytest.mark.parametrize("encrypt", [False, True])
def test_every_flipped_bit_and_every_cut_is_dropped(encrypt):
    data = seal(NODE, Kind.STATUS, 7, TEN[6:-6], encrypt=encrypt)
    assert statuses_in(data) == statuses_in(TEN) != []
    assert all(map(cause, flips(data)))
    for length in range(len(data)):
        assert cause(data[:length]) == (Drop.TRUNCATED if length < 12 else Drop.BAD_TAG)


def test_causes():
    assert cause(TEN, far_end(IncidentKey(bytes(32)))) == Drop.BAD_TAG
    assert cause(packet(1, key=NodeKey(2, NODE.secret))) == Drop.BAD_TAG
    assert cause(TEN, far_end(INCIDENT.for_node(2))) == Drop.OTHER_NODE
    assert cause(b"\x40" + TEN[1:]) == Drop.UNKNOWN_VERSION
    assert cause(b"\x30" + TEN[1:]) == Drop.UNKNOWN_KIND
    assert cause(TEN * 21) == Drop.OVERSIZED
    assert cause(seal(NODE, Kind.STATUS, 1, b"x")) == Drop.BAD_BODY


def test_a_first_packet_that_ip_overtook_is_dropped_without_a_warning_but_more_are_not():
    store, heard = MemoryStore(), Reception()
    Receiver(INCIDENT, store, [WEAK]).hear(0, 0, packet(50), Reception())
    receiver = Receiver(INCIDENT, store, [WEAK])
    receiver.hear(0, 0, TEN, heard)
    assert (heard.statuses, heard.notices, receiver.dropped) == ([], [], {Drop.REPLAYED: 1})
    for counter in range(8, 14):
        receiver.hear(0, 0, packet(counter), heard)
    (told,) = heard.notices
    assert "two nodes share a key" in told.message


def test_only_newer_frames_are_believed_node_by_node():
    receiver = far_end()
    assert len(statuses_in(TEN, receiver)) == 10
    assert cause(TEN, receiver) == cause(packet(6), receiver) == Drop.REPLAYED
    assert statuses_in(packet(0, key=INCIDENT.for_node(2)), receiver)[0].casualty == "B-001"
    assert statuses_in(packet(8), receiver)[0].casualty == "A-001"


def test_a_counter_used_twice_repeats_no_keystream():
    one, other = (bytes([fill]) * 32 for fill in (0, 1))
    sealed = [seal(NODE, Kind.EVENTS, 5, body, encrypt=True) for body in (one, other)]
    assert [unseal(INCIDENT, data).body for data in sealed] == [one, other]
    assert bytes(a ^ b for a, b in zip(*sealed, strict=True))[6:-6] != other


@pytest.mark.parametrize("digipeaters", [0, 1, 8])
def test_ax25_is_unwrapped(digipeaters):
    header = ax25.ui_header("N0CALL-15")
    addresses = bytearray(header[:14] + header[7:14] * digipeaters)
    for end in range(13, len(addresses) - 1, 7):
        addresses[end] &= 0xFE
    assert statuses_in(bytes(addresses) + b"\x03\xf0" + TEN) == statuses_in(TEN)


@given(st.sampled_from([b"", TEN[:6], ax25.ui_header("A"), ax25.ui_header("A")[:9]]), st.binary())
def test_any_bytes_are_dropped(start, rest):
    assert cause(start + rest)


@given(st.lists(st.tuples(st.sampled_from(Kind), st.binary(max_size=200)), max_size=20))
def test_any_authentic_body_is_taken_or_counted(packets):
    receiver, reception = far_end(), Reception()
    for counter, (kind, body) in enumerate(packets):
        receiver.hear(counter, 0, seal(NODE, kind, counter, body, invites=True), reception)
        assert len(receiver.frame(counter, 0) or b"") <= 51
    assert receiver.frames_received + receiver.dropped.total() == len(packets)
    assert all(each.as_json()["casualty"] for each in [*reception.events, *reception.ecg])


def test_pieces_that_never_end_take_bounded_memory():
    receiver = far_end()
    for number in range(1000):
        kind, body = Contents(pieces=[Piece(number, MAX_EVENT_BYTES - 1, b"x", False)]).encode()
        statuses_in(seal(NODE, kind, number, body), receiver)
    assert receiver.frames_received == 1000
    assert len(receiver._peers[1]._partials) == 64


def test_a_slot_beyond_the_beacons_own_cycle_is_refused():
    beacon = seal_replies([Addressed(NODE, Reply(5, slot=2))], Schedule(1.5, 4.55, 2, 1))
    with pytest.raises(PacketError):
        open_reply(NODE, beacon)


@pytest.mark.parametrize("encrypt", [False, True])
def test_a_beacon_speaks_to_each_node_under_its_own_key(encrypt):
    schedule = Schedule(1.5, 4.55, 2, 1)
    replies = [Reply(90, 0, 7, (range(3, 9),), (88,), Message(1, 0, 3, b"x")), Reply(5, 1)]
    keys = [NODE, INCIDENT.for_node(2)]
    beacon = seal_replies(
        [Addressed(*each, encrypt) for each in zip(keys, replies, strict=True)], schedule
    )
    assert [open_reply(key, beacon) for key in keys] == [(schedule, each) for each in replies]
    assert open_reply(INCIDENT.for_node(3), beacon) == (schedule, None)
    for damaged in flips(beacon):
        try:
            heard = open_reply(NODE, damaged)
        except PacketError:
            continue
        assert heard[1] is None or heard == (schedule, replies[0])
