"""The node's routes, as something other than our page might use them."""

import httpx
import pytest

from edge.analysis.engine import Engine
from edge.cli.page_options import serve_page
from edge.errors import EdgeError
from edge.node.page.app import Page
from edge.node.page.pairing import WAIT_S, Pairing, TooManyTriesError, stored_code
from tests.link.support import INCIDENT, NODE, WEAK
from tests.node_bench import Bench, Device

CODE = "12345678"


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path, Engine("tflite", WEAK.history_samples)) as running:
        running.start(running.plug(0, Device("bridge", 70)))
        url = running.enter_context(serve_page(running.node, NODE, CODE, "127.0.0.1", 0)).url
        running.phone = running.enter_context(httpx.Client(base_url=url))
        yield running


def pair(bench):
    assert bench.phone.post("/api/pair", json={"code": CODE}).status_code == 200
    return bench.phone


def test_every_route_takes_the_pairing(bench):
    routes = [
        r for r in Page(bench.node, Pairing(NODE, CODE)).app.routes if r.path.startswith("/api")
    ]
    for cookie in (
        "",
        Pairing(INCIDENT.for_node(2), CODE).cookie,
        Pairing(NODE, "87654321").cookie,
    ):
        bench.phone.cookies.set("edge-triage-node", cookie)
        for route in routes[1:]:
            path = route.path.format(casualty="A-001", kind="left")
            method = "POST" if "POST" in route.methods else "GET"
            assert bench.phone.request(method, path, json={}).status_code == 401, path


def test_guessing_is_slow_from_one_phone_and_from_many():
    for addresses in (["one"] * 5, [str(n) for n in range(30)]):
        pairing = Pairing(NODE, CODE)
        assert not any(pairing.is_right(0, address, "0") for address in addresses)
        with pytest.raises(TooManyTriesError):
            pairing.is_right(1, "one", CODE)
        assert pairing.is_right(WAIT_S, "one", CODE)
    with pytest.raises(EdgeError, match="8 digits"):
        Pairing(NODE, "1234")


def test_the_code_outlasts_a_restart(tmp_path):
    assert stored_code(tmp_path) == stored_code(tmp_path) != stored_code(tmp_path / "elsewhere")


@pytest.mark.parametrize(
    ("path", "body", "status", "words"),
    [
        ("casualties/A-001/cuff", '{"systolic": 80, "diastolic": 120}', 422, "above the systolic"),
        ("casualties/A-001/assessment", '{"age": "old"}', 422, "not an age"),
        ("casualties/A-001/assessment", '{"gcs": [3]}', 422, "from 3 to 15"),
        ("casualties/A-001/name", '{"name": "\\ud800"}', 422, "one line"),
        ("casualties/A-001/alarm", '{"alarm": "vf"}', 422, "cannot be entered"),
        ("casualties/A-001/correction", '{"event": 0}', 422, "no entry 0"),
        ("casualties/A-009/left", "{}", 422, "no casualty A-009"),
        ("casualties/A-001/note", '{"note": "' + "x" * 20_000 + '"}', 413, "too large"),
        ("casualties", "[" * 5000, 400, "JSON object"),
        ("sensors", '{"port": 5}', 422, "must be text"),
    ],
    ids=range(10),
)
def test_refusals_give_the_reason_and_change_nothing(bench, path, body, status, words):
    headers = {"Content-Type": "application/json"}
    response = pair(bench).post(f"/api/{path}", content=body, headers=headers)
    assert (response.status_code, words in response.json()["detail"]) == (status, True)
    assert [entry.event.kind for entry in bench.node.unconfirmed()] == ["casualty"]


def test_another_sites_page_can_change_nothing(bench):
    phone = pair(bench)
    assert phone.post("/api/casualties", content="{}").status_code == 415
    assert phone.post("/api/casualties", json={}, headers={"Origin": "http://x"}).status_code == 403


def test_a_sensor_moves_and_a_tag_is_one_casualtys(bench):
    phone, port = pair(bench), bench.port(0)
    assert phone.post("/api/casualties", json={}).json()["casualty"] == "A-002"
    for wearer in ("A-002", None):
        phone.post("/api/sensors", json={"port": port, "casualty": wearer})
        assert phone.get("/api/view").json()["sensors"] == {port: wearer}
    phone.post("/api/casualties/A-001/tag", json={"tag": "ab12"})
    assert "A-001 has the tag" in phone.post("/api/casualties/A-002/tag", json={"tag": "AB12"}).text
