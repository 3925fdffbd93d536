"""What nodes deliver, and what the board and the record then say."""

import time

import pytest

from edge.link.formats.contents import Chunk, Contents, Piece
from edge.link.formats.events import Event
from edge.link.formats.packet import Drop, seal
from edge.link.formats.reply import open_reply
from edge.link.formats.status_frame import encode_statuses
from edge.link.receiving.receiver import Receiver, Reception
from edge.link.strip import encode_strip
from edge.station.radio_store import RadioStore
from edge.status import Priority
from firmware_bridge.simulator import Condition, SimulatedPatient
from tests.link.support import INCIDENT, NODE, WEAK, packet, status
from tests.station.support import ok

P1 = {"priority": "P1", "provisional": False, "reasons": ["heart rate 128 is 120 or more"]}


def radio(bench):
    return Receiver(INCIDENT, RadioStore(bench.database, INCIDENT), [WEAK])


def hear(receiver, data):
    receiver.hear(0, 0, data, reception := Reception())
    return reception


def event_packet(counter, event, number=0, journal=0xABCDEF, age_s=0):
    kind, body = Contents(
        journal=journal, pieces=[Piece(number, 0, event.encode(), True, age_s)]
    ).encode()
    return seal(NODE, kind, counter, body, invites=True)


def test_order_counts_and_who_is_getting_worse(bench):
    one, two = bench.node(1), bench.node(2)
    one.send(statuses={1: {}, 2: {"priority": "unknown"}, 3: {"priority": "P3"}, 4: {}, 5: {}})
    lost = {"priority": "unknown", "heart_rate": None}
    one.send(statuses={1: lost, 2: P1, 4: lost, 5: {"alarms": ["deteriorating"]}})
    one.send(statuses={1: P1})
    two.send(statuses={1: P1 | {"alarms": ["vf"]}})
    board = ok(bench.chief.get("/api/board"))
    order = ["B-001", "A-001", "A-002", "A-004", "A-005", "A-003"]
    assert [line["casualty"] for line in board["casualties"]] == order
    assert board["counts"] == {"P1": 3, "unknown": 1, "P2": 1, "P3": 1}
    assert [line["casualty"] for line in board["worse"]] == ["B-001", "A-001", "A-005"]
    assert [(site["letters"], site["stale"]) for site in board["sites"]] == [
        ("A", False),
        ("B", False),
    ]
    assert ok(bench.chief.get("/api/board", params={"q": "b-001.ABC"}))["found"] == 1


def test_a_silent_node_keeps_its_priorities_and_loses_its_numbers(bench):
    bench.node().send(statuses={1: P1 | {"heart_rate": 128}})
    bench.let_pass(300)
    line = bench.lines()["A-001"]
    assert (line["priority"], line["stale"], line["heart_rate"]) == ("P1", True, None)
    assert line["reasons"] == ["when last heard, 5 min ago: heart rate 128, breathing 16, SpO2 97"]


def test_what_comes_twice_or_late_changes_nothing(bench):
    node = bench.node()
    record = {"clock_s": 990, "rows": {1: [[9, 80, 16, 97, "good", None, "P2", []]]}}
    node.send()
    vitals = {"start": [0, 0], "stop": [1, 50], "records": [record]}
    old = node.document(node.event("cuff", systolic=120), statuses={1: {}}, vitals=vitals)
    node.client.post(old)
    node.send(statuses={1: P1})
    again = node.client.post(old)
    assert (again["stored"], again["vitals"], again["counter"]) == ([0], [1, 50], 3)
    assert bench.lines()["A-001"]["priority"] == "P1"
    assert len(bench.rows("events")) == 1
    (reading,) = bench.rows("readings")
    assert time.time() - reading.at == pytest.approx(10, abs=5)


def test_two_stations_and_ip_store_a_packet_and_its_event_once(bench):
    event = Event("priority", 1, 30, P1)
    receivers = [radio(bench), radio(bench)]
    for receiver in receivers:
        hear(receiver, packet(1))
    for data in (packet(2), event_packet(3, event)):
        heard = [hear(receiver, data).events for receiver in receivers]
    assert list(map(len, heard)) == [1, 0]
    assert open_reply(NODE, receivers[1].frame(0, 0))[1].stored == (range(1),)
    node = bench.node()
    assert node.send([0, event.encode().hex(), 0, False])["stored"] == [0]
    assert (len(bench.rows("events")), len(bench.rows("readings"))) == (1, 2)
    line = bench.lines()["A-001"]
    assert (line["identity"], line["priority"]) == ("A-001.abcdef", "P2"), "the event is older"


def test_a_p1_that_comes_as_an_event_raises_an_older_status(bench):
    receiver = radio(bench)
    hear(receiver, packet(1))
    bench.let_pass(10)
    hear(receiver, event_packet(2, Event("priority", 1, 30, P1)))
    line = bench.lines()["A-001"]
    assert line["priority"] == "P1"
    assert line["reasons"][-1].endswith("heart rate 128 is 120 or more")


def test_a_node_with_a_new_journal_has_new_people(bench):
    hospital, receiver = bench.hospital("City"), radio(bench)
    hear(receiver, event_packet(1, Event("priority", 1, 30, P1), age_s=600))
    ok(bench.chief.put(f"{bench.path()}/destination", json={"hospital_id": hospital}))
    hear(receiver, packet(2, status(1, Priority.P2)))  # of the new A-001, as yet unnamed
    hear(receiver, event_packet(3, Event("casualty", 1, 0), journal=0x123456, age_s=15))
    lines = bench.station.board.read().casualties
    assert [
        (each["identity"], each["priority"], each["superseded"], each["hospital"]) for each in lines
    ] == [
        ("A-001.abcdef", "P1", True, "City"),
        ("A-001.123456", "unknown", False, None),
    ]
    assert bench.rows("readings") == []
    assert open_reply(NODE, receiver.frame(0, 0))[1].message is None


def test_one_node_is_revoked_on_radio_and_ip_and_the_others_go_on(bench):
    receiver, node = radio(bench), bench.node()
    ok(bench.chief.put("/api/nodes/1/revoked", json={"revoked": True}))
    hear(receiver, event_packet(1, Event("casualty", 1, 0)))
    assert (receiver.dropped, receiver.frame(0, 0)) == ({Drop.REVOKED: 1}, None)
    with pytest.raises(OSError, match="revoked"):
        node.send(statuses={1: {}})
    hear(receiver, packet(1, key=INCIDENT.for_node(2)))
    assert list(bench.lines()) == ["B-001"]
    ok(bench.chief.put("/api/nodes/1/revoked", json={"revoked": False}))
    node.send(statuses={1: {}})
    assert len(bench.lines()) == 2


def test_a_streamed_ecg_can_be_read_back_with_its_gap(bench):
    ecg = SimulatedPatient([Condition()], 0).read(500).ecg
    chunks = [Chunk(1, end_s, encode_strip(ecg, 200)) for end_s in (14, 20)] + [
        Chunk(1, 16, b"bad")
    ]
    kind, body = Contents(encode_statuses([status()]), chunks=chunks).encode()
    hear(radio(bench), seal(NODE, kind, 1, body))
    samples = ok(bench.chief.get(f"{bench.path()}/ecg"))["ecg_mv"]
    assert [sample is None for sample in samples] == [False] * 500 + [True] * 250 + [False] * 500
    assert max(samples[:500]) == pytest.approx(ecg.max(), abs=0.1)


def test_the_suggested_hospital_has_the_speciality_and_a_free_place(bench):
    bench.hospital("Near", minutes_away=5)
    bench.hospital("Trauma", specialities=["trauma"], minutes_away=2)
    burns = bench.hospital("Burns", specialities=["trauma", "burns"], places={"P1": 1})
    node = bench.node()
    burnt = [node.event("injury", n, site="chest", injury="burn") for n in (1, 2)]
    node.send(*burnt, statuses={1: P1, 2: P1, 3: {"priority": "P3"}, 4: {"priority": "dead"}})

    def suggested(casualty):
        return [each["name"] for each in ok(bench.chief.get(bench.path(casualty)))["suggestions"]]

    assert suggested("A-001") == ["Burns", "Trauma", "Near"]
    assert bench.lines()["A-001"]["hospital"] is None
    ok(bench.chief.put(f"{bench.path()}/destination", json={"hospital_id": burns}))
    assert [suggested(f"A-00{n}") for n in (2, 3, 4)] == [
        ["Trauma", "Near"],
        ["Near", "Trauma"],
        [],
    ]
    ((identity, kind, casualty, payload),) = node.send()["messages"]
    assert (kind, casualty, bytes.fromhex(payload)) == (1, 1, b"Burns")
    assert ok(bench.chief.get(bench.path()))["waiting"] == ["destination"]
    assert node.send(node.event("receipt", message=identity, done=True))["messages"] == []


def test_a_hospitals_mistake_is_struck_out_and_kept(bench):
    node = bench.node()
    node.send(node.event("name", name="Ana"), statuses={1: {}})
    path = bench.path()
    wrong = ok(bench.chief.post(f"{path}/identity", json={"name": "Eva", "sex": "female"}))["id"]
    assert bench.lines()["A-001"]["name"] == "Eva"
    ok(bench.chief.delete(f"{path}/additions/{wrong}"))
    record = ok(bench.chief.get(path))
    assert (record["name"], record["person"]) == ("Ana", {"name": "Ana"})
    assert [line["struck"] for line in record["timeline"]] == [True, False]


def test_impossible_values_and_oversized_requests_are_refused_with_the_reason(bench):
    node = bench.node()
    node.send(statuses={1: {}})
    path = bench.path()
    for method, where, body, status_code, words in [
        ("POST", f"{path}/identity", '{"birth_date": "2999-01-01"}', 422, "last 120 years"),
        ("POST", f"{path}/identity", "{}", 422, "at least one"),
        ("POST", f"{path}/notes", '{"note": "a\\u0000b"}', 422, "control characters"),
        ("POST", f"{path}/notes", '{"note": "\\ud800"}', 422, "note"),
        ("POST", f"{path}/notes", '{"\\ud800": 1, "note": "x"}', 422, ""),
        ("POST", f"{path}/notes", '{"note": "' + "x" * 20_000 + '"}', 413, "16,000 bytes"),
        ("POST", f"{path}/drugs", '{"drug": "x", "minutes_ago": -1}', 422, "minutes_ago"),
        ("PUT", f"{path}/destination", '{"hospital_id": 77}', 422, "no hospital 77"),
        ("PUT", "/api/nodes/1/site", '{"latitude": NaN, "longitude": 0}', 422, "latitude"),
        ("PUT", "/api/nodes/1/site", '{"latitude": 41}', 422, "both"),
        ("POST", "/api/hospitals", '{"name": "x", "fhir_url": "file:///etc"}', 422, "fhir_url"),
        ("POST", "/api/users", '{"name": "x", "rights": {"5": "read"}}', 422, "no hospital 5"),
        ("POST", "/api/users", '{"name": "a/b"}', 422, "no spaces"),
        ("GET", f"/api/casualties/{10**30}", "", 422, "casualty_id"),
    ]:
        headers = {"Content-Type": "application/json"}
        response = bench.chief.request(method, where, content=body, headers=headers)
        assert (response.status_code, words in response.json()["detail"]) == (status_code, True), (
            body
        )
    with pytest.raises(OSError, match="spo2"):
        node.send(statuses={1: {"spo2": 140}})
    with pytest.raises(OSError, match="too short"):
        node.send(signals={"start": [0, 0], "stop": [1, 1], "records": ["AAAA"]})
    assert len(bench.rows("users")) == 1


def test_an_uploaded_signal_is_classified_and_explained(bench):
    ecg = SimulatedPatient([Condition(heart_rate=60)], 0).read(2500).ecg.tolist()
    as_json = ok(bench.chief.post("/api/analyze", json={"signal": ecg, "rate": 125}))
    as_file = ok(bench.chief.post("/api/analyze?rate=125", content="\n".join(map(str, ecg))))
    assert as_json["beats"] == as_file["beats"]
    assert len(as_json["beats"]) == pytest.approx(20, abs=1)
    assert as_json["beats"][5]["signs"][0]["state"] == "confirmed"
    long = "time (s),ECG\n" + "".join(f"{n / 125},0\n" for n in range(9)) + "99999,0\n"
    for content, words in ((long, "the limit is 60"), (b"\0\1\2" * 99, "The upload is not text")):
        assert words in bench.chief.post("/api/analyze", content=content).json()["detail"]


def test_a_rhythm_comes_by_radio_with_its_source(bench):
    receiver = radio(bench)
    hear(receiver, event_packet(1, Event("rhythm", 1, 40, {"rhythm": "af", "source": "pulse"})))
    hear(receiver, packet(2))
    line = bench.lines()["A-001"]
    assert (line["rhythm"], line["rhythm_source"]) == ("af", "pulse")
    bench.let_pass(300)
    assert bench.lines()["A-001"]["rhythm"] is None
