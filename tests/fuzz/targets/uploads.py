"""The IP link both ways, radio packets as far as the database, and a FHIR server's answer."""

import base64
import json
from functools import cache

from pydantic import ValidationError

from edge.analysis.seconds import SecondCutter
from edge.journal import batches
from edge.link.formats import upload
from edge.station import schema
from edge.station.database import Database
from edge.station.handover import fhir_server
from edge.station.radio_store import RadioStore
from edge.station.recording import decode_ecg
from edge.station.sites import lock_node
from edge.station.station import Station
from edge.station.uploads import Upload, take_upload
from firmware_bridge.simulator import simulate
from tests.fuzz.mutation import CUT
from tests.fuzz.target import Target, scratch
from tests.fuzz.targets.radio import (
    JOURNAL,
    event_bodies,
    hear_all,
    sealed_packets,
    unsealed_packets,
)
from tests.link.support import INCIDENT, NODE
from tests.station.support import STATUS

HEAD = {"version": 1, "counter": 7, "journal": JOURNAL, "clock_s": 1000.5}
STRETCH = {"start": [0, 0], "stop": [1, 90]}


@cache
def database():
    return Database(f"sqlite:///{scratch('station')}/station.db")


def empty_station():
    with database().writing() as connection:
        for table in ("waveforms", "readings", "events", "messages", "casualties", "nodes"):
            connection.execute(getattr(schema, table).delete())
    return Station(database(), INCIDENT)


def assert_can_be_shown(station):
    json.dumps(station.board.read().casualties, allow_nan=False)
    with station.database.reading() as connection:
        for row in connection.execute(schema.waveforms.select()):
            assert decode_ecg(row.form, row.data).ndim == 1


def document(**fields):
    return json.dumps(HEAD | {"statuses": [], "events": []} | fields).encode()


def documents(_):
    events = [[number, body.hex(), 4, False] for number, body in enumerate(event_bodies())]
    vitals = {"clock_s": 990, "rows": {3: [[99.0, 80, 16, None, "good", "sinus", "P1", ["vt"]]]}}
    return [
        document(statuses=[STATUS | {"number": 3}], events=events[:2]),
        document(events=events[2:]),
        document(vitals=STRETCH | {"records": [vitals]}),
    ]


def store(station, data):
    given = Upload.model_validate_json(data)
    with station.database.writing() as connection:
        node = lock_node(connection, station.incident, NODE.node)
        return take_upload(connection, node, given, 1e9)


def check_upload(data, _):
    """Twice, since a node's first upload only names its journal, and its backlog comes next."""
    station = empty_station()
    try:
        first, second = (upload.read_answer(store(station, data)) for _ in range(2))
    except ValidationError:
        return False
    with station.database.reading() as connection:
        stored = {row.number for row in connection.execute(schema.events.select())}
    assert stored == set(first.stored) == set(second.stored)
    assert_can_be_shown(station)
    return True


def signal_blocks(_):
    sources = [simulate(2), simulate(1, lead_off=True)]
    return [batches.encode_block(batches.Block(3, 9, list(SecondCutter().cut(s)))) for s in sources]


def check_signal_block(data, folder):
    records = [base64.b64encode(data).decode()]
    return check_upload(document(signals=STRETCH | {"records": records}), folder)


def check_station_radio(data, _):
    station = empty_station()
    receiver = hear_all(sealed_packets(data), RadioStore(station.database, INCIDENT))
    assert not receiver._store_fails
    assert_can_be_shown(station)
    return not receiver.dropped


def answers(_):
    answer = store(empty_station(), documents(None)[0])
    return [json.dumps(answer | {"messages": [[77, 1, 3, b"St Mary".hex()]]}).encode()]


def check_answer(data, _):
    try:
        answer = upload.read_answer(json.loads(data))
    except (ValueError, RecursionError):
        return False
    numbers = [answer.counter, *answer.stored]
    numbers += [n for each in (*answer.messages, *answer.reached.values()) for n in each[:3]]
    assert all(type(number) is int and 0 <= number < 2**32 for number in numbers)
    return True


def fhir_answers(_):
    entries = [{"response": {"status": "201 Created"}}] * 2
    bundle = {"resourceType": "Bundle", "type": "transaction-response", "entry": entries}
    return [json.dumps(bundle).encode()]


def check_fhir_answer(data, _):
    trouble = fhir_server._trouble(200, data, 2)
    assert trouble is None or (trouble.isprintable() and len(trouble) < 400)
    return trouble is None


OUTCOME = b'"OperationOutcome", "issue": [{"diagnostics": "no\\n"}]'
TARGETS = [
    Target("uploads", check_upload, documents, 60),
    Target("upload-signals", check_signal_block, signal_blocks, 10),
    Target("station-radio", check_station_radio, unsealed_packets, 10, [CUT]),
    Target("answers", check_answer, answers, 80),
    Target("fhir-answers", check_fhir_answer, fhir_answers, 60, [OUTCOME]),
]
