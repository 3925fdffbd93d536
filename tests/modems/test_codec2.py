"""The profiles and the commands against libcodec2, through a noisy, fading channel."""

import select
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest

from edge.link.formats.kiss import KissDecoder, encode_frame
from edge.link.profiles import PROFILES
from tests.conftest import lacking
from tests.modems.codec2 import PTT_S, RATE, Modem, find_library, through_hf
from tests.modems.ends import RATES, both_ends, heart_rates

# With the SNR in dB at which codec2's authors rate each mode on this channel.
MODES = [("hf-weak", "DATAC4", -4), ("hf", "DATAC3", 0), ("hf-fast", "DATAC1", 5)]
each_mode = pytest.mark.parametrize(("profile", "mode", "rated_db"), MODES)


@pytest.fixture(scope="module")
def library():
    return find_library() or lacking("needs the libcodec2 in pycodec2's Linux wheel")


@each_mode
def test_a_profile_is_one_frame_of_its_modem(library, profile, mode, rated_db):
    random, size = np.random.default_rng(0), PROFILES[profile].frame_bytes
    packet = random.bytes(size)
    with Modem(library, mode) as modem:
        audio = modem.transmit(packet)
        assert size == modem.packet_bytes
        assert PROFILES[profile].airtime_s(size) == pytest.approx(
            len(audio) / RATE + PTT_S, abs=0.05
        )
        assert modem.receive(through_hf(audio, rated_db, random, fading=False)) == [packet]
        assert modem.receive(through_hf(audio, rated_db - 15, random)) == []


def relay(servers, library, mode, snr_db, stop):
    """Carries each frame from either TNC to the other, without its airtime. Returns the frames."""
    random, delivered = np.random.default_rng(0), []
    with ExitStack() as stack:
        ends = [stack.enter_context(server.accept()[0]) for server in servers]
        modems = [stack.enter_context(Modem(library, mode)) for _ in ends]
        decoders = [KissDecoder(4096) for _ in ends]
        while not stop.is_set():
            for sender in map(ends.index, select.select(ends, [], [], 0.05)[0]):
                for packet in decoders[sender].feed(ends[sender].recv(4096)):
                    audio = through_hf(modems[sender].transmit(packet), snr_db, random)
                    for heard in modems[1 - sender].receive(audio):
                        delivered.append((packet, heard))
                        ends[1 - sender].sendall(encode_frame(heard))
    return delivered


@contextmanager
def tnc_ports():
    with (
        socket.create_server(("127.0.0.1", 0)) as one,
        socket.create_server(("127.0.0.1", 0)) as two,
    ):
        one.settimeout(60)
        two.settimeout(60)
        yield one, two


@each_mode
def test_run_reaches_listen(library, tmp_path, profile, mode, rated_db):
    hurried = f"bytes={PROFILES[profile].frame_bytes},seconds=0.4"
    stop = threading.Event()
    with tnc_ports() as servers, ThreadPoolExecutor() as threads:
        radio = threads.submit(relay, servers, library, mode, rated_db + 2, stop)
        urls = [f"kiss+tcp://127.0.0.1:{server.getsockname()[1]}" for server in servers]
        with both_ends(tmp_path, *urls, hurried) as far_end:
            try:
                rates = heart_rates(far_end)
            finally:
                stop.set()
                delivered = radio.result()
    assert rates == pytest.approx(RATES, abs=5)
    assert all(sent == heard for sent, heard in delivered)
    assert not any(line.get("dropped") for line in far_end.lines)
