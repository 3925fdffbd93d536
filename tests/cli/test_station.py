"""`station`, `user`, `backup` and `restore`, with real nodes on a radio and on HTTPS."""

import datetime
import ipaddress
import json
import shlex
import socket
import ssl
import threading
from xml.etree import ElementTree

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from edge.cli.station import serve_station
from edge.link.keys import write_key
from edge.link.profiles import PROFILES
from edge.link.radio.simulated import SimulatedRadio
from edge.link.sending.station_client import StationClient
from edge.station import schema
from edge.station.database import Database
from edge.station.station import Station
from tests.commands import Live, run
from tests.link.support import INCIDENT, NODE, until
from tests.station.support import FakeNode, ok


@pytest.fixture
def key(tmp_path):
    write_key(tmp_path / "key", INCIDENT)
    return ["--key", tmp_path / "key"]


def self_signed(path, days_ahead=0):
    private, name = (
        ec.generate_private_key(ec.SECP256R1()),
        x509.Name.from_rfc4514_string("CN=station"),
    )
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    now += days_ahead * day
    addresses = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, private.public_key(), 1, now - day, now + day)
    certificate = builder.add_extension(addresses, critical=False).sign(private, hashes.SHA256())
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    path.write_bytes(
        certificate.public_bytes(pem)
        + private.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    )
    return path


def url_of(station):
    return station.wait_for(lambda line: line["type"] == "ready")["url"]


def told(*arguments):
    result = run(*arguments, "--jsonl")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def test_a_node_is_heard_by_radio_and_sends_its_backlog_when_ip_returns(key, tmp_path):
    state, certificate = ["--state", tmp_path / "station"], self_signed(tmp_path / "pem")
    password = told("user", "add", "ana", "--coordinator", *state)["password"]
    with (
        socket.socket() as reserved,
        SimulatedRadio(PROFILES["wideband"]) as radio,
        Live("emulate", "--heart-rate", 90, "--speed", 12) as emulator,
    ):
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reserved.bind(("127.0.0.1", 0))
        port = reserved.getsockname()[1]
        url, link = (
            f"https://127.0.0.1:{port}",
            ["--link", radio.url, "--profile", "wideband", *key],
        )
        command = shlex.split(emulator.wait_for(lambda line: line["type"] == "ready")["command"])[
            1:
        ]
        own = ["--link", url, "--trust", certificate, "--no-stream", "--state", tmp_path / "node"]
        with Live(*command, *link, *own) as node:
            with Live("station", *link, *state, "--port", 0) as station:
                station.wait_for(lambda line: line.get("priority") == "P2")
                told("enter", "name", "A-001", "Ана", *own[-2:])
            node.wait_for(lambda line: line.get("time_s", 0) >= 65)
            https = ["--no-radio", "--port", port, "--certificate", certificate]
            trusting = ssl.create_default_context(cafile=certificate)
            with (
                Live("station", *key, *state, *https) as station,
                httpx.Client(base_url=url, verify=trusting) as client,
            ):
                assert url_of(station) == url
                login = client.post("/api/login", json={"name": "ana", "password": password})
                assert "; secure" in login.headers["set-cookie"].lower()
                until(lambda: ok(client.get("/api/casualties/1"))["recorded_until_s"])
                assert ok(client.get("/api/casualties/1"))["name"] == "Ана"
                samples = ok(client.get("/api/casualties/1/ecg?end_s=12"))["ecg_mv"]
                assert None not in samples
                assert max(samples) > 0.5
                rows = client.get("/api/casualties/1/readings.csv").text.splitlines()
                assert sum(row.endswith("False") for row in rows) >= 60
                assert any(row.endswith("True") for row in rows)
                with pytest.raises(OSError, match="--trust"):
                    FakeNode(url).send()
    assert any("Cannot reach the station" in line.get("message", "") for line in node.lines)

    rows = told("backup", tmp_path / "backup", *state)["rows"]
    assert told("restore", tmp_path / "backup", "--state", tmp_path / "new")["rows"] == rows
    assert told("user", "list", "--state", tmp_path / "new")["name"] == "ana"


@pytest.mark.parametrize("days_ahead", [-10, 10])
def test_a_certificate_that_is_out_of_date_points_at_the_clock(tmp_path, days_ahead):
    certificate = self_signed(tmp_path / "pem", days_ahead)
    with (
        Database(f"sqlite:///{tmp_path}/station.db") as database,
        serve_station(Station(database, INCIDENT), "127.0.0.1", 0, certificate) as url,
        pytest.raises(OSError, match="set the clock"),
    ):
        StationClient(url, NODE, certificate).post({})


def test_two_stations_share_a_database_and_a_kill_loses_nothing_acknowledged(key, new_database):
    database, acknowledged = new_database(), set()
    arguments = ["station", "--no-radio", "--port", 0, "--database", database, *key]

    def deliver(url):
        node = FakeNode(url)
        try:
            while True:  # Both deliver the same events, as one node on two links does.
                acknowledged.update(
                    node.send(node.event("cuff", systolic=120), statuses={1: {}})["stored"]
                )
        except OSError:
            pass

    with Live(*arguments) as one, Live(*arguments) as two:
        threads = [threading.Thread(target=deliver, args=(url_of(each),)) for each in (one, two)]
        for thread in threads:
            thread.start()
        for station, count in ((one, 30), (two, 60)):
            until(lambda count=count: len(acknowledged) >= count)
            station.process.kill()
        for thread in threads:
            thread.join()
    with Database(database) as opened, opened.reading() as connection:
        assert acknowledged <= {row.number for row in connection.execute(schema.events.select())}
        assert len(connection.execute(schema.casualties.select()).all()) == 1


def test_tak_is_told_of_a_casualty(key, tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as tak:
        tak.bind(("127.0.0.1", 0))
        tak.settimeout(30)
        feed = ["--tak", f"udp://127.0.0.1:{tak.getsockname()[1]}"]
        with Live(
            "station", "--no-radio", "--port", 0, "--state", tmp_path, *feed, *key
        ) as station:
            node = FakeNode(url_of(station))
            node.send(statuses={3: {"priority": "P1"}})
            node.client.close()
            event = ElementTree.fromstring(tak.recv(65536))
            assert "user add" in station.wait_for(lambda line: line["type"] == "notice")["message"]
    assert event.find("detail/contact").get("callsign") == "A-003"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["station", "--no-radio", "--key", "node.key"], "takes the incident key"),
        (["station", "--no-radio", "--key", "key", "--certificate", "key"], "PEM"),
        (["user", "add", "ana", "--password-file", "-"], "10 to 200"),
        (["backup", "file"], "There is no station"),
    ],
)
def test_refusals(key, tmp_path, arguments, words):
    write_key(tmp_path / "node.key", NODE)
    result = run(*arguments, "--state", "state", cwd=tmp_path, input="short\n")
    assert (result.returncode, words in result.stderr) == (1, True), result.stderr
