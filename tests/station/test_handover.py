"""Each form is read back by a library that is not ours."""

import csv
import io
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest
from fhir.resources.R4B.bundle import Bundle as CheckedValues
from fhirclient.models.bundle import Bundle as CheckedR4

from edge.link.strip import encode_strip
from firmware_bridge.simulator import Condition, SimulatedPatient
from tests.station.support import ok

AWKWARD = '=1+1;"<script>&\uffff Ана 张 مريم'


@pytest.fixture
def path(bench):
    """Of a casualty with every kind of entry."""
    node = bench.node()
    strip = encode_strip(SimulatedPatient([Condition()], 0).read(1250).ecg, 240)
    node.send(
        node.event("drug", drug="wrong drug"),
        node.event("correction", event=0),
        node.event("name", name=AWKWARD),
        node.event("note", note=AWKWARD),
        node.event("tag", tag="-104522"),
        node.event("assessment", age="child", gcs=7, resp_rate=0, responds=False, systolic=80),
        node.event("cuff", systolic=90, diastolic=60),
        node.event("temperature", temperature=35.2),
        node.event("mechanism", mechanism="blast", minutes_ago=40),
        node.event("injury", site="left leg", injury="amputation"),
        node.event("tourniquet", limb="left leg", minutes_ago=30, minimum=True),
        node.event("drug", drug="ketamine", dose="20 mg", route="IV"),
        node.event("drug", drug=AWKWARD, dose="a little"),
        node.event("alarm", alarm="vt"),
        node.event("strip", cause="alarm", strip=strip),
        node.event(
            "priority", priority="P1", provisional=False, reasons=["ventricular tachycardia"]
        ),
        statuses={1: {"priority": "P1", "reasons": ["ventricular tachycardia"]}},
    )
    node.send_vitals([[second, 90 + second // 20, 20, None] for second in range(1, 901)])
    ok(
        bench.chief.post(
            f"{bench.path()}/identity", json={"birth_date": "2019-05-01", "sex": "male"}
        )
    )
    ok(bench.chief.post(f"{bench.path()}/drugs", json={"drug": "cefazolin", "dose": "1 g"}))
    return bench.path()


def resources(bundle, kind):
    return [e["resource"] for e in bundle["entry"] if e["resource"]["resourceType"] == kind]


def leaves(value):
    children = value.values() if isinstance(value, dict) else value
    if isinstance(value, dict | list) and value:
        return [leaf for child in children for leaf in leaves(child)]
    return [value]


def test_the_bundle_is_valid_r4_and_says_what_was_recorded(bench, path):
    bundle = ok(bench.chief.get(f"{path}/fhir"))
    CheckedR4(bundle, strict=True)
    CheckedValues.model_validate(bundle)
    assert not [leaf for leaf in leaves(bundle) if leaf in (None, "", [], {})]
    urls = [entry["fullUrl"] for entry in bundle["entry"]]
    assert len(set(urls)) == len(urls)
    subjects = {e["resource"]["subject"]["reference"] for e in bundle["entry"][1:]}
    assert subjects == {urls[0]}

    (patient,), (encounter,) = resources(bundle, "Patient"), resources(bundle, "Encounter")
    assert (patient["name"], patient["birthDate"]) == ([{"text": AWKWARD}], "2019-05-01")
    assert patient["meta"]["security"][0]["code"] == "HTEST"
    assert [coding["code"] for coding in encounter["priority"]["coding"]] == ["EM", "P1"]
    drugs = resources(bundle, "MedicationAdministration")
    assert [(d["status"], d.get("dosage", {}).get("dose", {}).get("value")) for d in drugs] == [
        ("entered-in-error", None),
        ("completed", 20),
        ("completed", None),
        ("completed", 1),
    ]
    assert "end" in resources(bundle, "Procedure")[0]["performedPeriod"]
    by_code = {
        o["code"].get("coding", [{}])[0].get("code"): o for o in resources(bundle, "Observation")
    }
    assert by_code["8867-4"]["valueQuantity"]["value"] == 135
    assert [part["valueQuantity"]["value"] for part in by_code["85354-9"]["component"]] == [90, 60]
    assert len(by_code["131328"]["valueSampledData"]["data"].split(" ")) == 1250
    assert "2708-6" not in by_code, "SpO2 was never measured"
    assert 0 in [o.get("valueQuantity", {}).get("value") for o in resources(bundle, "Observation")]


class FhirServer(BaseHTTPRequestHandler):
    """Conditional update, by the identifier that the resource itself carries."""

    def do_POST(self):
        bundle = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.tokens.append(self.headers["Authorization"])
        answers = []
        for entry in bundle["entry"]:
            resource, request = entry["resource"], entry["request"]
            own = "{resourceType}?identifier={system}|{value}".format(
                **resource, **resource["identifier"][0]
            )
            matches = (request["method"], unquote(request["url"])) == ("PUT", own)
            answers.append({"response": {"status": "200 OK" if matches else "400"}})
            self.server.stored[own] = resource
        answer = {"resourceType": "Bundle", "type": "transaction-response", "entry": answers}
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode() if self.path == "/fhir" else b"<html>Log in")

    def log_message(self, *_):
        pass


def test_sending_twice_stores_once_and_carries_a_correction(bench, path):
    with HTTPServer(("127.0.0.1", 0), FhirServer) as server:
        server.stored, server.tokens = {}, []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        hospital = bench.hospital("City", fhir_url=f"{url}/fhir", fhir_token="s3cret")
        ok(bench.chief.put(f"{path}/destination", json={"hospital_id": hospital}))
        entries = ok(bench.chief.post(f"{path}/fhir"))["entries"]
        ok(bench.chief.delete(f"{path}/additions/2"))
        ok(bench.chief.post(f"{path}/fhir"))
        assert len(server.stored) == entries
        assert [r.get("status") for r in server.stored.values()].count("entered-in-error") == 2
        assert "s3cret" not in bench.chief.get("/api/hospitals").text + str(bench.rows("audit"))

        ok(bench.chief.put(f"/api/hospitals/{hospital}", json={"name": "City", "fhir_url": url}))
        refused = bench.chief.post(f"{path}/fhir")
        server.shutdown()
    assert (refused.status_code, "no transaction-response" in refused.text) == (502, True)
    assert server.tokens == ["Bearer s3cret", "Bearer s3cret", None]
    assert "Cannot reach" in bench.chief.post(f"{path}/fhir").text


def test_the_sheet_has_what_stands_and_keeps_text_as_text(bench, path):
    page = bench.chief.get(f"{path}/atmist").text
    for words in (
        "age 3-11",
        "blast",
        "left leg: amputation",
        "heart rate 135 at",
        "(was 90 at",
        "cuff 90/60",
        "GCS 7",
    ):
        assert words in page
    assert "tourniquet on: left leg before " in page
    assert page.index("tourniquet on") < page.index("ketamine, 20 mg, IV") < page.index("cefazolin")
    assert "wrong drug" not in page
    assert ("<script>" in page, "&lt;script&gt;" in page) == (False, True)


def test_no_cell_of_a_csv_is_a_formula(bench, path):
    def read(where):
        return list(csv.DictReader(io.StringIO(bench.chief.get(where).content.decode("utf-8-sig"))))

    (row,) = read("/api/casualties.csv")
    assert (row["name"], row["tag"], row["priority"]) == (f"'{AWKWARD}", "'-104522", "P1")
    readings = read(f"{path}/readings.csv")
    assert (len(readings), readings[-1]["heart_rate"], readings[-1]["spo2"]) == (900, "135", "")


def test_the_cot_event_is_well_formed_and_owns_up_to_no_position(bench, path):
    def read():
        return ElementTree.fromstring(bench.chief.get(f"{path}/cot").content)

    assert "POSITION NOT KNOWN" in read().findtext("detail/remarks")
    ok(bench.chief.put("/api/nodes/1/site", json={"latitude": 41.99, "longitude": 21.43}))
    event = read()
    assert {"version", "uid", "type", "how", "time", "start", "stale"} <= set(event.attrib)
    assert (event.find("point").get("lat"), event.get("opex")) == ("41.990000", "e")
    assert event.findtext("detail/remarks") == "P1; ventricular tachycardia"
    assert event.find("detail/_medevac_").get("urgent") == "1"
    mist = event.find(".//zMist").attrib
    assert (mist["m"], set("zmist") <= set(mist)) == ("blast", True)
    assert AWKWARD.replace("\uffff", "\ufffd") in mist["t"]
