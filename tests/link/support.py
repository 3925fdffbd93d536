"""A key, some casualties and a TNC for the link's tests."""

import socket
import time

from edge.link.budget import Budget
from edge.link.formats.kiss import KissDecoder, encode_frame
from edge.link.formats.packet import Kind, seal
from edge.link.formats.status_frame import encode_statuses
from edge.link.keys import IncidentKey
from edge.link.profiles import PROFILES
from edge.link.receiving.receiver import Receiver, Reception
from edge.link.receiving.store import MemoryStore
from edge.status import Priority, Quality, Status, casualty_name

INCIDENT = IncidentKey(bytes(range(32)))
NODE = INCIDENT.for_node(1)
WEAK = Budget(10, PROFILES["hf-weak"])


def status(number=1, priority=Priority.P2, **fields):
    fields = {"heart_rate": 73, "resp_rate": 16, "quality": Quality.GOOD} | fields
    return Status(casualty=casualty_name(1, number), priority=priority, **fields)


def packet(counter, *statuses, key=NODE):
    return seal(key, Kind.STATUS, counter, encode_statuses(statuses or [status()]))


def far_end(key=INCIDENT):
    return Receiver(key, MemoryStore(), [WEAK])


def statuses_in(data, receiver=None):
    (receiver or far_end()).hear(0, 0, data, reception := Reception())
    return reception.statuses


def until(condition, timeout=30):
    """The first true result of calling `condition`."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)
    return result


class Tnc:
    """A KISS server on loopback. It owns its port from the start, and refuses until `listen`."""

    def __init__(self):
        self.server = socket.socket()
        self.server.bind(("127.0.0.1", 0))
        self.server.settimeout(30)
        self.url = f"kiss+tcp://127.0.0.1:{self.server.getsockname()[1]}"
        self.client = None

    def listen(self):
        self.server.listen()
        return self

    def accept(self):
        self.hang_up()
        self.client, _ = self.server.accept()
        self.client.settimeout(30)

    def send(self, *payloads):
        self.client.sendall(b"".join(map(encode_frame, payloads)))

    def receive(self):
        decoder = KissDecoder(4096)
        while data := self.client.recv(1):
            if frames := decoder.feed(data):
                return frames[0]
        return None

    def hang_up(self):
        if self.client:
            self.client.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.hang_up()
        self.server.close()
