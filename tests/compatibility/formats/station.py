"""The station's database, which is also the form of a backup, and what nodes upload to it."""

import contextlib
import http.client
import json
import sqlite3
import tempfile
from pathlib import Path
from unittest import mock

import sqlalchemy as sa
from alembic.config import Config
from alembic.script import ScriptDirectory

from edge.link.formats import upload
from edge.link.receiving.receiver import Receiver, Reception
from edge.link.sending.station_client import StationClient
from edge.station import accounts, audit, clock, schema, sessions
from edge.station.database import FILE_NAME, Database, database_url
from edge.station.detail import detail
from edge.station.hospitals import list_hospitals
from edge.station.radio_store import RadioStore
from edge.station.record import read_record
from edge.station.recording import read_ecg
from edge.station.sites import waiting_messages
from tests.compatibility.formats.link import frames_from_node
from tests.compatibility.formats.scene import outline, play
from tests.link.support import INCIDENT, NODE, WEAK
from tests.station.support import PASSWORD, Bench, ok

_OF_A_CASUALTY = (
    *("identity", "person", "tag", "age", "left", "hospital", "priority"),
    *("heart_rate", "alarms", "recorded_until_s", "waiting"),
)
_TIMED = ("age_s", "tourniquets", "trend")
_OF_A_SITE = ("number", "journal", "counter", "via", "name", "latitude", "longitude", "revoked")


def migrations():
    config = Config()
    config.set_main_option("script_location", "edge.station:migrations")
    return config


def revisions():
    scripts = ScriptDirectory.from_config(migrations()).walk_revisions()
    return sorted(int(script.revision) for script in scripts)


def write_database(folder):
    with (
        mock.patch.object(clock, "boot", return_value="earlier"),
        tempfile.TemporaryDirectory() as state,
        Bench(database_url(None, folder)) as bench,
    ):
        hospital = bench.hospital("City", specialities=["trauma"])
        play(Path(state), bench.url, lambda: _work_at_the_station(bench, hospital))
        ok(bench.chief.post(f"{bench.path()}/strips"))  # it stays unanswered
        receiver = Receiver(INCIDENT, RadioStore(bench.database, INCIDENT), [WEAK])
        for frame in frames_from_node(INCIDENT.for_node(2), casualties=2):
            receiver.hear(0, 0, frame, Reception())
        nurse = bench.user("nurse", {hospital: "manage"})
        (folder / "token.txt").write_text(nurse.headers["Authorization"].split()[1])
        bench.client().post("/api/login", json={"name": "nurse", "password": "not their own"})
        empty = [name for name in schema.metadata.tables if not bench.rows(name)]
        assert not empty, f"The fixture needs rows in {empty}."
    with contextlib.closing(sqlite3.connect(folder / FILE_NAME)) as connection:
        connection.executescript("PRAGMA journal_mode = DELETE; PRAGMA page_size = 512; VACUUM")


def _work_at_the_station(bench, hospital):
    chief, path = bench.chief, bench.path()
    ok(chief.put("/api/nodes/1/site", json={"name": "Bridge", "latitude": 42, "longitude": 21.4}))
    ok(chief.put(f"{path}/destination", json={"hospital_id": hospital}))
    ok(chief.post(f"{path}/identity", json={"birth_date": "1990-01-02", "sex": "female"}))
    ok(chief.post(f"{path}/drugs", json={"drug": "morphine", "minutes_ago": 3}))
    mistake = ok(chief.post(f"{path}/notes", json={"note": "meant for another"}))["id"]
    ok(chief.delete(f"{path}/additions/{mistake}"))


def read_database(folder):
    with Database(database_url(None, folder)) as database:
        return held_by(database, (folder / "token.txt").read_text())


def held_by(database, token):
    """As of the last moment at which a node was heard."""
    with database.reading() as connection:
        now = connection.scalar(sa.select(sa.func.max(schema.nodes.c.heard_at)))
        sites = connection.execute(schema.nodes.select().order_by("id")).all()
        chief, counted = accounts.find_user(connection, "chief"), sa.select(sa.func.count())
        return {
            "rows": {
                table.name: connection.scalar(counted.select_from(table))
                for table in schema.metadata.sorted_tables
            },
            "sites": [{name: getattr(site, name) for name in _OF_A_SITE} for site in sites],
            "messages": [waiting_messages(connection, site.id) for site in sites],
            "hospitals": list_hospitals(connection, []),
            "users": accounts.list_users(connection),
            "password_fits": accounts.password_matches(chief, PASSWORD),
            "token_is_of": sessions.viewer_of(connection, token, "", now).name,
            "audit": [
                [line["at"] - now, line["user"], line["action"], line["subject"]]
                for line in audit.lines(connection, None, 100)
            ],
            "casualties": _casualties(connection, now, timed=True),
        }


def _casualties(connection, now, *, timed):
    found = []
    for number in connection.scalars(sa.select(schema.casualties.c.id).order_by("id")).all():
        record = detail(connection, read_record(connection, INCIDENT.fingerprint, number, now))
        lines = [
            [line["kind"], line["fields"], line["struck"], *[line["age_s"]] * timed]
            for line in record["timeline"]
        ]
        end_s = record["recorded_until_s"]
        found.append(
            {name: record[name] for name in _OF_A_CASUALTY + _TIMED * timed}
            | {"timeline": lines if timed else sorted(lines, key=str)}
            | {"ecg": end_s and outline(read_ecg(connection, number, end_s, 10))}
        )
    return found


def write_uploads(folder):
    """A real node's, but for those that repeat a status and bring nothing else."""
    kept, request = [], http.client.HTTPConnection.request

    def tapped(connection, method, path, body, headers):
        document = json.loads(body)
        if not kept or document["events"] or {"vitals", "signals"} & document.keys():
            kept.append({"path": path, "headers": headers, "body": body.decode()})
        request(connection, method, path, body, headers)

    with tempfile.TemporaryDirectory() as scratch:
        with (
            Bench(f"sqlite:///{scratch}/first") as bench,
            mock.patch.object(http.client.HTTPConnection, "request", tapped),
        ):
            play(Path(scratch), bench.url)
        with Bench(f"sqlite:///{scratch}/second") as bench:
            answer = _send(bench, kept[0])
    (folder / "requests.jsonl").write_text("".join(json.dumps(each) + "\n" for each in kept))
    reply = {"body": answer.text, "tag": answer.headers[upload.ANSWER_HEADER]}
    (folder / "first-answer.json").write_text(json.dumps(reply) + "\n")


def read_uploads(folder):
    """An old node's requests go to today's station, and an old answer to today's node."""
    requests = list(map(json.loads, (folder / "requests.jsonl").read_text().splitlines()))
    with Bench(database_url(None, folder)) as bench:
        answers = [ok(_send(bench, request)) for request in requests]
        with bench.database.reading() as connection:
            casualties = _casualties(connection, bench.rows("nodes")[0].heard_at, timed=False)
        readings = len(bench.rows("readings"))
    believed = _believed(requests[0], json.loads((folder / "first-answer.json").read_text()))
    return {
        "answers": answers,
        "casualties": casualties,
        "readings": readings,
        "believed": believed,
    }


def _send(bench, request):
    return bench.chief.post(request["path"], content=request["body"], headers=request["headers"])


def _believed(request, answer):
    response = mock.Mock(status=200, read=lambda _: answer["body"].encode())
    response.getheader = {upload.ANSWER_HEADER: answer["tag"]}.get
    with mock.patch.object(http.client, "HTTPConnection") as connection:
        connection().getresponse.return_value = response
        return StationClient("http://localhost", NODE).post(json.loads(request["body"]))
