"""Against a server on loopback that is laid out as PhysioNet is."""

import hashlib
import io
import json
import threading
import wave
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from edge.recordings import read_recording
from edge_tools.data import datasets, records
from edge_tools.download import transfer
from edge_tools.download.catalogue import SETS
from tests.inference.own import tools

SIGNAL = np.arange(3600, dtype="<i2").tobytes()
RECORD = {"100.hea": b"100 1 360 3600\n100.dat 16 200/mV 16 0 0 0 0 MLII\n", "100.dat": SIGNAL}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mirror, name = self.server, self.path.rpartition("/")[2]
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        mirror.asked.append((name, start))
        if self.path not in mirror.files:
            return self.send_error(404)
        start *= mirror.resumes
        body = mirror.files[self.path][start:]
        if not body:
            return self.send_error(416)
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: mirror.cuts[name].pop()] if mirror.cuts.get(name) else body)
        return None

    def log_message(self, *_):
        pass


class Mirror(HTTPServer):
    def __init__(self, root):
        super().__init__(("127.0.0.1", 0), Handler)
        self.root, self.files, self.asked, self.cuts, self.resumes = root, {}, [], {}, True

    def publish(self, name, files, unlisted=()):
        sums = (
            f"{hashlib.sha256(v).hexdigest()} {k}\n" for k, v in files.items() if k not in unlisted
        )
        files = {**files, "SHA256SUMS.txt": "".join(sums).encode()}
        self.files |= {f"/{SETS[name].project}/{path}": data for path, data in files.items()}

    def download(self, *names):
        url = f"http://127.0.0.1:{self.server_port}"
        return tools("data", *names, "--download", "--dir", self.root, "--mirror", url)


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    monkeypatch.setenv(datasets.DATA_VARIABLE, str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(transfer, "_PAUSE_S", 0)
    with Mirror(tmp_path / "data") as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        server.publish("mitdb", {**RECORD, "100.xws": b"x", "old/100.dat": b"x", "../up.dat": b"x"})
        yield server
        server.shutdown()


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def matlab_record(name, rate, channels, samples, comments=""):
    lines = "".join(f"{name}.mat 16+24 1000/mV 16 0 0 0 0 {channel}\n" for channel in channels)
    header = f"{name} {len(channels)} {rate} {len(samples)}\n{lines}{comments}"
    return {
        f"{name}.hea": header.encode(),
        f"{name}.mat": bytes(24) + samples.astype("<i2").tobytes(),
    }


def test_a_set_is_fetched_listed_and_read(mirror):
    assert mirror.download("mitdb").exit_code == 0
    assert sorted(path.name for path in mirror.root.parent.rglob("*")) == [
        *sorted(RECORD),
        "data",
        "mitdb",
    ]
    assert len(records.read_ecg("mitdb", "100")) == 1250
    lines = [json.loads(line) for line in tools("data", "--jsonl").stdout.splitlines()]
    assert {line["name"]: line["present"] for line in lines} == dict.fromkeys(SETS, 0) | {
        "mitdb": 1
    }
    mirror.asked.clear()
    assert "mitdb: 1 of 48 present" in mirror.download("mitdb").stdout
    assert not mirror.asked


@pytest.mark.parametrize("resumes", [True, False])
def test_a_broken_download_resumes_and_is_no_set_until_whole(mirror, resumes):
    mirror.cuts, mirror.resumes = {"100.dat": [1000] * 4}, resumes
    assert "again to resume" in mirror.download("mitdb").stderr
    assert not (mirror.root / "mitdb").exists()
    mirror.asked.clear()
    assert mirror.download("mitdb").exit_code == 0
    assert mirror.asked == [("SHA256SUMS.txt", 0), ("100.dat", 4000 if resumes else 1000)]
    assert (mirror.root / "mitdb/100.dat").read_bytes() == SIGNAL


def test_each_failure_is_named_and_stops_no_other_set(mirror):
    mirror.files["/mitdb/1.0.0/100.dat"] = SIGNAL[::-1]
    mirror.publish("ludb", {f"data/{name}": data for name, data in RECORD.items()})
    mirror.publish("cinc2017-125hz", {"training2017.zip": b"torn", "REFERENCE-v3.csv": b"x"})
    result = mirror.download("mitdb", "svdb", "chdb", "cinc2017-125hz", "ludb")
    assert result.exit_code == 1
    for cause in ("100.dat: its SHA-256 differs", "404", "does not serve chdb", "Cannot unpack"):
        assert cause in result.stderr
    assert [path.name for path in mirror.root.glob("[!.]*")] == ["ludb"]
    assert datasets.record_names("ludb") == ["100"]


def test_the_challenges_originals_are_laid_out_for_the_loaders(mirror):
    strip = matlab_record("A00001", 300, ["ECG"], np.arange(9000))
    archive = zipped({f"training2017/{name}": data for name, data in strip.items()})
    files = {"training2017.zip": archive, "REFERENCE-v3.csv": b"A00001,N\n"}
    mirror.publish("cinc2017-125hz", files, unlisted=["training2017.zip"])

    seconds = np.arange(330 * 250).repeat(3).reshape(-1, 3) // 250
    alarm = matlab_record("a103l", 250, ["V", "II", "PLETH"], seconds, "#Asystole\n#False alarm\n")
    archive = zipped({f"training/{name}": data for name, data in alarm.items()})
    mirror.publish("challenge2015-excerpt", {"training.zip": archive})

    with wave.open(sound := io.BytesIO(), "wb") as file:
        file.setparams((1, 2, 2000, 0, "NONE", ""))
        file.writeframes(bytes(2 * 2000 * 30))
    site = {"training-a/a0001.wav": sound.getvalue(), "training-a/REFERENCE.csv": b"a0001,1\n"}
    mirror.publish("challenge2016-excerpt", {"training.zip": zipped(site)})

    result = mirror.download("cinc2017-125hz", "challenge2015-excerpt", "challenge2016-excerpt")
    assert result.exit_code == 0, result.stderr
    assert "No checksum is published for training2017.zip" in result.stderr
    assert len(records.read_ecg("cinc2017-125hz", "A00001")) == 30 * 125
    assert (mirror.root / "cinc2017-125hz/REFERENCE-v3.csv").exists()
    excerpt = read_recording(mirror.root / "challenge2015-excerpt/a103l")
    assert (excerpt.lead, excerpt.duration_s) == ("V", 90)
    assert excerpt.samples.ppg[[60, -60]] == pytest.approx([0.210, 0.299])
    assert "# False alarm" in (mirror.root / "challenge2015-excerpt/a103l.hea").read_text()
    with wave.open(str(mirror.root / "challenge2016-excerpt/training-a/a0001.wav")) as file:
        assert file.getnframes() == 10 * 2000
