"""One `edge-triage station` process under a large incident, with a page open."""

from __future__ import annotations

import base64
import contextlib
import json
import os
import secrets
import tempfile
import threading
import time
import urllib.request
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import sqlalchemy as sa

from edge.analysis.seconds import SecondCutter
from edge.journal.batches import Block, encode_block
from edge.link.formats.events import Event
from edge.link.keys import IncidentKey, NodeKey, write_key
from edge.link.sending.station_client import StationClient
from edge.samples import SAMPLE_RATE
from edge.station import accounts, schema, sessions
from edge.station.database import Database
from firmware_bridge.simulator import Condition, SimulatedPatient

from ..table import Table
from .command import Command

_NODES, _CASUALTIES, _SECONDS, _BATCH_S = 100, 10, 30, 10
_STORED = 1_000_000
_FIRST_RATE = 40  # a status's heart rate tells the second in which it was made
_COUNTED = (schema.events, schema.readings, schema.waveforms)


def tables() -> list[Table]:
    rows = []
    for name, place in _databases():
        with (
            tempfile.TemporaryDirectory() as folder,
            place(folder) as url,
            Database(url) as database,
        ):
            write_key(path := Path(folder) / "key", key := IncidentKey.generate())
            options = ["--no-radio", "--port=0", f"--key={path}", f"--database={url}"]
            with Command("station", *options) as station:
                incident = _Incident(station, database, key)
                rows.append([name, 0, *incident.run()])
                _fill(database)
                rows.append([name, _STORED, *incident.run()])
    columns = ["Database", "Readings before", "Rows sent", "Lost", "Board behind: median, s"]
    columns += ["Most, s", "Share of a core", "Memory (RSS)"]
    note = (
        f"For {_SECONDS} s over IP: each second every status, and every {_BATCH_S} s an event and "
        "the journal's vitals and waveforms. The nodes are threads of another process on the same "
        "machine. Behind is from when a status was due to when an open board has it. Target: 2 s."
    )
    return [Table(f"{_NODES} nodes, {_NODES * _CASUALTIES:,} casualties", columns, rows, note)]


def _databases() -> Iterator[tuple[str, Any]]:
    yield "SQLite", lambda folder: contextlib.nullcontext(f"sqlite:///{folder}/station.db")
    if server := os.environ.get("EDGE_TRIAGE_POSTGRES"):
        yield "PostgreSQL", lambda _: _own_schema(server)


@contextlib.contextmanager
def _own_schema(server: str) -> Iterator[str]:
    import psycopg

    name = f"bench_{secrets.token_hex(8)}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE SCHEMA {name}".encode())
        try:
            yield f"{server}{'&' if '?' in server else '?'}options=-csearch_path%3D{name}"
        finally:
            connection.execute(f"DROP SCHEMA {name} CASCADE".encode())


def _fill(database: Database) -> None:
    vitals = {
        "heart_rate": 80,
        "quality": "good",
        "priority": "P2",
        "alarms": "",
        "by_radio": False,
    }
    with database.writing() as connection:
        ids, now = connection.scalars(sa.select(schema.casualties.c.id)).all(), time.time()
        for back_s in range(_STORED // len(ids)):
            rows = [{"casualty_id": each, "at": now - 100 - back_s, **vitals} for each in ids]
            connection.execute(schema.readings.insert(), rows)


class _Incident:
    def __init__(self, station: Command, database: Database, key: IncidentKey) -> None:
        self._station, self._database, self._key = station, database, key
        self._second = 0
        samples = SimulatedPatient([Condition()], 0).read(_BATCH_S * SAMPLE_RATE)
        self._block = encode_block(Block(1, 0, list(SecondCutter().cut(samples)))) or b""
        with database.writing() as connection:
            user = accounts.add_user(connection, "bench", "no password")
            accounts.set_rights(connection, user.id, {}, coordinator=True)
            self._token = sessions.issue(connection, user.id, time.time(), 3600, "bench")

    def run(self) -> list[object]:
        before, start_s, lags = self._count(), time.monotonic() + 1, list[float]()
        sent = [Counter[str]() for _ in range(_NODES)]
        threads = [threading.Thread(target=self._watch, args=(start_s, lags))]
        threads += [
            threading.Thread(
                target=self._be_node,
                args=(self._key.for_node(n + 1), start_s + n / _NODES, sent[n]),
            )
            for n in range(_NODES)
        ]
        for thread in threads:
            thread.start()
        cost = self._station.cost(_SECONDS)
        for thread in threads:
            thread.join()
        self._second += _SECONDS
        total = sum(each.total() for each in sent)
        return [
            total,
            total - (self._count() - before),
            f"{np.median(lags):.2f}",
            f"{max(lags):.2f}",
            *cost,
        ]

    def _count(self) -> int:
        with self._database.reading() as connection:
            return sum(
                connection.scalar(sa.select(sa.func.count()).select_from(t)) or 0 for t in _COUNTED
            )

    def _be_node(self, key: NodeKey, start_s: float, sent: Counter[str]) -> None:
        answer: dict[str, Any] = {}
        with contextlib.closing(StationClient(self._station.url(), key)) as client:
            step, batch_step = 0, 1 + key.node % _BATCH_S
            while step < _SECONDS:
                time.sleep(max(0.0, start_s + step - time.monotonic()))
                # As a real node does, one that had to wait sends the present, and not the past.
                step = min(max(step, int(time.monotonic() - start_s)), _SECONDS - 1)
                document = _statuses(self._second + step, _FIRST_RATE + step)
                if answer and step >= batch_step:
                    document |= self._batch(self._second + step, answer)
                    sent.update(events=1, readings=_CASUALTIES * _BATCH_S, waveforms=_CASUALTIES)
                    batch_step += _BATCH_S
                answer, step = client.post(document), step + 1

    def _batch(self, second: int, reached: dict[str, Any]) -> dict[str, Any]:
        rows = [[second + n, 80, 16, 97, "good", "sinus", "P2", []] for n in range(_BATCH_S)]
        numbers = range(1, _CASUALTIES + 1)
        blocks = [n.to_bytes(2) + second.to_bytes(4) + self._block[6:] for n in numbers]
        records = {
            "vitals": [{"clock_s": second, "rows": dict.fromkeys(numbers, rows)}],
            "signals": [base64.b64encode(block).decode() for block in blocks],
        }
        event = Event("cuff", 2, second, {"systolic": 120}).encode().hex()
        return {"events": [[second, event, 0, False]]} | {
            name: {"start": reached[name], "stop": [1, second], "records": each}
            for name, each in records.items()
        }

    def _watch(self, start_s: float, lags: list[float]) -> None:
        """For each node's P1, how long the first status that the board lacked had been due."""
        url = f"{self._station.url()}/api/board/stream?limit={_NODES}"
        request = urllib.request.Request(url, headers={"Authorization": f"Bearer {self._token}"})
        shown = dict.fromkeys(range(1, _NODES + 1), -1)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as stream:
            for text in (line for line in stream if line.startswith(b"data:")):
                since_s = time.monotonic() - start_s
                for line in json.loads(text[5:])["casualties"]:
                    node, step = line["node"], (line["heart_rate"] or 0) - _FIRST_RATE
                    if line["priority"] == "P1" and shown[node] < step <= since_s:
                        lags.append(since_s - (node - 1) / _NODES - (shown[node] + 1))
                        shown[node] = step
                if min(shown.values()) == _SECONDS - 1 or since_s > 4 * _SECONDS:
                    return


def _statuses(second: int, heart_rate: int) -> dict[str, Any]:
    steady = {"time_s": second, "heart_rate": heart_rate, "resp_rate": 16, "spo2": 97, "alarms": []}
    steady |= {"quality": "good", "rhythm": "sinus", "rhythm_source": "ecg", "provisional": False}
    steady |= {"reasons": ["within limits: heart rate 80, breathing 16, SpO2 97", "adult assumed"]}
    lines = [
        {**steady, "number": n, "priority": "P1" if n == 1 else "P2"}
        for n in range(1, _CASUALTIES + 1)
    ]
    return {
        "version": 1,
        "counter": second,
        "journal": 1,
        "clock_s": second,
        "statuses": lines,
        "events": [],
    }
