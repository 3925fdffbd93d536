"""`run` to `listen` through two Dire Wolves at 300 baud, joined by noisy audio in real time.

Dire Wolf listens on every interface, so this is a program, for a network namespace of its own.
It takes a scratch folder and prints what happened as JSON.
"""

import json
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from edge.link.formats.ax25 import ui_header
from edge.link.formats.kiss import KissDecoder, encode_frame
from edge.link.profiles import PROFILES
from tests.modems.ends import both_ends, heart_rates

RATE = 12_000  # Hz
BLOCK = RATE // 20
NOISE = 0.25  # of the tones' amplitude, over 6 kHz: an SNR of 12 dB in 3 kHz
SETTLE_S = 0.1
CALLSIGN = "N0CALL-1"
SETTINGS = """\
ADEVICE stdin file:{name}.raw,raw
ARATE {rate}
CHANNEL 0
MYCALL N0CALL
MODEM 300
AGWPORT 0
KISSPORT {port}
"""


class DireWolf:
    """Hears its standard input, and transmits into a file."""

    def __init__(self, folder, name, port):
        self.port, self.url = port, f"kiss+tcp://127.0.0.1:{port}"
        self.log, self.audio = folder / f"{name}.log", folder / f"{name}.raw"
        self.audio.touch()
        (folder / f"{name}.conf").write_text(SETTINGS.format(name=name, rate=RATE, port=port))
        command = ["direwolf", "-c", f"{name}.conf", "-t", "0", "-q", "hd"]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.PIPE, stdout=log, stderr=log, bufsize=0
            )

    def connect(self):
        self._wait_for_log(b"Ready to accept KISS")
        client = socket.create_connection(("127.0.0.1", self.port), timeout=30)
        self._wait_for_log(b"Attached to KISS")
        return client

    def _wait_for_log(self, words):
        deadline = time.monotonic() + 30
        while words not in (log := self.log.read_bytes()):
            assert time.monotonic() < deadline, log
            time.sleep(0.05)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()


def transmitted(path):
    """Blocks of audio or silence. A burst waits until it is written whole: a gap would spoil it."""
    played = 0
    while True:
        written = path.stat()
        if written.st_size == played or time.time() - written.st_mtime < SETTLE_S:
            yield np.zeros(BLOCK)
            continue
        burst = np.frombuffer(path.read_bytes()[played : written.st_size], np.int16)
        played = written.st_size
        yield from np.pad(burst, (0, -len(burst) % BLOCK)).reshape(-1, BLOCK)


def carry_audio(pair, speed, stop):
    random, due = np.random.default_rng(0), time.monotonic()
    sources = [transmitted(tnc.audio) for tnc in reversed(pair)]
    while not stop.wait(max(due - time.monotonic(), 0)):
        for source, hearer in zip(sources, pair, strict=True):
            heard = next(source) / 2 + random.normal(0, NOISE * 2**13, BLOCK)
            hearer.process.stdin.write(heard.astype(np.int16).tobytes())
        due += BLOCK / RATE / speed


@contextmanager
def joined(folder, port, speed):
    folder.mkdir()
    stop = threading.Event()
    with DireWolf(folder, "near", port) as near, DireWolf(folder, "far", port + 1) as far:
        air = threading.Thread(target=carry_audio, args=((near, far), speed, stop))
        air.start()
        try:
            yield near, far
        finally:
            stop.set()
            air.join()


def send_largest_frame(near, far):
    """Whether it arrived unchanged, and the length of its audio."""
    frame = ui_header(CALLSIGN) + np.random.default_rng(0).bytes(PROFILES["hf-packet"].frame_bytes)
    with ExitStack() as stack:
        hearer, sender = (stack.enter_context(tnc.connect()) for tnc in (far, near))
        sender.sendall(encode_frame(frame))
        decoder = KissDecoder(4096)
        while not (heard := decoder.feed(hearer.recv(4096))):
            assert far.process.poll() is None
    return heard == [frame], near.audio.stat().st_size / 2 / RATE


def main(folder):
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    with joined(folder / "frame", 8001, speed=8) as (near, far):
        intact, airtime_s = send_largest_frame(near, far)
    with (
        joined(folder / "live", 8003, speed=1) as (near, far),
        both_ends(folder, near.url, far.url, "hf-packet", "--callsign", CALLSIGN) as far_end,
    ):
        rates = heart_rates(far_end)
    return {"intact": intact, "airtime_s": airtime_s, "rates": rates, "lines": far_end.lines}


if __name__ == "__main__":
    print(json.dumps(main(Path(sys.argv[1]))))
