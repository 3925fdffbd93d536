import itertools
import tracemalloc

from hypothesis import given
from hypothesis import strategies as st

from edge.link.formats.kiss import KissDecoder, encode_frame, longest_frame
from edge.link.formats.packet import Drop

AWKWARD = st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\x00a"), max_size=80).map(bytes)


def in_pieces(data, size, limit):
    decoder = KissDecoder(limit)
    return [f for at in range(0, len(data), size) for f in decoder.feed(data[at : at + size])]


def test_known_escapes():
    assert encode_frame(b"\xc0\xdb\xdc") == bytes.fromhex("c0 00 db dc db dd dc c0")


def test_all_byte_pairs_round_trip():
    pairs = [bytes(pair) for pair in itertools.product(range(256), repeat=2)]
    assert KissDecoder(longest_frame(2)).feed(b"".join(map(encode_frame, pairs))) == pairs


@given(st.lists(AWKWARD, max_size=5), st.integers(1, 30))
def test_frames_survive_any_split(payloads, size):
    assert in_pieces(b"".join(map(encode_frame, payloads)), size, longest_frame(80)) == payloads


@given(AWKWARD | st.binary(), st.integers(1, 9))
def test_garbage_reads_the_same_in_any_pieces_and_costs_no_frame(garbage, size):
    data = garbage + encode_frame(b"ok")
    assert in_pieces(data, size, 8) == KissDecoder(8).feed(data)
    assert in_pieces(data, size, 8)[-1] == b"ok"


def test_commands_and_broken_escapes_are_dropped_and_other_ports_heard():
    data = bytes.fromhex("c0 c0 01 1e c0 00 db 41 c0 00 db c0 10 41 c0 db dc 42 c0")
    assert KissDecoder(64).feed(data) == [Drop.BAD_FRAMING] * 3 + [b"A", b"B"]


def test_an_endless_frame_is_counted_once_and_not_kept():
    decoder, piece = KissDecoder(2048), bytes(1000)
    tracemalloc.start()
    results = [result for _ in range(5000) for result in decoder.feed(piece)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000
    assert results + decoder.feed(encode_frame(b"ok")) == [Drop.OVERSIZED, b"ok"]
